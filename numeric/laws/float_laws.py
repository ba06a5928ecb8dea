"""The tails and the density of a distribution of scipy.stats, as a FloatLaw.

A library's cdf and sf are not trusted in the tails, since many are 1 less the other. The common
families have formulas of our own, and the tails of any other are sums of its density.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from numeric.errors import ChainError
from numeric.laws.closed_tails import ClosedTails
from numeric.laws.race_integrals import FloatRace
from numeric.laws.scipy_forms import FAILURES, HISTOGRAM, LISTED, Distribution, Form, density_of
from numeric.laws.tails import (
    EPSILON,
    RANGE,
    FloatLaw,
    Function,
    Times,
    discrete_law,
    listed_law,
    simplest,
)
from numeric.matrices import Array
from numeric.threads import quietly
from numeric.values.scalars import to_fraction

# The chances beyond the quantiles at which quadrature first cuts each tail.
_TAILS = 10.0 ** -np.array([0.5, 1, 2, 3, 5, 8, 12, 16, 22, 30, 45, 70, 100, 150, 200, 250, 300])
_FAR = 1e15  # scales. Nearer, a density underflows only where its tail does too.
_MOST_ATOMS = 2**20
_NEWER_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}  # in scipy's newer interface


@np.errstate(all="ignore")
def float_law(form: Form) -> FloatLaw:
    """The law of a form that `with_functions` has prepared."""
    if form.name == LISTED:
        times = [form.loc + to_fraction(x) for x in form.standard.xk]
        return listed_law(times, np.asarray(form.standard.pk, float))
    return _of_whole_numbers(form) if is_discrete(form) else _of_density(form)


def with_functions(law: Distribution, form: Form) -> Form:
    """The form of a law with a scale above 0, in which `standard` has the functions of Y."""
    from scipy import stats

    if form.scale < 0:
        return Form(None, (), Fraction(0), Fraction(1), law)
    is_newer_class = form.name and not hasattr(form.standard, "numargs")
    return form._replace(standard=getattr(stats, str(form.name))) if is_newer_class else form


def is_discrete(form: Form) -> bool:
    if hasattr(form.standard, "numargs"):
        return not hasattr(form.standard, "pdf")
    return density_of(form.standard).discrete


def support_of(form: Form) -> tuple[Fraction, Fraction | float]:
    """Its ends. One that equals a shape, as those of loguniform do, has the exact value."""
    exact = {float(x): x for x in form.shapes if np.ndim(x) == 0}

    def end(y: float) -> Fraction:
        is_given = y in exact and not form.family.tails
        return form.loc + form.scale * (to_fraction(exact[y]) if is_given else simplest(y))

    first, last = map(float, _method(form, "support")())
    return end(first), end(last) if math.isfinite(last) else math.inf


def _of_whole_numbers(form: Form) -> FloatLaw:
    pmf, sf = (_method(form, x) for x in ("pmf", "sf"))
    (first, last), count = _method(form, "support")(), 64
    while first + count < last and (sf(first + count) > 1e-16 or pmf(first + count) > 1e-300):
        if (count := 2 * count) > _MOST_ATOMS:
            raise ChainError("this distribution has too many values to list. Use a continuous one")
    atoms = np.arange(min(count, last - first) + 1.0)
    masses = pmf(first + atoms)
    return discrete_law(*support_of(form), atoms[masses > 0], masses[masses > 0])


def _of_density(form: Form) -> FloatLaw:
    (low, high), scale = support_of(form), float(form.scale)
    first = float(_method(form, "support")()[0])
    at_start = cache(lambda: float(_method(form, "pdf")(first)))
    if closed := form.family.tails:
        tails, origin = closed(*form.exact_shapes), low
    else:
        tails, origin = _scipys(form), form.loc

    def of_inside(function: Callable[..., Array], at: Times, *more: Array) -> Array:
        """One of those functions at the times between the ends, and 0 at the others."""
        y, z = at.since(origin) / scale, at.until(high) / scale
        inside = ((y if origin == low else at.since(low)) > 0) & (z > 0) & (y < math.inf)
        values = np.zeros(np.shape(y))
        values[inside] = function(*(np.broadcast_to(x, np.shape(y))[inside] for x in (y, z, *more)))
        return values

    @np.errstate(all="ignore")
    def tail(side: int, at: Times) -> Array:
        since = at.since(low) / scale
        if side:
            return np.where(since <= 0, 1.0, of_inside(tails.sf, at))
        return np.where((at.until(high) <= 0) | (since == math.inf), 1.0, of_inside(tails.cdf, at))

    @np.errstate(all="ignore")
    def density(at: Times, dt: Array | float) -> Array:
        dy = np.asarray(dt) / scale
        values = np.nan_to_num(of_inside(tails.density, at, dy), posinf=0)
        is_start = at.since(low) == 0
        return np.where(is_start, at_start() * dy, values) if is_start.any() else values

    breaks = _breaks(form, first, scale)
    law = FloatLaw(partial(tail, 0), partial(tail, 1), density, low, high, breaks, scale=scale)
    return law if tails.has_tails else _with_summed_tails(law)


def _scipys(form: Form) -> ClosedTails:
    """The library's own functions. They take a time as its distance from loc."""
    from scipy.stats import rv_continuous

    pdf, logpdf, cdf, sf = map(partial(_method, form), ("pdf", "logpdf", "cdf", "sf"))
    kind = type(form.standard)
    has_pdf, has_logpdf, has_sf = (
        getattr(kind, x, None) is not getattr(rv_continuous, x) for x in ("_pdf", "_logpdf", "_sf")
    )

    def density(y: Array, z: Array, dy: Array) -> Array:
        with quietly():
            if not has_pdf:  # scipy takes differences of the cdf, which are noise where it is 1
                return pdf(y) * (sf(y) > 0) * dy
            values = pdf(y)
            has_underflowed, values = ~(values > 1 / RANGE), values * dy
            if has_underflowed.any():
                values[has_underflowed] = below_floats(y[has_underflowed], dy[has_underflowed])
        return values

    def below_floats(y: Array, dy: Array) -> Array:
        """From the logarithm of the density; or else from the sf, taken to fall as a power."""
        values = np.exp(logpdf(y) + np.log(dy)) if has_logpdf else np.zeros(len(y))
        if has_sf and issubclass(kind, rv_continuous) and (far := ~(values > 0) & (y > _FAR)).any():
            nearer, own, further = sf(y[far] * np.array([[0.5], [1], [2]]))
            values[far] = own * np.log2(nearer / further) / 2 * (dy[far] / y[far])
        return values

    def rough_sf(y: Array, z: Array) -> Array:
        """Far beyond its mass, scipy's quadrature may give a law any sf at all."""
        return sf(y) if (density(y, z, y) > 0).any() else np.zeros(len(y))

    return ClosedTails(lambda y, z: cdf(y), rough_sf, density, has_tails=False)


