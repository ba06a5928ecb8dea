"""From a time as a chain keeps it, a number or a distribution, to its Law."""

from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from numeric.laws.law import Ball, Estimate, Law, in_intervals
from numeric.laws.scipy_laws import Mixture, ScipyLaw
from numeric.laws.tails import FloatLaw, listed_law
from numeric.values.scalars import to_fraction, to_text

Time: TypeAlias = object  # a number or its text, a FixedTime, a Law, or one of scipy.stats

FIXED = "Fixed"  # in the text of a law, a time with no spread


class FixedTime(Fraction):
    """The law ~Fixed(t). It tells a time that is always t from a plain t, which is a mean."""


class _Constant(Law):
    """A time that has one value."""

    is_fixed = has_closed_transform = True

    def __init__(self, given: Time) -> None:
        self.time, self._is_typed = to_fraction(given), isinstance(given, FixedTime)
        self.corners = [self.time] * 4

    def __reduce__(self) -> tuple[type, tuple[Fraction]]:
        return _Constant, (self.time,)

    @property
    def support(self) -> tuple[Fraction, Fraction]:
        return self.time, self.time

    @cached_property
    def in_floats(self) -> FloatLaw:
        return listed_law([self.time], np.ones(1))

    def moment(self, order: int, digits: int) -> Estimate:
        return Estimate(self.time**order)

    def transform(self, s: Fraction) -> Ball:
        f = in_intervals()
        return f.exp(-f.number(s) * f.number(self.time))

    def text(self) -> str:
        return f"~{FIXED}({to_text(self.time)})" if self._is_typed else to_text(self.time)


def law_of(time: Time) -> Law:
    """The law of a time. A plain number is taken as fixed.

    Examples
    --------
    >>> from scipy import stats
    >>> law = law_of(stats.erlang(3, scale=2))
    >>> law.moment(1, digits=30).value, law.transform(Fraction(1)), law.stages.rate
    (Fraction(6, 1), Fraction(1, 27), Fraction(1, 2))
    """
    if isinstance(time, Law):
        return time
    if not is_distribution(time):
        return _Constant(time)
    return Mixture(time) if hasattr(time, "components") else ScipyLaw(time)


def is_distribution(time: object) -> bool:
    """Whether it is a Law or one of scipy.stats, which is not imported to find out."""
    return hasattr(time, "moment") and hasattr(time, "support")


def is_numeric_law(time: object) -> bool:
    """Whether it is the whole law of a holding time, and not only its mean."""
    return is_distribution(time) or isinstance(time, FixedTime)
