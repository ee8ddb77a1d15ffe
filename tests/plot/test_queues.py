import numpy as np
import pytest

from fastrng import InputTypeError, plot, queues


def test_the_path_and_its_steady_mean(ax):
    run = queues.simulate(10, 20, duration=12, seed=1)
    path, mean = plot.queue_path(run, ax=ax).lines
    for time, count in path.get_xydata():
        assert count == sum(run.arrivals <= time) - sum(run.departures <= time)
    assert mean.get_ydata() == pytest.approx([1, 1])


def test_a_long_path_is_thinned_but_keeps_its_peak(ax):
    run = queues.simulate(20, 20, duration=2000, seed=1)
    [path] = plot.queue_path(run, ax=ax).lines
    assert len(path.get_xdata()) <= 4000 < len(run.arrivals)
    assert max(path.get_ydata()) == run.path().values.max()


def test_states_against_theory(ax):
    run = queues.simulate(10, 20, duration=5000, seed=1)
    states, chances = plot.queue_states(run, ax=ax).lines[0].get_data()
    assert chances == pytest.approx(0.5 ** (states + 1))
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(chances, abs=0.02)


def test_states_against_another_theory(ax):
    theory = queues.solve("M/M/2", arrival_rate=10, service_rate=20)
    plot.queue_states(queues.simulate(10, 20, duration=10, seed=1), theory, ax=ax)
    assert ax.lines[0].get_ydata()[:2] == pytest.approx([0.6, 0.3])


@pytest.mark.parametrize("arrival", [30, queues.Erlang(2, 10)])
def test_states_with_no_theory(ax, arrival):
    plot.queue_states(queues.simulate(arrival, 20, duration=50, seed=1), ax=ax)
    assert ax.has_data()
    assert not ax.lines


@pytest.mark.parametrize("draw", [plot.queue_path, plot.queue_states])
def test_only_a_run_will_do(ax, draw):
    with pytest.raises(InputTypeError, match=r"queues\.simulate"):
        draw(np.ones(3), ax=ax)
