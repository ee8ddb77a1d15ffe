import csv
import io
import math
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastrng import Report, Result, battery, monobit, survey
from fastrng._report.entry import Entry
from fastrng._report.listing import Listing
from fastrng._report.pages import as_page
from fastrng._report.spreadsheet import as_csv
from fastrng._report.terminal import as_text
from fastrng._results import Skipped
from fastrng._wording import pvalue_text

HOSTILE = '"><script>alert(1)</script><img src=x onerror=1>[bold]&amp;'


def report_of(*log10_pvalues, text="text"):
    results = tuple(
        Result(f"{text} {i}", 1.0, 10.0**log10_p, log10_p, finding=f"{text} {i} is odd.\nx ≡ 0")
        for i, log10_p in enumerate(log10_pvalues)
    )
    return Report(results, (Skipped(text, text),), (text,), 1000, text, 1e-9)


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text.append(data)


@pytest.mark.parametrize(
    ("log10_p", "text"),
    [
        (0, "1"),
        (math.log10(0.5271), "0.527"),
        (-9.5, "3.2e-10"),
        (-5.0001, "1.0e-5"),
        (-4000.5, "1e-4000"),
    ],
)
def test_pvalues(log10_p, text):
    assert pvalue_text(log10_p) == text


def test_the_verdict_comes_first_and_a_rule_has_its_own_line():
    lines = str(report_of(-0.3, -20)).splitlines()
    assert lines[0] == "FAIL: 1 of 2 results fails (p = 2.0e-20; 1,000 bits, text suite)"
    assert lines[2:4] == ["  * text 1 is odd.", "    x ≡ 0"]


def test_a_long_report_shows_the_first_failures_and_counts_the_rest():
    report = report_of(-1, *range(-20, -60, -1))
    assert "\n\n  text 1   p = 1.0e-20      FAIL" in str(report)
    assert "and 32 more results" in str(report)
    assert len(str(report).splitlines()) < 25
    assert as_text(report, everything=True).count("  p = ") == 41


@given(
    st.text(st.characters(), max_size=20) | st.sampled_from(["\x1b[2J", "\u202e", "\udce9", "\r"])
)
def test_no_control_character_reaches_a_terminal(text):
    entry = Entry(text, report_of(-20, text=f"a{text}"))
    listing = Listing([text], 80)
    shown = f"{entry.report}{listing.row(entry)}{listing.footer([entry, Entry('b', report_of(0))])}"
    assert shown.replace("\n", "").isprintable()
    assert "\n" not in listing.row(entry)


def test_wide_characters_keep_the_columns_straight():
    listing = Listing(["漢字漢字", "abcdefgh"], 80)
    wide, narrow = (listing.row(Entry(name, report_of(0))) for name in ("漢字漢字", "abcdefgh"))
    assert wide.replace("漢字漢字", "abcdefgh") == narrow


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", '=";=1,"'])
def test_no_cell_is_a_formula(text):
    content = as_csv([Entry(text, report_of(-20, text=text), text)])
    header, row = csv.reader(io.StringIO(content), quoting=csv.QUOTE_NONNUMERIC)
    assert len(header) == len(row)
    assert not [
        c for c in header + row if isinstance(c, str) and c.lstrip().startswith(tuple("=+-@"))
    ]
    assert row[header.index("log10_pvalue")] == -20


def test_results_of_one_name_keep_a_column_each():
    twins = tuple(Result("twin", 1.0, p, math.log10(p)) for p in (0.5, 0.25))
    [row] = csv.DictReader(io.StringIO(Report(twins, (), (), 100, "custom", 1e-9).to_csv("a")))
    assert (row["input"], row["twin"], row["twin #2"]) == ("a", "0.5", "0.25")


def test_text_stays_text_in_html():
    report = report_of(-20, *[0] * 20, text=HOSTILE)
    many = as_page([Entry(HOSTILE, report), Entry(HOSTILE + "\udce9", None, HOSTILE)])
    for html in (
        many,
        report.to_html(HOSTILE),
        report._repr_html_(),
        report.results[0]._repr_html_(),
    ):
        parsed = Parsed(html)
        assert not parsed.tags & {"script", "img"}
        assert f"{HOSTILE} 0 is odd." in parsed.text


def test_a_page_is_whole_and_needs_no_other_file():
    report = report_of(-20, *[-1] * 30)
    page = as_page([Entry("a", report), Entry("b", None, "cannot read b")])
    parsed = Parsed(page)
    assert page.isascii()
    assert {"FAIL", "x ≡ 0", " cannot read b", *(r.name for r in report.results)} <= {*parsed.text}
    links = [value for name, value in parsed.attributes if name in ("src", "href")]
    ids = [f"#{value}" for name, value in parsed.attributes if name == "id"]
    assert {"#input-1", "#input-2"} < set(links) <= set(ids)
    assert len(ids) == len(set(ids))


def test_a_page_folds_the_later_findings_and_loses_none():
    page = report_of(*[-20] * 7).to_html()
    assert page.index("text 3 is odd") < page.index("3 more findings") < page.index("text 6 is odd")


def test_the_table_of_a_suite_keeps_its_lines_on_a_page():
    report = battery(bytes(range(256)) * 40, suite="ent")
    [table] = [text for text in Parsed(report.to_html()).text if text.startswith("Bytes")]
    assert table.count("\n") > 3
    assert table in str(report)


def test_tables_for_a_notebook():
    assert ("open", "") in Parsed(report_of(*[-1] * 30)._repr_html_()).attributes
    assert {"monobit", "0.527"} <= {*Parsed(monobit([0b1011010101], 10)._repr_html_()).text}
    seeds = survey("pcg32", range(4), 1000, suite="monobit")
    parsed = Parsed(seeds._repr_html_())
    assert "table" in parsed.tags
    assert {"PASS", "monobit", f"{seeds.passing['monobit']:.1%}"} <= {*parsed.text}
