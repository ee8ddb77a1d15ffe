import pytest

from fastrng import generators, queues

RATES = "--arrival-rate 10 --service-rate 20"


def test_simulation_beside_theory(run):
    ran = run(f"queue M/M/2 {RATES} --duration 12 --seed 1")
    assert ran.code == 0
    assert ran.out.startswith("M/M/2, load 0.25, until time 12, seed 1")
    assert repr(queues.simulate(10, 20, 2, duration=12, seed=1)) in ran.out
    [row] = [line for line in ran.out.splitlines() if line.startswith("90% wait")]
    assert row.split()[-1] == "0"


def test_json_names_a_seed_that_repeats_the_run(run):
    [first] = run(f"queue M/M/2 {RATES} --duration 12 --json").documents
    [again] = run(f"queue M/M/2 {RATES} --duration 12 --json --seed {first['seed']}").documents
    assert first == again
    assert first["theory"]["wait_probability"] == pytest.approx(0.1)
    assert first["theory"]["wait_percentiles"]["95"] == pytest.approx(0.693147 / 30)


@pytest.mark.parametrize(
    "model",
    [
        "M/D/1",
        "M/E3/1",
        "M/G/1 --service-scv 2",
        "M/M/s/K --servers 2 --capacity 3",
        "M/M/1+M --patience-rate 5",
        "M/M/2//6",
        "M/D/1/PS",
    ],
)
def test_each_model_is_simulated_as_it_is_solved(run, model):
    [document] = run(
        f"queue {model} {RATES} --customers 5e5 --seed 1 --confidence 0.9999 --json"
    ).documents
    interval, theory = document["intervals"]["Wq"], document["theory"]
    assert theory["model"] == document["model"]
    assert interval["low"] < theory["Wq"] < interval["high"] < 1.4 * interval["low"]


def test_a_generator_by_name(run):
    [document] = run(
        f"queue M/M/1 {RATES} --customers 1e3 --generator randu --seed 1 --json"
    ).documents
    expected = queues.simulate(10, 20, customers=1000, seed=generators.RANDU(seed=1))
    assert document["W"] == expected.summary().W


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("M/M/1 --arrival-rate 30 --service-rate 20", "load is 1.5, so there is no steady state"),
        (f"D/M/1/3 {RATES}", "no formula for D/M/1/3"),
        (f"G/G/2 {RATES} --arrival-scv 0.5 --service-scv 2", "not exact"),
    ],
)
def test_what_theory_cannot_say(run, line, words):
    ran = run(f"queue {line} --duration 12 --seed 1")
    assert ran.code == 0
    assert words in ran.out


def test_a_picture(run, folder):
    pytest.importorskip("matplotlib")
    assert run(f"queue M/M/2 {RATES} --duration 12 --json --plot q.png").documents
    assert (folder / "q.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"MM1 {RATES}", "Kendall"),
        (f"M/G/1 {RATES}", "service_scv"),
        (f"M/M/1/PRIORITY {RATES}", "need classes"),
        ("M/M/1 --arrival-rate nan --service-rate 1", "must be finite"),
        (f"M/M/1 {RATES} --duration -1", "duration"),
        (f"M/M/1 {RATES} --duration 1e15", "days"),
        (f"M/M/1 {RATES} --confidence 95", "between 0 and 1"),
        (f"M/M/1 {RATES} --seed -1", "seed"),
        ("M/M/1 --arrival-rate 1/0 --service-rate 1", "such as 2.5 or 1/3"),
        ("M/M/1 --arrival-rate 0,5 --service-rate 1", "for a decimal write a point"),
        ("M/M/1 --arrival-rate 1", "needs --service-rate"),
        ("D/M/1 --arrival-rate 1,2 --period 1 --service-rate 3", "Poisson"),
        (f"M/M/1 {RATES} --theory --seed 1", "--seed is for a run"),
        (f"M/M/1 {RATES} --unit hours", "only to a file"),
        (f"day.csv {RATES}", "does not apply to a file"),
        ("missing.csv", "missing.csv"),
        (f"M/M/1 {RATES} --plot nowhere/q.png", "nowhere"),
    ],
)
def test_errors(run, line, words):
    ran = run(f"queue {line}")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err or "need matplotlib" in ran.err


