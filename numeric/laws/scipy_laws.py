"""The moments of a distribution of scipy.stats, with the digits of each that can be trusted.

scipy's own are floats, some of them poor, and its formulas may ignore that a moment is infinite.
So a common family is worked out from its closed form, and any other is checked by quadrature.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import ChainError
from numeric.laws.closed_moments import EXISTS, MOMENTS, Functions, shifted
from numeric.laws.quadrature import Density, expectation
from numeric.limits import MAX_EXPONENT
from numeric.threads import quietly
from numeric.values.scalars import Irrational, Parameter, to_fraction

_FLOAT_DIGITS = 15
_LOST_DIGITS = 10  # of a rounded parameter, which no moment is asked to keep
_MORE_DIGITS = (10, 100, 1000)  # tried in turn, since a small variance is a difference
FAILURES = (ArithmeticError, AttributeError, RuntimeError, TypeError, ValueError)  # of scipy
# The classes of scipy's newer interface, as a family with its shapes, loc and scale.
_CLASSES: dict[str, Callable[[Any], tuple[Any, ...]]] = {
    "Binomial": lambda x: ("binom", (x.n, x.p), 0, 1),
    "Normal": lambda x: ("norm", (), x.mu, x.sigma),
    "StandardNormal": lambda x: ("norm", (), 0, 1),
    "Uniform": lambda x: ("uniform", (), x.a, _exact(x.b) - _exact(x.a)),
}


class Estimate(NamedTuple):
    """A moment, and how many of its digits hold. They are proved if it has a closed form."""

    value: Fraction
    digits: float = math.inf
    closed: bool = True


class Family(NamedTuple):
    """A distribution as loc + scale Y. `name` is that of Y's family, if it is one of scipy's."""

    name: str | None
    shapes: tuple[Any, ...]  # as they were given
    loc: Fraction
    scale: Fraction
    standard: Any  # Y, or its family if `shapes` are still to be given


def is_scipy_law(value: Any) -> bool:
    """Whether it is one of scipy.stats' distributions, which is not imported to find out."""
    return hasattr(value, "moment") and hasattr(value, "support")


class NoMoment(ChainError):
    """A moment of a law is infinite, or cannot be found to the precision that is asked for."""


def no_moment(order: int) -> ChainError:
    what = "mean" if order == 1 else f"moment of order {order}"
    return NoMoment(f"this distribution has no finite {what}, or none that can be found")


def scipy_moment(law: Any, order: int, digits: int) -> Estimate:
    """E[X^order], to these digits if it has a closed form.

    The second moment is the variance plus the square of the mean as that is rounded, so that a
    small variance keeps its digits. Those of the variance are then the ones that are counted.
    """
    if hasattr(law, "winners"):  # the time of a race, which has its own quadrature
        return law.estimate(order)
    require_one_distribution(law)
    if digits > (held := parameter_digits(law) - _LOST_DIGITS):
        return scipy_moment(law, order, int(held))._replace(closed=False)
    if order != 2:
        return _estimate(partial(raw_moment, law, order), _is_closed(law), order, digits)
    spread = _estimate(partial(_variance, law), _is_closed(law), order, digits)
    return spread._replace(value=spread.value + scipy_moment(law, 1, digits).value ** 2)


def moment_ball(law: Any, order: int) -> Any:
    """An interval around a moment that has a closed form, at FLINT's working precision."""
    from flint import arb

    return arb(raw_moment(law, order, in_intervals()))


def parameter_digits(law: Any) -> float:
    """How many digits hold of its parameters: all, unless one stands for an irrational number."""
    given = (*getattr(law, "args", ()), *getattr(law, "kwds", {}).values())
    return min((x.digits for x in given if isinstance(x, Parameter)), default=math.inf)


