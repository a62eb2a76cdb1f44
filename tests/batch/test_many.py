import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import biregcycles as bc
from biregcycles import codes
from biregcycles.analysis import tasks
from biregcycles.batch import workers
from tests.oracles import plane_counts


@pytest.fixture
def sources(tmp_path):
    bc.save(codes.projective_plane(2), tmp_path / "a.alist")
    (tmp_path / "b.alist").write_text("7 7\n3 3\n")
    return [tmp_path, codes.projective_plane(3).matrix, [[0, -1]], str(tmp_path / "a*")]


def check(outcomes):
    outcomes = sorted(outcomes, key=lambda outcome: outcome.index)
    assert [outcome.counts for outcome in outcomes] == [plane_counts(2), None, plane_counts(3), None, plane_counts(2)]
    assert "b.alist, line 2: the file is truncated" in outcomes[1].error
    assert outcomes[3].to_dict().keys() == {"source", "error"}
    assert outcomes[2].result.edge_spectrum.multiplicities.sum() == 104


@pytest.mark.parametrize("jobs", [None, 2])
def test_files_folders_globs_and_matrices(sources, jobs):
    check(bc.analyze_many(sources, jobs=jobs))


def test_an_executor_is_used_and_left_open(sources):
    with ThreadPoolExecutor(2) as pool:
        check(bc.analyze_many(sources, pool))
        check(bc.analyze_many(sources, pool))
    assert all(outcome.error for outcome in bc.analyze_many(sources, pool))


def test_a_dask_client_and_its_executor(sources):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "n_workers": 1}
    with LocalCluster(protocol="tcp://", **options) as cluster, Client(cluster, set_as_default=False) as client:
        check(bc.analyze_many(sources, client))
        check(bc.analyze_many(sources, client.get_executor()))


def test_sources_are_taken_only_as_needed():
    taken = itertools.count()
    with ThreadPoolExecutor(2) as pool:
        outcomes = bc.analyze_many((codes.cycle(2) for _ in taken), pool, counts_only=True)
        assert [outcome.method for outcome in itertools.islice(outcomes, 3)] == ["walks"] * 3
    assert next(taken) < 10


def test_solves_that_do_not_fit_together_run_one_at_a_time(monkeypatch):
    monkeypatch.setattr(workers, "free_memory", lambda: 4_000_000)
    running, most, run = [], [], tasks.run

    def watched(task):
        running.append(task)
        alone = len(running) == 1
        reply = run(task)
        if isinstance(reply, tasks.Outcome):
            most.append(alone and len(running) == 1)
        running.remove(task)
        return reply

    monkeypatch.setattr(tasks, "run", watched)
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(bc.analyze_many([codes.random_biregular(600, 3, 6, seed) for seed in range(5)], pool))
    assert ([outcome.method for outcome in outcomes], most) == (["spectral"] * 5, [True] * 5)


@pytest.mark.parametrize(
    "options", [{"jobs": 0}, {"executor": "dask"}, {"lenght": 4}, {"max_length": -1}, {"format": "x"}]
)
def test_bad_options_are_refused_at_the_call(options):
    with pytest.raises(bc.InputError):
        bc.analyze_many([], **options)
