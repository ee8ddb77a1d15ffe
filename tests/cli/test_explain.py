import pytest

from fastrng import stats


@pytest.mark.parametrize("name", ["binary_matrix_rank", "Binary-Matrix-Rank", "Rank", "rank (x)"])
def test_a_test_is_explained_by_any_of_its_names(run, name):
    ran = run("explain", name)
    shown = " ".join(ran.out.split())
    assert ran.code == 0
    assert stats.binary_matrix_rank.__doc__.splitlines()[0] in shown
    assert all(part in shown for part in ("The statistic is", "Validity:", "Source:", ">>>"))


def test_the_tests_are_listed(run):
    listed = {line.split()[0] for line in run("explain").out.splitlines()}
    assert listed > {*stats.__all__, "tally", "copies", "FFT", "fips"}


def test_a_near_name_is_offered(run):
    ran = run("explain latice")
    assert (ran.code, "try lattice" in ran.err) == (2, True)


def test_a_page_has_the_command_that_made_it(run, folder):
    run("test good.bin --suite core --html", "my page.html")
    command = "fastrng test good.bin --suite core --html &#x27;my page.html&#x27;</pre>"
    assert command in (folder / "my page.html").read_text()
