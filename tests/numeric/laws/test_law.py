"""The answers of each kind of Law agree with one another, and with scipy's density."""

import math
import pickle
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from numeric.laws.families import FAMILIES
from numeric.laws.kinds import FixedTime, law_of
from numeric.laws.law_text import law_of_text
from numeric.laws.races import WinningTime
from numeric.laws.tails import Times
from symbolic_mrp.laws.families import FORMULAS

DENSITIES = [
    stats.expon(0.5, 2),
    stats.erlang(3, scale=0.25),
    stats.gamma(2.5, 1, 3),
    stats.chi2(5, scale=0.5),
    stats.uniform(1, 2),
    stats.triang(0.25, 1, 2),
    stats.weibull_min(1.5, 2, 3),
    stats.lognorm(0.5, scale=2),
    stats.gompertz(2),
]
each_density = pytest.mark.parametrize("given", DENSITIES, ids=lambda x: x.dist.name)
S = Fraction(2, 7)


def mean_of(g, given):
    low, high = given.support()
    cuts = [low, *given.ppf([0.25, 0.5]), min(high, given.isf(1e-30))]
    parts = pairwise(cuts)
    return sum(integrate.quad(lambda x: g(x) * given.pdf(x), *x, epsrel=1e-12)[0] for x in parts)


@each_density
def test_moments_and_transforms_are_those_of_the_density(given):
    law = law_of(given)
    assert float(law.moment(4, 20).value) == pytest.approx(mean_of(lambda x: x**4, given), rel=1e-9)
    expected = mean_of(lambda x: math.exp(-S * x), given)
    by_quadrature = law.expectation(lambda x: np.exp(-float(S) * x))[0] * math.exp(-S * law.origin)
    assert by_quadrature == pytest.approx(expected, rel=1e-9)
    assert (law.transform(S) is not None) == law.has_closed_transform
    if law.has_closed_transform:
        assert float(law.transform(S)) == pytest.approx(expected, rel=1e-9)


@each_density
def test_a_law_is_read_back_from_its_text_and_its_pickle(given):
    law, times = law_of(given), given.ppf([0.1, 0.9])
    for again in (law_of(law_of_text(law.text())), pickle.loads(pickle.dumps(law))):
        assert again.support == law.support == given.support()
        assert again.in_floats.sf(Times(Fraction(0), times)) == pytest.approx([0.9, 0.1], rel=1e-12)


def test_stages_and_corners():
    stages = [(1, Fraction(1, 2), Fraction(1, 2)), (3, 4, 0)]
    assert [law_of(x).stages for x in DENSITIES] == stages + [None] * 7
    assert [law_of(x).corners for x in DENSITIES[3:6]] == [None, [1, 1, 3, 3], [1, 1.5, 1.5, 3]]
    rates = [law_of(x).exponential_rate for x in (*DENSITIES[:2], stats.expon(0, 4), 4)]
    assert rates == [None, None, Fraction(1, 4), None]


def test_a_fixed_time():
    law = law_of("3/2")
    assert (law.moment(3, 20).value, law.support) == (Fraction(27, 8), (1.5, 1.5))
    assert float(law.transform(S)) == pytest.approx(math.exp(-3 / 7), rel=1e-15)
    assert (law.text(), law_of(FixedTime(3)).text()) == ("3/2", "~Fixed(3)")
    assert law.has_atoms and law.without_atoms is None


def test_the_end_of_a_race_between_a_density_and_a_fixed_time():
    law = WinningTime([stats.expon(), 2], [0, 1])
    (atoms,) = law.atoms
    assert law.support == (0, 2) and atoms.low == 2
    assert atoms.masses == pytest.approx([math.exp(-2)], rel=1e-14)
    assert float(law.moment(1, 20).value) == pytest.approx(-math.expm1(-2), rel=1e-14)


def test_each_family_that_can_be_typed_has_formulas():
    typed = {name for name, family in FAMILIES.items() if family.spellings}
    assert typed <= {name for formulas in FORMULAS.values() for name in formulas.of_scipy}