def family_of(law: Any) -> Family:
    """The parameters of a distribution. A float stands for the decimal that prints it."""
    kind, standard = type(law).__name__, getattr(law, "dist", law)
    if kind in _CLASSES and type(law).__module__.startswith("scipy."):
        name, shapes, loc, scale = _CLASSES[kind](law)
    elif kind == "ShiftedScaledDistribution" and hasattr(law, "_dist"):
        inner, loc, scale = family_of(law._dist), _exact(law.loc), _exact(law.scale)
        return inner._replace(loc=loc + scale * inner.loc, scale=scale * inner.scale)
    elif hasattr(standard, "numargs"):
        names = [*(standard.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, getattr(law, "args", ()), strict=False))
        given = {"loc": 0, "scale": 1} | given | getattr(law, "kwds", {})
        *shapes, loc, scale = (given[x] for x in names)
        name = standard.name
        if type(standard).__module__.partition(".")[0] != "scipy":  # a user's may have any name
            name = None
        elif type(standard).__name__ in _TABULATED:
            name = type(standard).__name__
        if not all(np.isfinite(np.array(x, dtype=float)).all() for x in shapes):
            name = None
    else:
        name, shapes, loc, scale = None, (), 0, 1
    return Family(name, tuple(shapes), _exact(loc), _exact(scale), standard)


def raw_moment(law: Any, order: int, f: Functions) -> Any:
    """E[X^order] in the number type of `f`, which must be Arb's unless it has a closed form."""
    family = family_of(law)

    def standard(k: int) -> Any:
        if family.name in MOMENTS:
            shapes = list(map(_exact, family.shapes))
            if family.name in EXISTS and not EXISTS[family.name](k, *shapes):
                raise no_moment(order)
            return MOMENTS[family.name](f, k, *map(f.number, shapes))
        if family.name in _TABULATED:
            return f.number(_TABULATED[family.name](family.standard, k))
        if parts := list(_components(family.standard)):
            return sum(f.number(p) * raw_moment(x, k, f) for p, x in parts)
        return _by_quadrature(family, k, about_mean=False)

    return shifted(standard, order, f.number(family.loc), f.number(family.scale))


def _variance(law: Any, f: Functions) -> Any:
    if _is_closed(law):
        return raw_moment(law, 2, f) - _square(raw_moment(law, 1, f))
    family = family_of(law)
    if parts := list(_components(family.standard)):
        mean = raw_moment(family.standard, 1, f)
        spread = sum(
            f.number(p) * (_variance(x, f) + _square(raw_moment(x, 1, f) - mean)) for p, x in parts
        )
    else:
        spread = _by_quadrature(family, 2, about_mean=True)
    return f.number(family.scale) ** 2 * spread


def _square(x: Any) -> Any:
    return x * x  # Arb's power of a ball around 0 is undefined


def _is_closed(law: Any) -> bool:
    family = family_of(law)
    if parts := list(_components(family.standard)):
        return all(_is_closed(x) for _, x in parts)
    return family.name in MOMENTS or family.name in _TABULATED


def _of_values(law: Any, k: int) -> Fraction:
    """A moment of rv_discrete(values=...)."""
    pairs = zip(map(_exact, law.xk), _shares(law.pk), strict=True)
    return sum((p * x**k for x, p in pairs), Fraction(0))


def _of_histogram(law: Any, k: int) -> Fraction:
    """A moment of rv_histogram, which is uniform within each bin."""
    heights, edges = law._histogram
    bins = list(pairwise(map(_exact, edges)))
    sizes = [b - a if law._density is not False else 1 for a, b in bins]
    chances = _shares(_exact(h) * size for h, size in zip(heights, sizes, strict=True))
    means = ((b ** (k + 1) - a ** (k + 1)) / ((k + 1) * (b - a)) for a, b in bins)
    return sum((p * x for p, x in zip(chances, means, strict=True)), Fraction(0))


_TABULATED = {"rv_sample": _of_values, "rv_histogram": _of_histogram}


def _components(law: Any) -> Iterator[tuple[Fraction, Any]]:
    """The parts of a mixture, each with its chance. Any other distribution has none."""
    if hasattr(law, "components"):
        pairs = zip(_shares(law.weights), law.components, strict=True)
        yield from ((p, x) for p, x in pairs if p)


def _shares(chances: Any) -> list[Fraction]:
    """Chances that sum to 1 exactly, as three floats of 1/3 are meant to."""
    exact = list(map(_exact, chances))
    total = sum(exact)
    return [p / total for p in exact]


def _exact(parameter: Any) -> Fraction:
    return to_fraction(parameter if np.isscalar(parameter) else np.ravel(parameter)[0])