def test_theory_alone_with_a_fraction(run):
    line = "queue M/M/1 --arrival-rate 1/3 --service-rate 1 --theory"
    [document] = run(f"{line} --json").documents
    assert (document["L"], document["exact"]) == (pytest.approx(0.5), True)
    assert run(line).out.startswith("M/M/1, exact")


def test_shifts_are_simulated_as_they_are_solved(run):
    line = "queue M/M/s+M --arrival-rate 40,100,60 --servers 10,30,20 --period 1/2"
    line += " --service-rate 4 --patience-rate 2 --json"
    [exact] = run(f"{line} --theory").documents
    [ours] = run(f"{line} --replications 400 --seed 1 --confidence 0.9999").documents
    assert [period["end"] for period in ours["periods"]] == [0.5, 1, 1.5]
    for period, expected in zip(ours["periods"], exact["periods"], strict=True):
        for name in ("L", "W", "utilisation", "throughput"):
            interval = period["intervals"][name]
            assert interval["low"] < expected[name] < interval["high"] < 1.2 * interval["low"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("arrival,service\n0,5\n2,4\n3,1\n", ""),
        ("gap\tservice\n7\t5\n2\t4\n1\t1\n", ""),
        ("Monday\n\nid;Arrival time;Service (s)\n1;09:00;300,0\n2;09:02;240\n3;09:03;60\n;;\n", ""),
        (
            "arrived_at,duration\n2026-03-02T09:03Z,0:01:00\n2026-03-02T10:02+01:00,0:04:00\n2026-03-02T09:00Z,0:05:00",
            "",
        ),
        (
            "Date,Time,Service\n1/2/26,11:59 PM,5 min\n2/2/26,12:01 AM,4m\n2/2/26,12:02 AM,60s",
            "--day-first",
        ),
        (
            "arrival,service\n01/31/2026 23:59,5:00\n02/01/2026 0:01,4:00\n02/01/2026 0:02,1:00",
            "--unit minutes",
        ),
        ("arrival,start,end\n9:00,9:10,9:15\n9:02,9:15,9:19\n9:03,9:30,9:31\n", ""),
        (
            'in,took\n"2 Mar 2026, 9:00",5\n2 Mar 2026 9:02,4\n2 Mar 2026 9:03,1',
            "--arrival-column in --service-column took --unit min",
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_of_customers(run, folder, text, options, encoding):
    (folder / "day.csv").write_text(text, encoding)
    [document] = run(f"queue day.csv --json {options}".strip()).documents
    assert (document["Wq"], document["W"]) == pytest.approx((3, 19 / 3))


def test_a_file_with_shifts_from_an_origin(run, folder):
    (folder / "day.csv").write_text("arrival,service_min\n2026-03-02 08:50,5\n2026-03-02 09:02,4\n")
    [document] = run("queue day.csv --origin 8:00 --servers 0,1 --period 60 --json").documents
    assert [period["Wq"] for period in document["periods"]] == [10, 3]
    assert "Time 0 is 2026-03-02 08:50" in run("queue day.csv").out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs a header"),
        ("1,2\n3,4\n", "needs a header"),
        ("arrival,service\n", "no customers"),
        ("arrival,service\n1,2\n3,\n", "line 3: the empty cell under 'service'"),
        ("arrival,service\n1,2\n3,-1\n", "line 3: '-1'"),
        ("arrival,service\n1,2\n3,1e999\n", "line 3"),
        ("arrival,service\n1,2\n3,1,5\n", "line 3 has 3 cells"),
        ("arrival,service\n1,2\n3,1\n2,1\n", "name the column gap"),
        ("arrival;service\n1;2,500\n", "decimal comma or thousands"),
        ("arrival,service\n9:00,2\n", "give --unit"),
        ("arrival,service\n9:00,2:30\n", "minutes and seconds, or hours and minutes"),
        ("arrival,service\n23:00,1m\n23:30,1m\n0:10,1m\n", "add a column named date"),
        ("arrival,service\n1/2/26 9:00,1m\n2/2/26 9:00,1m\n", "--day-first"),
        ("arrival,service\n46083.375,5\n46083.38,4\n", "count of days"),
        ("arrival,Arrival time,service\n1,2,3\n", "could each be"),
        ("PK\3\4\0\0", "export the sheet"),
    ],
)
def test_a_file_is_never_misread(run, folder, text, words):
    (folder / "day.csv").write_text(text)
    ran = run("queue day.csv")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err
