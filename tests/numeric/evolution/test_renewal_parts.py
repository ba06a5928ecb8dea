"""The parts of the solver for renewal processes, each against what theory gives for it.

The solver refines its meshes until two agree, which would hide a part that is merely inaccurate.
"""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from numeric import ChainWarning
from numeric.evolution.renewal.jumps import Jump
from numeric.evolution.renewal.kernel import for_hitting, for_states, longest_time, steps_of
from numeric.evolution.renewal.meshes import Meshes, ripples_of
from numeric.evolution.renewal.solver import Estimates, RenewalSolver, reported

ONE, HALF = Fraction(1), Fraction(1, 2)


def alternating(first, second):
    steps = steps_of([Jump(0, 1, ONE, first), Jump(1, 0, ONE, second)])
    return for_states(2, steps, [{0: ONE}], 2)


def in_first_state(t):
    """With the rates 1/4 and 1/2."""
    return 2 / 3 + np.exp(-3 * t / 4) / 3


MARKOV = alternating(stats.expon(0, 4), stats.expon(0, 2))


def test_one_coarse_mesh_has_all_the_digits_of_a_smooth_solution_and_knows_it():
    times = np.array([0.3, 2.0, 3.49, 7.51, 19.9])
    values, errors, lasting = Meshes(MARKOV).read(HALF, np.full(5, 2), times)
    assert values[:, 0] == pytest.approx(in_first_state(times), rel=1e-13)
    assert (errors >= 1e-13 * values).all() and errors.max() < 1e-10
    assert not lasting.any()


def test_the_estimate_of_an_error_covers_it_and_meets_the_aim():
    times = [Fraction(1, 1000), Fraction(7, 3), Fraction(500)]
    values, errors = RenewalSolver(MARKOV).at(times)
    assert (abs(values[:, 0] - in_first_state(np.array(times, float))) <= errors[:, 0]).all()
    assert (errors > 0).all() and (errors < 1e-11 * values).all()


def test_cells_end_at_the_fixed_times_and_halve():
    meshes = Meshes(alternating(Fraction(3, 7), stats.uniform(Fraction(6, 7), Fraction(9, 7))))
    fixed = Meshes(alternating(Fraction(3, 7), Fraction(9, 7)))
    assert [fixed.width(span, 0) for span in (1, 2)] == [Fraction(3, 28), Fraction(6, 7)]
    assert meshes.width(2, 3) == meshes.width(2, 0) / 8


def test_a_loop_of_nearly_fixed_length_loses_its_rhythm_as_a_normal_time_would():
    law = stats.gamma(100, 0, 0.03)  # of mean 3 and variance 0.09
    steps = steps_of([Jump(0, 0, Fraction(9, 10), law), Jump(0, 1, Fraction(1, 10), law)])
    (ripple,) = ripples_of(for_hitting(1, steps, {0: ONE}))
    blur = 2 * math.pi**2 * 0.09 / 3**3
    assert ripple == pytest.approx((3, 3, blur - math.log(0.9) / 3, blur), rel=1e-6)
    # After 9 rounds the deviation is 0.9, which is 0.3 periods.
    assert ripple.peak_widths(np.array([27.0, 1e4])) == pytest.approx([0.3, math.inf], rel=1e-6)
    assert ripples_of(MARKOV) == []


def test_the_longest_time_is_that_of_the_longest_path():
    jumps = [Jump(0, 1, HALF, stats.uniform(1, 2)), Jump(0, 2, HALF, ONE), Jump(1, 2, ONE, 4 * ONE)]
    assert longest_time(for_hitting(2, steps_of(jumps), {0: ONE})) == 7
    assert longest_time(for_hitting(2, steps_of(jumps), {1: ONE})) == 4


@pytest.mark.parametrize(
    ("errors", "said"),
    [
        (
            [0, 2e-4],
            "time 7 has only about 3 digits: it is 0.5, with an estimated error of 2e-04.$",
        ),
        ([4e-3, 1e-5], "time 3 has only about 1 digit: .* the worst of 2 that have fewer than 6"),
        ([1, 0], "time 3 has no sure digit"),
    ],
)
def test_a_result_that_falls_short_says_by_how_much(errors, said):
    found = Estimates(np.array([0.25, 0.5]), np.array(errors))
    with pytest.warns(ChainWarning, match=said):
        reported(found, 6, "float64", "the cdf at time", [3 * ONE, 7 * ONE])
