import csv
import io
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

import biregcycles as bc
from biregcycles import codes
from biregcycles.batch.results import read_results
from biregcycles.render.page import as_html
from biregcycles.render.spreadsheet import as_csv

NAMES = ["=cmd()", "<img src=x onerror=alert(1)>", '"><script>alert(1)</script>', r"$\bad{$", " @sum"]
GRAPHS = [codes.projective_plane(61), codes.tanner_code(), [[1, 1], [1, 0]], [[1, 1, 1], [1, 1, 0]], [[-1]]]
RECORDS = [outcome.to_dict() for outcome in bc.analyze_many(dict(zip(NAMES, GRAPHS, strict=True)))]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_csv_keeps_digits_and_text():
    plane, tanner, forest, irregular, failed = csv.DictReader(io.StringIO(as_csv(RECORDS)))
    assert (plane["source"], plane["cycles_10"], plane["cycles_12"]) == ("'=cmd()", "71333971739989920", "")
    assert (tanner["cycles_6"], tanner["cycles_8"], float(tanner["expected_8"])) == ("0", "465", (2 * 4) ** 4 / 8)
    assert (forest["girth"], forest["cycles_4"]) == ("", "0")
    assert irregular["variable_degrees"] == "1 to 2"
    assert float(irregular["expected_4"]) == pytest.approx((4 / 5 * 8 / 5) ** 2 / 4, abs=0.05)
    assert (failed["source"], failed["error"][:6]) == ("' @sum", "' @sum")


def test_the_page_is_self_contained_and_names_stay_text():
    page = Page(as_html(RECORDS))
    assert (page.tags.count("script"), page.tags.count("img")) == (1, 0)
    assert {link[0] for link in page.links} == {"#"}
    assert {*map(str.strip, NAMES), "71,333,971,739,989,920", "512"} <= set(page.texts)


def test_a_page_without_matplotlib_and_one_without_codes(monkeypatch):
    assert "1 failed" in Page(as_html(RECORDS[-1:])).texts
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.warns(bc.BiregcyclesWarning, match="no plots"):
        assert "465" in Page(as_html(RECORDS)).texts


def test_results_of_format_1_open_whole():
    records = read_results(Path(__file__).parents[1] / "stored" / "batch-v1" / "results.jsonl")
    rows = list(csv.DictReader(io.StringIO(as_csv(records))))
    assert [(row["girth"], row["cycles_10"], row["is_ramanujan"]) for row in rows] == [
        ("6", "84", "True"),
        ("8", "3720", "True"),
    ]


@pytest.mark.parametrize("change", ['"counts": {"x": 1}', '"counts": {"6": "<b>"}', '"n": null', '"spectral_gap": 5'])
def test_an_edited_line_is_refused_with_its_number(tmp_path, change):
    line = (Path(__file__).parents[1] / "stored" / "batch-v1" / "results.jsonl").read_text().splitlines()[0]
    (tmp_path / "results").write_text(f"{line}\n{line[:-1]}, {change}}}\n{line}\n")
    with pytest.raises(bc.FormatError, match="line 2"):
        read_results(tmp_path / "results")
