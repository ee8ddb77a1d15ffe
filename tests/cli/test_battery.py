import csv
import io
import json
import sys

import numpy as np
import pytest

import fastrng
from fastrng import Report, battery, generators
from fastrng._cli import session
from fastrng._cli.output import parse_bits

CORE = "test --suite core"
FILES = ("good.bin", "zeros.bin")


@pytest.mark.parametrize(
    ("files", "code"),
    [("good.bin", 0), ("zeros.bin", 1), ("good.bin zeros.bin", 1), ("zeros.bin missing", 2)],
)
def test_exit_codes(run, files, code):
    assert run(f"{CORE} {files}").code == code


def test_suspect_is_no_failure(run, folder):
    # 2,140 ones in 4,000 bits is 4.4 standard deviations.
    bits = np.random.default_rng(1).permutation(4000) < 2140
    (folder / "leaning.bin").write_bytes(np.packbits(bits).tobytes())
    ran = run("test leaning.bin --suite monobit")
    assert (ran.code, ran.out[:8]) == (0, "SUSPECT:")
    assert run("test leaning.bin --suite monobit --alpha 1e-3").code == 1


def test_prints_the_report_of_the_library_and_no_progress(run):
    ran = run("test zeros.bin -n 2000")
    assert (ran.out, ran.err) == (f"{battery('zeros.bin', 2000)}\n", "")


def test_json_is_a_line_for_each_input_in_order(run):
    ran = run(f"{CORE} zeros.bin missing good.bin --json")
    stuck, missing, good = ran.documents
    assert good == {"input": "good.bin", **battery("good.bin", suite="core").to_dict()}
    assert Report.from_dict(stuck) == battery("zeros.bin", suite="core")
    assert (missing["schema"], missing["verdict"], missing["passed"]) == (1, "error", False)
    assert missing["error"] in ran.err


def test_csv_has_a_row_for_each_input_and_every_pvalue(run):
    ran = run(f"{CORE} missing good.bin -g randu -n 1e5 --csv")
    missing, good, randu = csv.DictReader(io.StringIO(ran.out))
    assert (missing["verdict"], missing["monobit"]) == ("error", "")
    for row, source in ((good, "good.bin"), (randu, generators.RANDU())):
        for result in battery(source, 10**5, suite="core").results:
            assert float(row[result.name]) == result.pvalue


def test_rows_survive_unreadable_inputs(run, folder):
    (folder / "empty.bin").touch()
    ran = run(f"{CORE} missing . empty.bin zeros.bin good.bin")
    rows = [line.split()[:2] for line in ran.out.splitlines()[1:6]]
    assert rows == [
        ["ERROR", "missing"],
        ["ERROR", "."],
        ["ERROR", "empty.bin"],
        ["FAIL", "zeros.bin"],
        ["PASS", "good.bin"],
    ]
    assert "Every bit is 0" in ran.out
    assert "raw bytes" in ran.out
    assert "5 inputs: 1 passed, 1 failed, 3 not tested." in ran.out
    assert len(ran.err.splitlines()) == 3
    assert "empty.bin" in ran.err.splitlines()[2]


def test_a_fault_on_one_input_spares_the_others(run, monkeypatch):
    real, outcomes = session.battery, iter([ZeroDivisionError(), None])

    def faulty(*arguments, **options):
        if error := next(outcomes):
            raise error
        return real(*arguments, **options)

    monkeypatch.setattr(session, "battery", faulty)
    ran = run(f"{CORE} zeros.bin good.bin --json")
    assert [document["verdict"] for document in ran.documents] == ["error", "pass"]
    assert "a fault in fastrng itself" in ran.err


def test_verbose_lists_every_result_of_every_input(run):
    ran = run(f"{CORE},run_lengths good.bin zeros.bin -v")
    assert "==> zeros.bin <==" in ran.out
    results = [battery(name, suite=["core", "run_lengths"]).results for name in FILES]
    assert sum("  p = " in line for line in ran.out.splitlines()) == sum(map(len, results))


@pytest.mark.parametrize("dash", ["-", ""])
def test_reads_a_pipe(run, folder, dash):
    ran = run(f"{CORE} {dash} --width 64 --json", stdin=(folder / "good.bin").read_bytes())
    assert (
        Report.from_dict(*ran.documents).results
        == battery("good.bin", suite="core", width=64).results
    )


def test_a_pipe_that_ends_early_gives_the_report_so_far(run, folder):
    data = (folder / "good.bin").read_bytes()
    ran = run(f"{CORE} - -n 1e9", stdin=data)
    assert (ran.code, ran.out[:5]) == (2, "PASS:")
    assert "ended after 160,000" in ran.err
    [document] = run(f"{CORE} - -n 1e9 --json", stdin=data).documents
    assert document["bits"] == 160_000
    assert "ended after" in document["error"]
    assert run(f"{CORE} - -n all", stdin=data).code == 0


def test_no_data_is_never_a_pass(run):
    ran = run("test -")
    assert (ran.code, ran.out) == (2, "")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--width 32 --byteorder big", {"width": 32, "byteorder": "big"}),
        ("--width 16 --use-bits 0-2,15", {"width": 16, "bits": [0, 1, 2, 15]}),
        ("--reverse-bits --format raw", {"reverse_bits": True, "format": "raw"}),
        ("--range -128..127", {"range": (-128, 127)}),
    ],
)
def test_reading_options(run, flags, options):
    [document] = run(f"{CORE} good.bin --json {flags}").documents
    assert Report.from_dict(document) == battery(fastrng.read("good.bin", **options), suite="core")


