"""Redraw the docs' tables and plots from one run: `python -m bench.publish RUN.json [--into FOLDER]`.

A page marks a generated part with `<!-- bench NAME -->` and `<!-- end -->`.
"""

import argparse
import json
import re
import statistics
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from biregcycles.runtime.feedback import describe_bytes

ROOT = Path(__file__).parents[1]
PAGES = ("README.md", "docs/performance.md")
FITTED_POINTS = 3


def rounded(number):
    """Three significant digits below 1000, and none after the point from there on."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def cell(value):
    if isinstance(value, dict):
        return " ".join(f"{word} {cell(bound)}" for word, bound in value.items())
    if not isinstance(value, list | tuple):
        return "" if value is None else value if isinstance(value, str) else f"{value:,}"
    number, unit = value
    if unit == "s":
        scale, name = next((scale, name) for scale, name in ((1, "s"), (1e-3, "ms"), (0, "µs")) if number >= scale)
        return f"{rounded(number / (scale or 1e-6))} {name}"
    return f"{rounded(number)}x" if unit == "x" else describe_bytes(number) if number >= 1e6 else "under 1 MB"


def markdown(rows):
    if not rows:
        return "Not measured in this run."
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(cell, row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def series(rows, x, y):
    return np.array([(row[x], row[y][0]) for row in rows if row[y]]).T


def exponent(rows, x, y):
    """The slope on log-log axes through the largest few points, where fixed costs matter least."""
    return np.polyfit(*np.log(series(rows, x, y)[:, -FITTED_POINTS:]), 1)[0]


def draw_claim(tables):
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = (("claim-length", "n", "Longer (3,6) codes"), ("claim-degree", "Edges", "Higher degrees at one length"))
    for axes, (name, x, title) in zip(figure.subplots(1, 2), panels, strict=True):
        for y, label in (("Dense A_e", "dense solve of $A_e$"), ("Theorem 3", "Theorem 3")):
            axes.loglog(*series(tables[name], x, y), "o-", label=f"{label}, slope {exponent(tables[name], x, y):.1f}")
        axes.set(title=title, xlabel="code length n" if x == "n" else "edges", ylabel="seconds")
        axes.legend(frameon=False)
    return figure


def draw_methods(tables):
    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for method, marker in zip(dict.fromkeys(row["Method"] for row in tables["methods"]), "oxs+D^v", strict=False):
        rows = [row for row in tables["methods"] if row["Method"] == method]
        axes.loglog(*series(rows, "n", "Time"), f"{marker}-", label=method)
    axes.set(title="Cycles of length 6, 8 and 10 in (3,6) codes", xlabel="code length n", ylabel="seconds")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def parts_of(run, tables):
    machine = run["machine_info"]
    libraries = ", ".join(f"{name} {version}" for name, version in machine["libraries"].items())
    parts = {name: markdown(rows) for name, rows in tables.items()}
    parts["machine"] = (
        f"{machine['cpu']['brand_raw']}, {machine['cores']} cores, {describe_bytes(machine['memory'])}, "
        f"{machine['system']}. Python {machine['python_version']}, {libraries}."
    )
    slopes = [
        {"Growth with": label} | {y: f"{exponent(tables[name], x, y):.1f}" for y in ("Theorem 3", "Dense A_e")}
        for label, name, x in (
            ("n, at fixed degrees", "claim-length", "n"),
            ("edges, at fixed n", "claim-degree", "Edges"),
        )
    ]
    parts["exponents"] = markdown(slopes)
    grid = defaultdict(lambda: {f"n = {n:,}": "" for n in sorted({row["n"] for row in tables["methods"]})})
    for row in tables["methods"]:
        grid[row["Method"]][f"n = {row['n']:,}"] = f"{cell(row['Time'])}<br>{cell(row['Memory'])}"
    parts["methods"] = markdown([{"Method": method} | cells for method, cells in grid.items()])
    return parts | summaries(tables)


def summaries(tables):
    """The targets that span several rows, and the README's headline."""
    goals = [
        ("`auto` over the best method, on the worst code", max(r["auto / best"][0] for r in tables["auto"]), None, 1.5)
    ]
    longest = max((row for row in tables["methods"] if row["Method"] == "walks"), key=lambda row: row["n"])
    claim = max((row for row in tables["claim-length"] if row["Ratio"]), key=lambda row: row["n"])
    swap = next(row for row in tables["tasks"] if row["Task"].startswith("Swap"))
    headline = [
        f"- A (3,6) code of length {longest['n']:,} is counted to length 10 in {cell(longest['Time'])}.",
        f"- At n = {claim['n']}, Theorem 3 gives the spectrum of A_e {cell(claim['Ratio'])} faster than a dense solve.",
        f"- An edge swap and its undo take {cell(swap['Time'])}, with counts to length 10 kept exact.",
    ]
    if ratios := [row["Ratio"][0] for row in tables["reference"]]:
        least, mean = min(ratios), statistics.geometric_mean(ratios)
        goals += [
            (f"Against the reference, on the worst code: {aim}", least, bound, None)
            for aim, bound in (("floor", 5), ("goal", 20))
        ]
        goals += [
            (f"Against the reference, geometric mean: {aim}", mean, bound, None)
            for aim, bound in (("floor", 15), ("goal", 100))
        ]
        headline.insert(
            0,
            f"- On {len(ratios)} published codes, counting is {cell((least, 'x'))} to {cell((max(ratios), 'x'))} "
            f"faster than half-depth message passing in C on one thread (geometric mean {cell((mean, 'x'))}).",
        )
    targets = [target_row(what, measured, "x", least, most) for what, measured, least, most in goals] + tables[
        "targets"
    ]
    return {"targets": markdown(targets), "headline": "\n".join(headline), "reference": markdown(tables["reference"])}


def target_row(what, measured, unit, least, most):
    met = measured >= least if most is None else measured <= most
    bound = {"at least": (least, unit)} if most is None else {"at most": (most, unit)}
    return {"What": what, "Measured": (measured, unit), "Target": bound, "Met": "yes" if met else "**no**"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("--into", type=Path, default=ROOT, help="write the pages there instead of in place")
    arguments = parser.parse_args()
    run, tables = json.loads(arguments.run.read_text()), defaultdict(list)
    for benchmark in run["benchmarks"]:
        for table, row in benchmark["extra_info"]["rows"]:
            tables[table].append(row)
    parts, figures = parts_of(run, tables), arguments.into / "docs" / "figures"
    figures.mkdir(parents=True, exist_ok=True)
    draw_claim(tables).savefig(figures / "claim.png", dpi=110)
    draw_methods(tables).savefig(figures / "methods.png", dpi=110)
    for page in PAGES:
        text = re.sub(
            r"(?s)<!-- bench ([\w-]+) -->.*?<!-- end -->",
            lambda found: f"<!-- bench {found[1]} -->\n\n{parts[found[1]]}\n\n<!-- end -->",
            (ROOT / page).read_text(encoding="utf-8"),
        )
        (arguments.into / page).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