def _with_summed_tails(law: FloatLaw) -> FloatLaw:
    """The law with its tails as sums of its density. How far their total is from 1 is its error."""
    alone = FloatRace([law])
    mass, error = alone.integral((0,))
    if not 0.5 < mass < 2:
        raise ChainError(f"the density of this distribution sums to {mass:.3g} in floats, not 1")

    def tail(side: int, at: Times) -> Array:
        return np.minimum(alone.tail((0,), side, at) / mass, 1)

    return law._replace(cdf=partial(tail, 0), sf=partial(tail, 1), error=max(abs(mass - 1), error))


def _breaks(form: Form, first: float, scale: float) -> Array:
    """Quantiles far into both tails, as distances from the start; more beyond them; any corners.

    Each logarithm is rounded to a multiple of a power of 2 below the gap to its neighbours. So
    rivals share most of their breaks, and a race of many clocks has few more panels than one.
    """
    below, above = (_quantiles(_method(form, x)) for x in ("ppf", "isf"))
    logs = np.log2(np.concatenate([below, _method(form, "ppf")([0.5]), above]) - first)
    logs = np.unique(logs[np.isfinite(logs)])
    logs = logs if len(logs) > 1 else np.array([-1.0, 0, 1])
    gaps, further = np.diff(logs), 4.0 ** np.arange(30)
    logs = np.concatenate([logs[0] - gaps[0] * further[::-1], logs, logs[-1] + gaps[-1] * further])
    gaps = np.maximum(np.diff(logs), EPSILON)
    grain = 2 ** np.floor(np.log2(np.minimum(np.append(gaps, math.inf), np.append(math.inf, gaps))))
    logs = (np.round((logs + math.log2(scale)) / grain) * grain)[np.abs(logs) < math.log2(RANGE)]
    corners = form.shapes if form.family.has_kinks_at_shapes else ()
    corners = form.standard._histogram[1] if form.name == HISTOGRAM else corners
    return np.union1d(2**logs, scale * (np.array(corners, float) - first))


def _quantiles(inverse: Function) -> Array:
    """Those of one tail, as far into it as scipy can find them. Rough ones will do."""
    with quietly():
        with suppress(*FAILURES):
            return inverse(_TAILS)
        return inverse(_TAILS[_TAILS > 1e-6])


def _method(form: Form, name: str) -> Callable[..., Any]:
    """One of scipy's functions of Y."""
    function = getattr(form.standard, name, None) or getattr(form.standard, _NEWER_NAMES[name])
    shapes = [np.array(x, dtype=float)[()] for x in form.shapes]
    return lambda *x: function(*map(np.asarray, x), *shapes)
