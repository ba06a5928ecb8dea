"""What the package may ask of the law of a time, and the numbers in which a law answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from numeric.errors import ChainError
from numeric.laws.tails import FloatLaw, Function
from numeric.matrices import Array
from numeric.values.scalars import Irrational, to_fraction

if TYPE_CHECKING:
    from flint import arb

Ball: TypeAlias = "arb"  # one of FLINT's intervals
Number: TypeAlias = Any  # one of FLINT's fractions or intervals, or a sympy expression

FLOAT_ERROR = 1e-15  # the least relative error that is claimed for a result of quadrature
MOST_FACTORS = 1000  # of a product that is worked out exactly; a longer one is enclosed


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


class Functions(NamedTuple):
    """What closed forms need of a number type, besides +, -, × and ÷."""

    number: Callable[[Fraction | int], Number]
    gamma: Callable[[Number], Number]
    exp: Callable[[Number], Number]
    log: Callable[[Number], Number]
    zeta: Callable[[Number], Number]
    power: Callable[[Number, Number], Number]


@cache
def in_intervals() -> Functions:
    """Special functions that give a fraction where there is one, and otherwise an Arb ball."""
    from flint import arb, fmpq

    def gamma(x: Number) -> Number:
        if isinstance(x, arb):
            return x.gamma()
        is_factorial = x.q == 1 and x < MOST_FACTORS
        return fmpq(math.factorial(int(x) - 1)) if is_factorial else arb.gamma_fmpq(x)

    def power(x: Number, y: Number) -> Number:
        is_product = isinstance(y, fmpq) and y.q == 1 and abs(y) < MOST_FACTORS
        return x ** int(y) if is_product else arb(x) ** y

    return Functions(
        number=lambda x: x.ball() if type(x) is Irrational else fmpq(x.numerator, x.denominator),
        gamma=gamma,
        exp=lambda x: arb(x).exp(),
        log=lambda x: arb(x).log(),
        zeta=lambda x: arb(x).zeta(),
        power=power,
    )


def shifted(moment: Callable[[int], Number], order: int, loc: Number, scale: Number) -> Number:
    """E[(loc + scale Y)^order], from the function that gives E[Yᵏ] for k ≥ 1."""
    orders = [order] if loc == 0 else range(1, order + 1)
    terms = (math.comb(order, k) * loc ** (order - k) * scale**k * moment(k) for k in orders)
    return loc**order + sum(terms)
