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
        (f"M/M/1 {RATES} --plot nowhere/q.png", "nowhere"),
    ],
)
def test_errors(run, line, words):
    ran = run(f"queue {line}")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err or "need matplotlib" in ran.err
