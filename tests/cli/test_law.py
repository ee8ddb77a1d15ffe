import gzip
import json

import numpy as np
import pytest

NORMALS = np.random.default_rng(3).normal(size=5000)


def report(run, line, *more):
    [document] = run(f"test {line} --json", *more).documents
    return document


@pytest.mark.parametrize(
    ("law", "draw"),
    [
        ("norm", lambda rng: rng.normal(size=20_000)),
        ("normal(170, 8)", lambda rng: rng.normal(170, 8, 20_000).round()),
        ("gamma:2,scale=1/2", lambda rng: rng.gamma(2, 0.5, 20_000).astype("f4")),
        ("beta(a=.05, b=.05)", lambda rng: rng.beta(0.05, 0.05, 20_000)),
        ("poisson:0.3", lambda rng: rng.poisson(0.3, 20_000)),
        ("zipf:1.3", lambda rng: rng.zipf(1.3, 5000)),
    ],
)
def test_a_laws_own_sample_passes(run, law, draw):
    np.save("x.npy", draw(np.random.default_rng(1)))
    found = run("test x.npy --json --law", law).documents[0]
    assert found["verdict"] == "pass"
    assert {"law (tails)", "serial_correlation"} < {result["name"] for result in found["results"]}


def test_a_misfit_is_not_taken_for_dependence(run):
    np.save("x.npy", NORMALS[NORMALS < 2.3])
    found = report(run, "x.npy --law norm")
    assert (found["verdict"], found["failures"]) == ("fail", ["law (tails)"])
    assert [cause["kind"] for cause in found["diagnoses"]] == ["distribution"]


@pytest.mark.parametrize("steps", [False, True])
def test_the_right_values_in_a_dependent_order_fail(run, steps):
    values = np.random.default_rng(1).poisson(2, 5000) if steps else NORMALS
    np.save("x.npy", np.sort(values.reshape(-1, 2)))
    found = report(run, f"x.npy --law {'poisson:2' if steps else 'norm'}")
    assert found["verdict"] == "fail"
    assert not any(name.startswith("law") for name in found["failures"])


def test_every_form_gives_the_same_result(run, folder):
    values = NORMALS[:500].round(4)
    np.save("x.npy", values)
    lines = "".join(f"{value}\n" for value in values)
    forms = {
        "x.txt": lines.encode(),
        "x.txt.gz": gzip.compress(lines.encode()),
        "wide.txt": lines.replace("\n", "\r\n").encode("utf-16"),
        "x.json": json.dumps(values.tolist()).encode(),
        "x.csv": ("id,x\n" + "".join(f"{i},{v}\n" for i, v in enumerate(values))).encode(),
        "eu.csv": ("id;x\n" + "".join(f"{i};{v}\n" for i, v in enumerate(values)))
        .replace(".", ",")
        .encode(),
    }
    for name, data in forms.items():
        (folder / name).write_bytes(data)
    expected, *others = run(
        f"test x.npy {' '.join(forms)} --law norm --json --suite order"
    ).documents
    assert [found.get("results", found) for found in others] == [expected["results"]] * len(forms)


def test_a_row_of_totals_is_pointed_out(run):
    np.savetxt("x.txt", [*NORMALS[:50], NORMALS[:50].sum()])
    assert any("is a total" in note for note in report(run, "x.txt --law norm")["notes"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x.txt --law nrom", "did you mean norm"),
        ("x.txt --law gamma", "needs a value for a"),
        ("x.txt --law norm:0,-1", "does not allow"),
        ("x.txt --law norm:sd=2", "write norm(loc=0, scale=1)"),
        ("x.txt --law norm:x", "where a number should be"),
        ("x.txt --law norm", "line 2001 has 'nan'"),
        ("x.txt --law norm --width 8", "does not apply"),
        ("good.bin --law norm", "raw bytes"),
        ("-g randu --law norm", "does not apply"),
    ],
)
def test_errors_name_the_cause(run, folder, line, message):
    (folder / "x.txt").write_text("".join(f"{value}\n" for value in [*NORMALS[:2000], np.nan]))
    ran = run(f"test {line}")
    assert ran.code == 2
    assert message in ran.err
