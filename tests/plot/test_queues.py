import numpy as np
import pytest

from fastrng import InputTypeError, markov, plot, queues


def test_the_path_and_its_steady_mean(ax):
    run = queues.simulate(10, 20, duration=12, seed=1)
    path, mean = plot.queue_path(run, ax=ax).lines
    for time, count in path.get_xydata():
        assert count == sum(run.arrivals <= time) - sum(run.departures <= time)
    assert mean.get_ydata() == pytest.approx([1, 1])


def test_a_long_path_shows_its_mean_in_a_band(ax):
    run = queues.simulate(10, 20, customers=10**5, seed=1)
    running, _ = plot.queue_path(run, ax=ax).lines
    assert running.get_ydata().mean() == pytest.approx(run.summary().L)
    assert 0.5 < running.get_ydata().min() < running.get_ydata().max() < 2
    # P(N > 3) is 1/16 and P(N > 4) is 1/32.
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), np.median(band[band > 0])) == (0, 4)


@pytest.mark.parametrize("customers", [1000, 3000])
def test_an_overloaded_queue_is_not_shown_emptying(ax, customers):
    run = queues.simulate(30, 20, customers=customers, seed=1)
    times, counts = plot.queue_path(run, ax=ax).lines[0].get_data()
    assert ax.get_xlim()[1] == run.arrivals[-1] < run.duration
    assert abs(counts[-1] - 10 * times[-1]) < 4 * np.sqrt(50 * times[-1])


def test_states_against_theory(ax):
    run = queues.simulate(10, 20, duration=5000, seed=1)
    states, chances = plot.queue_states(run, ax=ax).lines[0].get_data()
    assert chances == pytest.approx(0.5 ** (states + 1))
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(chances, abs=0.02)


def test_states_against_another_theory(ax):
    theory = queues.solve("M/M/2", arrival_rate=10, service_rate=20)
    plot.queue_states(queues.simulate(10, 20, duration=10, seed=1), theory, ax=ax)
    assert ax.lines[0].get_ydata()[:2] == pytest.approx([0.6, 0.3])


@pytest.mark.parametrize("arrival", [30, lambda rng: rng.random()])
def test_states_with_no_theory(ax, arrival):
    plot.queue_states(queues.simulate(arrival, 20, duration=50, seed=1), ax=ax)
    assert ax.has_data()
    assert not ax.lines


@pytest.mark.parametrize("draw", [plot.queue_path, plot.queue_states])
def test_only_a_run_will_do(ax, draw):
    with pytest.raises(InputTypeError, match=r"queues\.simulate"):
        draw(np.ones(3), ax=ax)


def test_a_network_has_a_line_for_each_station(ax):
    run = queues.tandem(1, [2, 3]).simulate(duration=20, seed=1)
    lines = plot.queue_path(run, ax=ax).lines
    assert [line.get_ydata().tolist() for line in lines] == run.path().values.T.tolist()


def test_scaled_paths_against_a_fluid_limit(ax):
    limit = queues.tandem(0.5, 1).fluid_limit(1)
    small, large, exact = plot.scaled_paths(limit, (20_000, 20), seed=1, ax=ax).lines[:3]
    errors = [
        abs(line.get_ydata() - np.maximum(1 - line.get_xdata() / 2, 0)).max()
        for line in (small, large, exact)
    ]
    assert errors[0] > 0.05 > errors[1] > 1e-12 > errors[2]
    assert small.get_alpha() < large.get_alpha()


def test_scaled_paths_of_chosen_states_keep_their_names(ax):
    model = markov.PopulationModel([([-1, 1], lambda x: x[0])], ["_up", r"$\down$"])
    limit = model.mean_field([1, 0], 2)
    plot.scaled_paths(
        limit, 30, levels=[r"$\down$", 0], seed=1, ax=ax
    ).figure.draw_without_rendering()
    assert [text.get_text().strip() for text in ax.legend_.get_texts()][:2] == [r"$\down$", "_up"]
    assert ax.lines[2].get_ydata() == pytest.approx(1 - np.exp(-ax.lines[2].get_xdata()), abs=1e-6)
    with pytest.raises(InputTypeError, match=r"limit\.names"):
        plot.scaled_paths(limit, levels="sideways", ax=ax)
    with pytest.raises(InputTypeError, match="mean_field"):
        plot.scaled_paths(model, ax=ax)
