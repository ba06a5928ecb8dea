"""What the plot of a hitting time shows: its times, its curves, its scales and its words."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from numeric import Chain, ChainError, hitting_distribution


def plot(chain, targets="2", start="1", **options):
    return hitting_distribution(chain, targets, start, **options).plot(Figure().subplots())


def test_the_curves_run_until_all_but_a_thousandth_of_the_arrivals():
    ax = plot(Chain.from_rates([[0, 1, 3], [0, 0, 0], [0, 0, 0]]), start={"1": 0.5, "2": 0.5})
    (times, cdf), (_, sf) = (line.get_data() for line in ax.lines)
    assert (times[0], times[-1]) == (0, pytest.approx(np.log(1000) / 4))
    assert cdf == pytest.approx(1 / 2 - np.expm1(-4 * times) / 8)
    assert cdf + sf == pytest.approx(1)
    assert (ax.get_title(), ax.get_xlabel()) == ("Time from a random start to 2", "time")
    assert (ax.get_xscale(), ax.lines[0].get_drawstyle()) == ("linear", "default")


def test_a_few_steps_are_drawn_as_stairs():
    ax = plot(Chain([[0.5, 0.25, 0.25], [0, 1, 0], [0, 0, 1]]), avoid="3", conditional=True)
    steps, cdf = ax.lines[0].get_data()
    assert steps.tolist() == list(range(12))
    assert cdf == pytest.approx(1 - 0.5**steps)
    assert ax.get_title() == "Time from 1 to 2 before 3, given that it is reached"
    assert (ax.get_xlabel(), ax.lines[0].get_drawstyle()) == ("steps", "steps-post")


def test_time_scales_that_are_far_apart_get_logarithmic_axes():
    ax = plot(Chain.from_rates([[0, 0, 0.01], [0, 0, 0], [40, 10, 0]]))
    times = ax.lines[0].get_xdata()
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert (times[0], times[-1]) == pytest.approx((1 / 50, 2 * 500 * np.log(1000)), rel=0.3)
    assert ax.get_ylim()[0] < ax.lines[0].get_ydata()[0] < 1 < ax.get_ylim()[1]


@pytest.mark.parametrize("start", ["2", "3"])
def test_there_is_nothing_to_draw_from_a_target_or_from_a_dead_end(start):
    with pytest.raises(ChainError, match="nothing to draw"):
        plot(Chain([[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]]), start=start)