def test_a_list_of_tests(run):
    [document] = run("test good.bin --json --suite", "runs, monobit").documents
    assert [result["name"] for result in document["results"]] == ["runs", "monobit"]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("good.bin --json --csv", "choose one"),
        ("good.bin --seed 1", "--generator"),
        ("- -", "only once"),
        ("-g nothing", "choose from"),
        ("-g minstd --seed 0", "seed"),
        ("-g randu -n all", "no end"),
        ("good.bin -n 0", "-n must be at least 1"),
        ("good.bin -n 1.5", "whole number of bits"),
        ("good.bin -n 1e9", "holds only 160,000"),
        ("good.bin zeros.bin --suite nothing", "no suite or test"),
        ("good.bin zeros.bin --alpha nan", "--alpha"),
        ("good.bin zeros.bin --width 65", "width must be from 1 to 64"),
        ("good.bin zeros.bin --workers 0", "--workers"),
        ("good.bin zeros.bin --format nothing", "no format"),
        ("good.bin --range 1-6", "1..6"),
        ("good.bin --use-bits low", "0-7,31"),
        ("good.bin --max-seconds 1", "--until-failure"),
        ("good.bin --until-failure --max-seconds 0", "--max-seconds"),
        ("good.bin zeros.bin --checkpoint c", "one input"),
        ("good.bin --scheduler=", "empty"),
        ("good.bin --html nowhere/page.html", "no folder"),
        ("good.bin --html .", "name of a file"),
        ("good.bin --html --json", "name of a file"),
        ("good.bin --html good.bin", "overwrite the input"),
        ("--html zeros.bin good.bin", "would overwrite zeros.bin"),
        ("good.bin --plot picture.txt", ".png"),
    ],
)
def test_bad_options_get_one_message(run, folder, line, complaint):
    ran = run(f"test {line}")
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert complaint in ran.err
    assert [path.stat().st_size for path in folder.iterdir()] == [20_000, 20_000]


@pytest.mark.parametrize(
    ("text", "bits"),
    [
        ("1e9", 10**9),
        ("2^30", 2**30),
        ("2**3", 8),
        ("1_000", 1000),
        ("1.5kB", 12_000),
        ("1MiB", 2**23),
    ],
)
def test_amounts(text, bits):
    assert parse_bits(text) == bits


def test_until_failure_prints_each_look_and_then_the_report(run):
    line = f"{CORE} -g pcg32 --until-failure -n 1e6"
    reports = list(fastrng.until_failure(generators.get("pcg32"), 10**6, suite="core"))
    looks, _, last = run(line).out.partition("\n\n")
    assert [look.split()[0] for look in looks.splitlines()] == [f"{r.bits:,}" for r in reports]
    assert last == f"{reports[-1]}\n"
    assert list(map(Report.from_dict, run(f"{line} --json").documents)) == reports[-1:]


def test_until_failure_stops_at_a_failure_or_in_time(run):
    assert run(f"{CORE} -g middle-square --until-failure").code == 1
    assert run(f"{CORE} -g pcg32 --until-failure --max-seconds 0.05").code == 0


def test_ctrl_c_keeps_what_is_done(run, monkeypatch):
    def interrupted(*arguments, **options):
        yield battery("good.bin", suite="core")
        raise KeyboardInterrupt

    monkeypatch.setattr(session, "until_failure", interrupted)
    ran = run("test -g pcg32 --until-failure --csv")
    [row] = csv.DictReader(io.StringIO(ran.out))
    assert (ran.code, row["bits"], row["error"]) == (130, "160000", "interrupted")
    assert ran.err == ""


def test_a_checkpoint_is_kept_and_resumed(run, folder):
    line = f"{CORE} -g randu -n 1e8 --json"
    first = run(f"{line} --checkpoint saved").out
    assert (folder / "saved").exists()
    assert first == run(f"{line} --checkpoint saved").out == run(line).out


def test_a_scheduler_gives_the_local_report(run):
    distributed = pytest.importorskip("distributed")
    line = f"{CORE} -g minstd -n 1e8 --json"
    with distributed.LocalCluster(
        n_workers=1, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}").out == run(line).out
        assert cluster.workers[0].state.executed_count > 0


def test_a_page_and_a_picture_from_a_pipe(run, folder):
    data = generators.RANDU().raw(20_000).tobytes()
    ran = run(f"{CORE} - --width 31 --json --html page.html --plot picture.svg", stdin=data)
    assert json.loads(ran.out)["bits"] == 31 * 20_000
    assert (folder / "page.html").read_text().count("data:image/png;base64,") == 5
    assert "on 15 planes" in (folder / "picture.svg").read_text()


def test_pictures_go_to_the_worst_inputs(run, folder, monkeypatch):
    monkeypatch.setattr(session, "_MOST_ILLUSTRATED", 1)
    (folder / "$\\x$漢.bin").write_bytes(bytes(14))
    run(f"{CORE} good.bin $\\x$漢.bin missing --plot picture.svg")
    picture = (folder / "picture.svg").read_text(encoding="utf-8")
    assert "$\\x$漢.bin: FAIL" in picture
    assert "good.bin" not in picture


def test_without_the_extras(run, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run(f"{CORE} good.bin --html page.html").code == 0
    assert "pictures need matplotlib" in (folder / "page.html").read_text()
    assert "extra 'plot'" in run("test good.bin --plot picture.png").err
    assert "extra 'dask'" in run("test good.bin --scheduler 127.0.0.1:1").err
