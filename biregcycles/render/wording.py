"""What a JSON record says, worded for people."""

from typing import Any

Record = dict[str, Any]
"""A result as `--json` prints it and a batch stores it."""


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
