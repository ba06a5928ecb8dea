"""What the plots of accuracy show."""

import math
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

from numeric import Chain, accuracy, accurate_digits


def test_a_heat_map_has_the_logarithm_of_each_time_at_its_states():
    chain = Chain([[0, 1], [1, 0]], states=["up", "broken"])
    ax = accuracy.plot_matrix([[Fraction(1, 100), math.inf], [1, 0]], chain, Figure().subplots())
    assert ax.images[0].get_array().tolist() == [[-2, None], [0, None]]
    assert list(ax.images[0].get_extent()) == [0.5, 2.5, 2.5, 0.5]
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        assert [x.get_text() for x in labels] == ["up", "broken"]
    assert (ax.get_xticks().tolist(), ax.get_xticklabels()[0].get_rotation()) == ([1, 2], 90)


def test_a_heat_map_of_digits_numbers_its_rows_and_columns():
    digits = accurate_digits([["1.01", 1, 5]], [[1, 1, 1]])
    ax = accuracy.plot_matrix(digits, ax=Figure().subplots())
    assert ax.images[0].get_array().tolist() == [[2, None, 0]]
    assert [x.get_text() for x in ax.get_xticklabels()] == ["1", "2", "3"]


def test_curves_of_digits_fall_with_the_coupling_only_for_methods_that_subtract():
    solvers = {"broken": lambda P: 1 / 0}
    ax = accuracy.plot_epsilon("TP4", ["1e-2", "1e-12"], solvers=solvers, ax=Figure().subplots())
    curves = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert list(curves["broken"]) == [0, 0]
    assert 14 < min(curves["halving"]) <= max(curves["truth, rounded"]) <= 17
    assert np.subtract(*curves["LU per target"]) > 6
    assert ax.xaxis_inverted() and ax.get_ylim() == pytest.approx((-0.5, 17.3))
