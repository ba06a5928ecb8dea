"""A distribution of scipy.stats as a Law.

scipy's own moments are floats, some of them poor, and its formulas may ignore that a moment is
infinite. So a common family is worked out from its closed form, and any other by quadrature.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from numeric.errors import warn
from numeric.laws import float_laws, quadrature, scipy_forms
from numeric.laws.families import SCIPY
from numeric.laws.law import (
    FLOAT_ERROR,
    Ball,
    Erlang,
    Estimate,
    Functions,
    Law,
    Number,
    in_intervals,
    no_moment,
    shifted,
)
from numeric.laws.race_integrals import FloatRace
from numeric.laws.scipy_forms import FAILURES, HISTOGRAM, LISTED, Distribution, Form, exactly
from numeric.laws.tails import FloatLaw, Function, mixed_law
from numeric.limits import MAX_EXPONENT
from numeric.threads import quietly
from numeric.values.scalars import Parameter, to_fraction, to_text

_FLOAT_DIGITS = 15
_LOST_DIGITS = 10  # of a rounded parameter, which no moment is asked to keep
_MORE_DIGITS = (10, 100, 1000)  # tried in turn, since a small variance is a difference


class ScipyLaw(Law):
    """The distribution `given`, which is loc + scale Y. It has been checked to be one law."""

    def __init__(self, given: Distribution) -> None:
        self.can_be_negative = scipy_forms.checked_start(given) < 0
        self.given, self.form = given, scipy_forms.form_of(given)
        self.family = self.form.family

    def __reduce__(self) -> tuple[type, tuple[Distribution]]:
        return type(self), (self.given,)

    @cached_property
    def support(self) -> tuple[Fraction, Fraction | float]:
        return float_laws.support_of(self._in_scipy)

    @cached_property
    def in_floats(self) -> FloatLaw:
        return float_laws.float_law(self._in_scipy)

    @cached_property
    def has_atoms(self) -> bool:
        return float_laws.is_discrete(self._in_scipy)

    @cached_property
    def stages(self) -> Erlang | None:  # type: ignore[override]
        if not self.family.stages:
            return None
        count = self.family.stages(*self.form.exact_shapes)
        is_whole = count.denominator == 1
        return Erlang(count.numerator, 1 / self.form.scale, self.form.loc) if is_whole else None

    @cached_property
    def corners(self) -> list[Fraction] | None:  # type: ignore[override]
        _, _, loc, scale, _ = self.form
        if not self.family.corners or scale < 0 or self._parameter_digits < math.inf:
            return None
        return [loc + scale * x for x in self.family.corners(*self.form.exact_shapes)]

    @cached_property
    def has_closed_transform(self) -> bool:  # type: ignore[override]
        """That of a count serves formulas alone: in numbers, its terms are summed."""
        return self.family.transform is not None and not self.has_atoms

    def moment(self, order: int, digits: int) -> Estimate:
        if digits > (held := self._parameter_digits - _LOST_DIGITS):
            return self.moment(order, int(held))._replace(closed=False)
        if order != 2:
            return _estimate(partial(self.raw_moment, order), self._is_closed, order, digits)
        spread = _estimate(self._variance, self._is_closed, order, digits)
        return spread._replace(value=spread.value + self.moment(1, digits).value ** 2)

    def moment_ball(self, order: int) -> Ball:
        from flint import arb

        return arb(self.raw_moment(order, in_intervals()))

    def raw_moment(self, order: int, f: Functions) -> Number:
        """E[X^order] in the number type of `f`, which must be Arb's unless it has a closed form."""
        is_finite, loc, scale = self.family.is_finite, self.form.loc, self.form.scale
        if is_finite and not is_finite(order, *self.form.exact_shapes):
            raise no_moment(order)
        return shifted(partial(self._standard_moment, f), order, f.number(loc), f.number(scale))

    def transform(self, s: Fraction) -> "Fraction | Ball | None":
        if not (self.family.transform and self.has_closed_transform):
            return None
        f = in_intervals()
        rate, loc, scale = map(f.number, (s, self.form.loc, self.form.scale))
        shapes = map(f.number, self.form.exact_shapes)
        value = self.family.transform(f, rate * scale, *shapes)
        value = value * f.exp(-rate * loc) if self.form.loc else value
        return value if hasattr(value, "rad") else to_fraction(value)

    @property
    def origin(self) -> Fraction:
        return self.support[0] if self._alone else Fraction(0)

    def expectation(self, g: Function) -> tuple[float, float]:
        if self._alone is None:
            return quadrature.expectation(g, scipy_forms.density_of(self.given))
        total = Estimate(Fraction(1)) if self.corners else self._alone.chance((0,))
        return self._alone.mean((0,), total, g, self.origin)

    def text(self) -> str | None:
        if hasattr(self.given, "typed_as"):
            return self.given.typed_as
        name, shapes, loc, scale, _ = self.form
        if name is None or (names := scipy_forms.parameter_names(name)) is None:
            return None
        if (digits := self._parameter_digits) < math.inf:
            warn(f"a parameter of a law was saved to {digits} digits, and not exactly.")
        exact = list(map(to_fraction, shapes))
        if self.family.written:
            name, values = self.family.written(loc, scale, *exact)
        else:
            name, values = SCIPY + name, dict(zip(names, (*exact, loc, scale), strict=False))
        return f"~{name}({', '.join(f'{key}={to_text(x)}' for key, x in values.items())})"

    @cached_property
    def _in_scipy(self) -> Form:
        return float_laws.with_functions(self.given, self.form)

    @cached_property
    def _alone(self) -> FloatRace | None:
        """A race with no rival, whose integrals follow a density far into its tails."""
        return None if self.can_be_negative or self.has_atoms else FloatRace([self.in_floats])

    @property
    def _parameter_digits(self) -> float:
        """How many digits hold of its parameters: all, unless one stands for an irrational."""
        given = (*getattr(self.given, "args", ()), *getattr(self.given, "kwds", {}).values())
        return min((x.digits for x in given if isinstance(x, Parameter)), default=math.inf)

    @property
    def _is_closed(self) -> bool:
        return self.family.moment is not None or self.form.name in _TABULATED

    def _standard_moment(self, f: Functions, k: int) -> Number:
        """E[Yᵏ]."""
        if self.family.moment:
            return self.family.moment(f, k, *map(f.number, self.form.exact_shapes))
        if self.form.name in _TABULATED:
            return f.number(_TABULATED[self.form.name](self.form.standard, k))
        return _by_quadrature(self.form, k, about_mean=False)

    def _variance(self, f: Functions) -> Number:
        if self._is_closed:
            return self.raw_moment(2, f) - _square(self.raw_moment(1, f))
        return f.number(self.form.scale) ** 2 * _by_quadrature(self.form, 2, about_mean=True)


