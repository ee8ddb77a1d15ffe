import csv
import io

import pytest

from fastrng import battery, nist


def rows(ran):
    return list(csv.DictReader(io.StringIO(ran.out)))


def test_the_table_is_that_of_assess(run):
    ran = run("test good.bin --suite nist --length 1e4 --sts --param serial_m=5")
    assert ran.code == 0
    assert ran.out == f"{nist.assess('good.bin', 10_000, sts=True, serial_m=5)}\n"
    assert ran.out.count(" NonOverlappingTemplate\n") == 148


def test_a_short_file_is_one_sequence(run):
    (document,) = run("test good.bin --suite nist --json").documents
    assert document["suite"] == "nist"
    assert document["results"][0]["pvalue"] == nist.assess("good.bin", 160_000).pvalues[0, 0]
    assert "too few bits for a whole sequence" in " ".join(document["notes"])


def test_json_can_list_every_pvalue(run):
    (document,) = run("test good.bin --suite nist --length 1000 --json --pvalues").documents
    assessment = nist.assess("good.bin", 1000)
    for result in document["results"]:
        column = assessment.pvalues[:, assessment.names.index(result["name"])]
        assert result["counts"]["pvalues"] == column.tolist()


def test_csv_has_a_row_for_each_input(run):
    ran = run("test good.bin zeros.bin --suite nist --length 1000 --sequences 20 --csv")
    good, stuck = rows(ran)
    assert (ran.code, good["verdict"], stuck["verdict"]) == (1, "pass", "fail")
    assert (stuck["Frequency: passed"], stuck["Frequency: sequences"]) == ("0", "20")
    assert float(stuck["Frequency: uniformity_pvalue"]) < 1e-9


def test_nist_csv_has_a_row_for_each_test(run):
    ran = run("test zeros.bin missing.bin --suite nist --length 1000 --nist-csv")
    *tests, missing = rows(ran)
    assert (ran.code, len(tests), missing["status"]) == (2, 188, "error")
    assert [tests[0][key] for key in ("test", "C1", "status")] == ["Frequency", "160", "fail"]


def test_all_three_suites_in_one_run(run):
    ran = run("test good.bin --suite nist,fips,ent --length 2e4")
    page = battery("good.bin", suite=[nist.suite(20_000), "fips", "ent"]).to_html()
    for text in ("8 sequences of 20,000 bits", "FIPS 140-2 successes: 7", "Monte Carlo pi"):
        assert text in ran.out
        assert text in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sts", "add --suite nist"),
        ("--suite fips --sequences 0", "add --suite nist"),
        ("--suite nist --sequences 1", "holds only 160,000"),
        ("--suite nist --sequences 1 -n 1000", "give one"),
        ("--suite nist --length 10", "length must be from 100"),
        ("--suite nist --param serial_m", "NAME=NUMBER"),
        ("--suite nist --param m=3", "they have significance"),
        ("--suite nist --nist-csv --json", "choose one"),
        ("--suite nist --pvalues", "add --json"),
        ("--suite nist --pvalues --json --checkpoint saved", "does not keep"),
    ],
)
def test_refusals(run, options, words):
    ran = run(f"test good.bin {options}")
    assert ran.code == 2
    assert words in ran.err
