"""What the package may ask of the law of a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from numeric.errors import ChainError
from numeric.laws.tails import FloatLaw, Function
from numeric.matrices import Array
from numeric.values.scalars import to_fraction

if TYPE_CHECKING:
    from flint import arb

Ball: TypeAlias = "arb"  # one of FLINT's intervals

FLOAT_ERROR = 1e-15  # the least relative error that is claimed for a result of quadrature


class Estimate(NamedTuple):
    """A number, and how many of its digits hold. They are proved if it has a closed form."""

    value: Fraction
    digits: float = math.inf
    closed: bool = True

    @classmethod
    def of(cls, value: float, error: float) -> "Estimate":
        """From a float and the estimate of its absolute error."""
        digits = int(-math.log10(min(max(error / value, FLOAT_ERROR), 1))) if value else 0
        return cls(to_fraction(value), digits, closed=False)


class Erlang(NamedTuple):
    """A fixed `shift`, and then `stages` exponential times of one rate."""

    stages: int
    rate: Fraction
    shift: Fraction


class Atoms(NamedTuple):
    """Single times, as their `distances` from the time `low`, with the chance of each."""

    low: Fraction
    distances: Array
    masses: Array


class NoMoment(ChainError):
    """A moment of a law is infinite, or cannot be found to the precision that is asked for."""


def no_moment(order: int) -> ChainError:
    what = "mean" if order == 1 else f"moment of order {order}"
    return NoMoment(f"this distribution has no finite {what}, or none that can be found")


class Law(ABC):
    """The law of a time X. Its kinds are a fixed time, one of scipy.stats, and the end of a race.

    Attributes
    ----------
    stages
        X as exponential stages, if it is made of those.
    corners
        If its density is a trapezoid: where that starts, stops rising, starts to fall, and ends.
    components
        If it is a mixture: its parts, each after its weight.
    has_closed_transform
        Whether the transforms of X, or of the clocks of its race, are elementary.
    """

    is_fixed = False
    can_be_negative = False
    has_closed_transform = False
    stages: Erlang | None = None
    corners: Sequence[Fraction] | None = None
    components: Sequence[tuple[float, "Law"]] = ()

    @property
    @abstractmethod
    def support(self) -> tuple[Fraction, Fraction | float]:
        """Its least and its greatest value, exactly."""

    @property
    @abstractmethod
    def in_floats(self) -> FloatLaw:
        """Its cdf, survival function and density, each accurate far into both tails."""

    @abstractmethod
    def moment(self, order: int, digits: int) -> Estimate:
        """E[X^order], to these digits if it has a closed form.

        The second moment is the variance plus the square of the mean as that is rounded, so that a
        small variance keeps its digits. Those of the variance are then the ones that are counted.
        """

    def moment_ball(self, order: int) -> Ball:
        """An interval around a moment that is irrational and closed, at FLINT's precision."""
        raise NotImplementedError

    @abstractmethod
    def transform(self, s: Fraction) -> "Fraction | Ball | None":
        """E[e^(-sX)]: a fraction, or an interval at FLINT's precision; None with no closed form."""

    def expectation(self, g: Function) -> tuple[float, float]:
        """E[g(X - origin)] and its absolute error, by quadrature, for a bounded g ≥ 0."""
        raise NotImplementedError

    @property
    def origin(self) -> Fraction:
        """The time from which `expectation` counts, so that a long wait costs no digits."""
        return self.support[0]

    def text(self) -> str | None:
        """Text that reads back as this law, if there is one."""
        return None

    @property
    def has_atoms(self) -> bool:
        """Whether some single time has a chance above 0."""
        return len(self.in_floats.atoms) > 0

    @property
    def atoms(self) -> list[Atoms]:
        """The single times that have a chance above 0."""
        law = self.in_floats
        return [Atoms(law.low, law.atoms, law.masses)] if len(law.atoms) else []

    @property
    def without_atoms(self) -> FloatLaw | None:
        """The part of the law that has a density, whose total may be below 1; if there is one."""
        return None if self.atoms else self.in_floats

    @property
    def exponential_rate(self) -> Fraction | None:
        """Its rate, if it is exponential."""
        erlang = self.stages
        return erlang.rate if erlang and erlang.stages == 1 and not erlang.shift else None
