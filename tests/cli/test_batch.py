import errno
import fcntl
import json
import os
import resource
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import biregcycles as bc
from biregcycles.batch.results import open_results
from tests.cli.commands import DATA, TANNER, TANNER_COUNTS, finish, start, wait_until
from tests.clusters import LocalCluster
from tests.oracles import complete_counts

STORED = Path(__file__).parents[1] / "stored" / "batch-v1"


def lines_of(path="out.jsonl"):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def counts_by_name(path="out.jsonl"):
    records = lines_of(path)
    assert len({record["source"] for record in records}) == len(records)
    return {Path(record["source"]).name: record.get("counts") for record in records}


def has_lines(count, path="out.jsonl"):
    return lambda: Path(path).exists() and Path(path).read_bytes().count(b"\n") >= count


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


@pytest.fixture
def codes(cli):
    """A folder of complete graphs, and the counts of each."""
    os.mkdir("codes")
    sizes = range(301, 341)
    for size in sizes:
        bc.save(bc.codes.complete(300, size), f"codes/{size}.npz")
    return {f"{size}.npz": {str(k): count for k, count in complete_counts(300, size, 6).items()} for size in sizes}


def test_only_what_changed_or_failed_is_redone(cli):
    os.makedirs("in/deeper")
    shutil.copy(TANNER, "in/deeper/good.qc")
    Path("in/bad.txt").write_text("1 0\n1\n")
    Path("in/.hidden").touch()
    command = ("batch", "in", "in/*.txt", "./in/bad.txt", "--out", "in/out.jsonl", "--cache", "in/cache", "-j", 1)
    result = cli(*command)
    assert (result.status, result.out) == (1, "")
    assert counts_by_name("in/out.jsonl") == {"good.qc": TANNER_COUNTS, "bad.txt": None}
    Path("in/bad.txt").write_text("1 1\n1 1\n")
    assert "1 analysed, 1 already done, 0 failed" in cli(*command).err
    assert counts_by_name("in/out.jsonl") == {"good.qc": TANNER_COUNTS, "bad.txt": {"4": 1, "6": 0}}
    assert "0 analysed, 2 already done" in cli(*command).err
    Path("in/bad.txt").write_text("1 1\n1 0\n")
    assert "1 analysed" in cli(*command).err
    assert "2 analysed" in cli(*command, "--max-length", 8).err
    assert counts_by_name("in/out.jsonl") == {"good.qc": {"8": 465}, "bad.txt": {}}
    assert [record["cached"] for record in lines_of("in/out.jsonl")] == [True, True]


def test_a_path_that_names_nothing_is_an_error_line(cli):
    assert cli("batch", "absent", "no*match", "--out", "out.jsonl").status == 1
    assert counts_by_name() == {"absent": None, "no*match": None}


@pytest.mark.parametrize("cut", [1, 2, 100])
def test_results_of_format_1_resume_and_a_torn_line_is_mended(cli, cut):
    shutil.copytree(STORED, "moved")
    whole = Path("moved/results.jsonl").read_bytes()
    Path("moved/results.jsonl").write_bytes(whole[:-cut])
    result = cli("batch", "moved/*.qc", "--out", "moved/results.jsonl")
    assert f"{int(cut > 1)} analysed, {2 - (cut > 1)} already done" in result.err
    heawood = {"6": 28, "8": 21, "10": 84}
    assert counts_by_name("moved/results.jsonl") == {"heawood.qc": heawood, "tanner.qc": TANNER_COUNTS}


@pytest.mark.parametrize(
    "content",
    [
        "my thesis",
        "my thesis\n",
        '{"source": "a", "counts": {}}\n',
        '{"other": 1}',
        (STORED / "results.jsonl").read_text().replace('"format_version": 1', '"format_version": 99'),
        (STORED / "results.jsonl").read_text().replace("\n", "\nstray\n", 1),
    ],
    ids=range(6),
)
def test_a_file_that_is_not_ours_is_left_alone(cli, content):
    Path("out.jsonl").write_text(content)
    result = cli("batch", TANNER, "--out", "out.jsonl")
    assert (result.status, Path("out.jsonl").read_text()) == (1, content)
    assert "out.jsonl, line" in result.err


def test_a_second_batch_on_one_output_is_refused(cli):
    os.symlink("out.jsonl", "link.jsonl")
    with open_results("out.jsonl"):
        result = finish(start("batch", TANNER, "--out", "link.jsonl"))
    assert result.status == 1
    assert "another batch" in result.err


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_batch_resumes_and_leaves_no_workers(cli, codes, how, status):
    command = ("batch", "codes", "--out", "out.jsonl", "--jobs", 2)
    process = start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(has_lines(2))
    workers = workers_of(process)
    process.send_signal(how)
    result = finish(process)
    assert (result.status, len(workers)) == (status, 2)
    assert "Traceback" not in result.err
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            wait_until(lambda worker=worker: worker.status() == psutil.STATUS_ZOMBIE)
    kept = Path("out.jsonl").read_bytes()
    assert cli(*command).status == 0
    assert Path("out.jsonl").read_bytes().startswith(kept[: kept.rindex(b"\n")])
    assert counts_by_name() == codes


def test_a_worker_that_dies_costs_one_file(cli, codes):
    process = start("batch", "codes", "--out", "out.jsonl", "--jobs", 2)
    wait_until(lambda: workers_of(process))[0].kill()
    assert finish(process).status == 1
    (error,) = (record["error"] for record in lines_of() if "error" in record)
    assert "killed by signal 9" in error
    assert "1 analysed, 39 already done" in cli("batch", "codes", "--out", "out.jsonl").err
    assert counts_by_name() == codes


def test_a_full_disk_loses_no_finished_result(cli, codes):
    command = ("batch", "codes", "--out", "out.jsonl", "--counts-only", "--jobs", 1)
    result = finish(start(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))))
    assert result.status == 1
    assert "The results so far are kept" in result.err
    assert 0 < len(counts_by_name()) < len(codes)
    assert cli(*command).status == 0
    assert counts_by_name() == codes


def test_on_dask_with_a_worker_killed_part_way(cli, codes, tmp_path):
    """The cluster runs in another folder, where the batch's relative paths lead nowhere."""
    with LocalCluster(tmp_path / "elsewhere") as cluster:
        workers = cluster.add_workers(2)
        process = start("batch", "codes", "--out", "out.jsonl", "--scheduler", cluster.address)
        wait_until(has_lines(3))
        workers[0].kill()
        assert not has_lines(len(codes))()
        assert finish(process).status == 0
    assert counts_by_name() == codes


def test_a_report_from_a_batch(cli):
    cli("batch", DATA, "--out", "out.jsonl", "--jobs", 1)
    assert cli("report", "out.jsonl", "--out", "page.html").status == 0
    assert "156,240" in Path("page.html").read_text()
    assert len(cli("report", "out.jsonl").out.splitlines()) == 1 + len(list(DATA.iterdir()))


def test_without_file_locks_a_batch_runs_and_says_so(cli, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    result = cli("batch", TANNER, "--out", "out.jsonl", "--jobs", 1, "--counts-only")
    assert (result.status, counts_by_name()) == (0, {TANNER.name: TANNER_COUNTS})
    assert "has no locks" in result.err
