"""A result as a JSON record, which `--json` prints and a batch stores, and its wording for people."""

from typing import TYPE_CHECKING, Any

from biregcycles.errors import BiregcyclesError

if TYPE_CHECKING:
    from biregcycles.graph.tanner import TannerGraph

Record = dict[str, Any]


def describe(graph: "TannerGraph") -> Record:
    """The keys that describe the code itself. Degrees map a degree to the number of nodes that have it."""
    import numpy as np

    def distribution(degrees: np.ndarray) -> dict[str, int]:
        return {str(degree): nodes for degree, nodes in enumerate(np.bincount(degrees).tolist()) if nodes}

    return {
        "n": graph.n,
        "m": graph.m,
        "edges": graph.edges,
        "variable_degrees": distribution(graph.variable_degrees),
        "check_degrees": distribution(graph.check_degrees),
        "biregular": graph.is_biregular,
        "design_rate": 1 - graph.m / graph.n,
        "lift": graph.lift,
    }


def degree_range(record: Record, key: str) -> str:
    """'3', or '2 to 8'."""
    degrees = sorted(map(int, record.get(key) or ()))
    return " to ".join(map(str, dict.fromkeys(degrees[:1] + degrees[-1:])))


def expected_cycles(record: Record, length: int) -> float | None:
    """((dv - 1)(dc - 1))^(k/2) / k: the mean over long random codes with these degrees. None if not bi-regular."""
    if not record.get("biregular") or not record["edges"]:
        return None
    try:
        return ((record["edges"] // record["n"] - 1) * (record["edges"] // record["m"] - 1)) ** (length // 2) / length
    except OverflowError:
        return None


def printable(text: str) -> str:
    """A user's text with control characters and undecodable bytes spelled out, so that it stays inert text."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def error_text(source: str, error: BaseException) -> str:
    """The message, beginning with the source. Errors that are not the package's own also give their kind."""
    text = str(error) if isinstance(error, BiregcyclesError) else f"{type(error).__name__}: {error}".rstrip(": ")
    return text if text.startswith((f"{source}:", f"{source},")) else f"{source}: {text}"


def facts(record: Record) -> list[tuple[str, str]]:
    """Everything but the counts, as labelled lines."""
    degrees = f"variables {degree_range(record, 'variable_degrees')}, checks {degree_range(record, 'check_degrees')}"
    lines = [
        (
            "size",
            f"n = {record['n']}, m = {record['m']}, {record['edges']} edges, design rate {record['design_rate']:.4g}",
        ),
        ("degrees", f"{degrees} ({'bi-regular' if record['biregular'] else 'irregular'})"),
    ]
    if record["lift"] > 1:
        lines.append(("structure", f"quasi-cyclic with lift {record['lift']}"))
    remarks = ["spectrum from the cache"] * record.get("cached", False)
    if traces := record.get("integer_traces"):
        remarks.append(f"integer traces from length {traces[0]} on")
    if verified := record.get("verified"):
        remarks.append(f"verified against traces of A_e to length {verified[-1]}")
    lines.append(("girth", str(record["girth"] or "none (a forest)")))
    lines.append(("method", record["method"] + f" ({'; '.join(remarks)})" * bool(remarks)))
    if gap := record.get("spectral_gap"):
        verdict = {None: "", True: ", Ramanujan", False: ", not Ramanujan"}[gap["is_ramanujan"]]
        lines.append(("spectral gap", f"{gap['gap']:.6g} (from {gap['first']:.7g} to {gap['second']:.7g}){verdict}"))
    return lines
