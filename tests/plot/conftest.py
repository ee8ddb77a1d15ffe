import pytest

figure = pytest.importorskip("matplotlib.figure")


@pytest.fixture
def ax():
    return figure.Figure().add_subplot()


@pytest.fixture
def cube():
    return figure.Figure().add_subplot(projection="3d")