class Mixture(ScipyLaw):
    """scipy.stats.Mixture, whose parts each keep their own closed forms."""

    def __init__(self, given: Distribution) -> None:
        super().__init__(given)
        self._laws = list(map(ScipyLaw, given.components))
        self.components = list(zip(map(float, given.weights), self._laws, strict=True))
        self._parts = [(p, x) for p, x in zip(_shares(given.weights), self._laws, strict=True) if p]

    @cached_property
    def support(self) -> tuple[Fraction, Fraction | float]:
        return self.in_floats.low, self.in_floats.high

    @cached_property
    @np.errstate(all="ignore")
    def in_floats(self) -> FloatLaw:
        return mixed_law(self.given.weights, [x.in_floats for x in self._laws])

    @property
    def _is_closed(self) -> bool:
        return all(x._is_closed for _, x in self._parts)

    def _standard_moment(self, f: Functions, k: int) -> Number:
        return sum(f.number(p) * x.raw_moment(k, f) for p, x in self._parts)

    def _variance(self, f: Functions) -> Number:
        if self._is_closed:
            return super()._variance(f)
        mean = self.raw_moment(1, f)
        spreads = ((p, x._variance(f) + _square(x.raw_moment(1, f) - mean)) for p, x in self._parts)
        return sum(f.number(p) * spread for p, spread in spreads)


def _square(x: Number) -> Number:
    return x * x  # Arb's power of a ball around 0 is undefined


def _of_values(law: Distribution, k: int) -> Fraction:
    """A moment of rv_discrete(values=...)."""
    pairs = zip(map(exactly, law.xk), _shares(law.pk), strict=True)
    return sum((p * x**k for x, p in pairs), Fraction(0))


def _of_histogram(law: Distribution, k: int) -> Fraction:
    """A moment of rv_histogram, which is uniform within each bin."""
    heights, edges = law._histogram
    bins = list(pairwise(map(exactly, edges)))
    sizes = [b - a if law._density is not False else 1 for a, b in bins]
    chances = _shares(exactly(h) * size for h, size in zip(heights, sizes, strict=True))
    means = ((b ** (k + 1) - a ** (k + 1)) / ((k + 1) * (b - a)) for a, b in bins)
    return sum((p * x for p, x in zip(chances, means, strict=True)), Fraction(0))


_TABULATED = {LISTED: _of_values, HISTOGRAM: _of_histogram}


def _shares(chances: Iterable[Any]) -> list[Fraction]:
    """Chances that sum to 1 exactly, as three floats of 1/3 are meant to."""
    exact = list(map(exactly, chances))
    total = sum(exact)
    return [p / total for p in exact]


def _estimate(
    compute: Callable[[Functions], Number], closed: bool, order: int, digits: int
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


def _by_quadrature(form: Form, order: int, about_mean: bool) -> Ball:
    """E[Y^order], or the variance of Y, as a ball."""
    from flint import arb

    key = (form.standard, form.shapes, order, about_mean)
    try:
        hash(key)
    except TypeError:
        return arb(*_checked_float.__wrapped__(*key))
    return arb(*_checked_float(*key))


@lru_cache(maxsize=1024)
def _checked_float(
    law: Distribution, shapes: tuple[Any, ...], order: int, about_mean: bool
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
            density = scipy_forms.density_of(law)
            mean = quadrature.expectation(lambda x: x, density)[0] if about_mean else 0
            value, error = quadrature.expectation(lambda x: (x - mean) ** order, density)
    if not math.isfinite(value + error):
        raise no_moment(order)
    if abs(claimed - value) <= 2 * error:
        value, error = claimed, abs(claimed - value)
    return value, max(error, abs(value) * FLOAT_ERROR / 4)