def require_one_distribution(law: Any) -> None:
    if getattr(law, "numargs", 0):
        raise ChainError(f"this distribution has no parameters yet. Write {law.name}({law.shapes})")
    ends = np.full(2, np.nan)
    with suppress(TypeError, ValueError), np.errstate(all="ignore"):
        ends = np.array(law.support(), dtype=float)
    if ends.size != 2:
        raise ChainError("this distribution has arrays as parameters. Give one for each time")
    if np.isnan(ends).any():
        raise ChainError("this distribution has a parameter out of range, and so no finite mean")


def _estimate(
    compute: Callable[[Functions], Any], closed: bool, order: int, digits: int
) -> Estimate:
    """Work out a moment in fractions if it is one, and otherwise in intervals."""
    from flint import arb

    from numeric.arithmetic.balls import Balls

    for more in _MORE_DIGITS:
        with Balls(digits, more).working():
            value = compute(in_intervals())
            if not isinstance(value, arb):
                return Estimate(to_fraction(value))
            if not (value.is_finite() and abs(value) < arb(10) ** MAX_EXPONENT):
                raise no_moment(order)
            kept = min(math.floor(value.rel_accuracy_bits() * math.log10(2)), digits)
            if kept == digits or not closed:  # no more digits will mend a float
                break
    if kept < 1:
        raise no_moment(order)
    if not closed:
        return Estimate(to_fraction(float(value)), min(kept, _FLOAT_DIGITS), closed=False)
    middle, _, exponent = value.mid().mid_rad_10exp(digits + 3)
    return Estimate(int(middle) * Fraction(10) ** int(exponent), kept, closed=kept == digits)


@cache
def in_intervals() -> Functions:
    """Special functions that give a fraction where there is one, and otherwise an Arb ball."""
    from flint import arb, fmpq

    def gamma(x: Any) -> Any:
        if isinstance(x, arb):
            return x.gamma()
        return fmpq(math.factorial(int(x) - 1)) if x.q == 1 and x < 1000 else arb.gamma_fmpq(x)

    return Functions(
        number=lambda x: x.ball() if type(x) is Irrational else fmpq(x.numerator, x.denominator),
        gamma=gamma,
        exp=lambda x: arb(x).exp(),
        log=lambda x: arb(x).log(),
        zeta=lambda x: arb(x).zeta(),
        power=lambda x, y: x ** int(y) if getattr(y, "q", 0) == 1 else arb(x) ** y,
    )


def _by_quadrature(family: Family, order: int, about_mean: bool) -> Any:
    """E[Y^order], or the variance of Y, as a ball."""
    from flint import arb

    key = (family.standard, family.shapes, order, about_mean)
    try:
        hash(key)
    except TypeError:
        return arb(*_checked_float.__wrapped__(*key))
    return arb(*_checked_float(*key))


@lru_cache(maxsize=1024)
def _checked_float(
    law: Any, shapes: tuple[Any, ...], order: int, about_mean: bool
) -> tuple[float, float]:
    """scipy's value if quadrature bears it out, and otherwise that of quadrature; and its error."""
    law = law(*shapes) if shapes else law
    claimed = value = error = math.nan
    with quietly(), np.errstate(all="ignore"):
        with suppress(*FAILURES):
            spread = getattr(law, "var", None) or law.variance
            asked = spread if about_mean else law.mean if order == 1 else lambda: law.moment(order)
            claimed = float(asked())
        if not (hasattr(law, "pdf") or hasattr(law, "pmf")):  # there is nothing to check it by
            value, error = claimed, 0
        with suppress(*FAILURES):
            density = density_of(law)
            mean = expectation(lambda x: x, density)[0] if about_mean else 0
            value, error = expectation(lambda x: (x - mean) ** order, density)
    if not math.isfinite(value + error):
        raise no_moment(order)
    if abs(claimed - value) <= 2 * error:
        value, error = claimed, abs(claimed - value)
    return value, max(error, abs(value) * 10.0**-_FLOAT_DIGITS / 4)


def density_of(law: Any) -> Density:
    """A distribution of scipy.stats, as quadrature takes it."""
    low, high = map(float, law.support())
    first, median, third = map(float, (getattr(law, "ppf", None) or law.icdf)([0.25, 0.5, 0.75]))
    discrete = not hasattr(law, "pdf") or bool(np.isinf(law.pdf(median)) and median.is_integer())
    width = third - first or abs(median) or 1.0
    return Density(law.pmf if discrete else law.pdf, low, high, median, width, discrete)
