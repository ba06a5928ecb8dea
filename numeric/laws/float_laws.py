"""A fixed time or a distribution of scipy.stats, as a FloatLaw.

A library's cdf and sf are not trusted in the tails, since many are 1 less the other. The common
families have formulas in closed_tails.py, and the tails of any other are sums of its density.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from numeric.errors import ChainError
from numeric.laws.closed_tails import TAILS, ClosedTails
from numeric.laws.race_integrals import FloatRace
from numeric.laws.scipy_laws import FAILURES, Family, density_of, family_of, is_scipy_law
from numeric.laws.tails import EPSILON, RANGE, FloatLaw, Function, Times, sums_around
from numeric.matrices import Array
from numeric.threads import quietly
from numeric.values.scalars import Parameter, nearest_float, to_fraction

_TAILS = 10.0 ** -np.array([0.5, 1, 2, 3, 5, 8, 12, 16, 22, 30, 45, 70, 100, 150, 200, 250, 300])
_FAR = 1e15  # scales. Nearer, a density underflows only where its tail does too.
_MOST_ATOMS = 2**20
_NEWER_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}  # in scipy's newer interface


def frozen(name: str, shapes: tuple[Any, ...], loc: Any, scale: Any) -> Any:
    """A distribution of scipy.stats, whose parameters keep their exact values."""
    from scipy import stats

    def kept(value: Any) -> Parameter:
        if (exact := to_fraction(value)) and not 1 / RANGE < abs(exact) < RANGE:
            raise ChainError("a parameter of this law is beyond the range of floats")
        return value if isinstance(value, Parameter) else Parameter.of(exact)

    *shapes_kept, loc, scale = map(kept, (*shapes, loc, scale))
    family = getattr(stats, name)
    return family(*shapes_kept, loc=loc, **({"scale": scale} if hasattr(family, "pdf") else {}))


@np.errstate(all="ignore")
def float_law(time: Any) -> FloatLaw:
    """A fixed time or a distribution of scipy.stats, as functions on floats.

    Examples
    --------
    >>> float_law(2).cdf(Times(Fraction(2), np.array([-1e-30, 0])))
    array([0., 1.])
    """
    if hasattr(time, "in_floats"):
        return time.in_floats
    if not is_scipy_law(time):
        return _of_atoms([to_fraction(time)], np.ones(1))
    if hasattr(time, "components"):
        return _of_mixture(time.weights, list(map(float_law, time.components)))
    family = _standard_form(time)
    if family.name == "rv_sample":
        times = [family.loc + to_fraction(x) for x in family.standard.xk]
        return _of_atoms(times, np.asarray(family.standard.pk, float))
    return _of_whole_numbers(family) if _is_discrete(family) else _of_density(family)


def support_of(time: Any) -> tuple[Fraction, Fraction | float]:
    """The least and the greatest value of a fixed time or a distribution, exactly."""
    if hasattr(time, "in_floats") or hasattr(time, "components"):
        return (law := float_law(time)).low, law.high
    return _support(_standard_form(time)) if is_scipy_law(time) else (to_fraction(time),) * 2


def has_atoms(time: Any) -> bool:
    """Whether some single time has a chance above 0."""
    if hasattr(time, "in_floats"):
        return len(time.in_floats.atoms) > 0
    return not is_scipy_law(time) or _is_discrete(_standard_form(time))


def simplest(x: float) -> Fraction:
    """The time that a float stands for, such as 3/10 for 0.1 + 0.2."""
    short = Fraction(x).limit_denominator(10**6)
    return short if abs(short - Fraction(x)) <= 2 * EPSILON * abs(x) else to_fraction(float(x))


def _of_atoms(times: list[Fraction], masses: Array) -> FloatLaw:
    """The law with these chances of these times, which are sorted."""
    times = [x for x, p in zip(times, masses, strict=True) if p > 0]
    atoms = np.array([nearest_float(x - times[0]) for x in times])
    return discrete_law(times[0], times[-1], atoms, masses[masses > 0])


def discrete_law(low: Fraction, high: Fraction | float, atoms: Array, masses: Array) -> FloatLaw:
    """The law with these chances at these sorted distances from `low`, and no density."""

    def tail(side: int, at: Times) -> Array:
        return sums_around(masses, np.searchsorted(atoms, at.since(low), side="right"))[side]

    return FloatLaw(
        partial(tail, 0),
        partial(tail, 1),
        lambda at, dt: np.zeros(np.shape(at.x)),
        low,
        high,
        atoms=atoms,
        masses=masses,
        error=abs(math.fsum(masses) - 1),
    )


def _of_whole_numbers(family: Family) -> FloatLaw:
    pmf, sf = (_method(family, x) for x in ("pmf", "sf"))
    (first, last), count = _method(family, "support")(), 64
    while first + count < last and (sf(first + count) > 1e-16 or pmf(first + count) > 1e-300):
        if (count := 2 * count) > _MOST_ATOMS:
            raise ChainError("this distribution has too many values to list. Use a continuous one")
    atoms = np.arange(min(count, last - first) + 1.0)
    masses = pmf(first + atoms)
    return discrete_law(*_support(family), atoms[masses > 0], masses[masses > 0])


def _of_density(family: Family) -> FloatLaw:
    (low, high), scale = _support(family), float(family.scale)
    first = float(_method(family, "support")()[0])
    at_start = cache(lambda: float(_method(family, "pdf")(first)))
    if family.name in TAILS:
        form, origin = TAILS[family.name](*map(to_fraction, family.shapes)), low
    else:
        form, origin = _scipys(family), family.loc

    def of_inside(function: Callable[..., Array], at: Times, *more: Array) -> Array:
        """One of the form's functions at the times between the ends, and 0 at the others."""
        y, z = at.since(origin) / scale, at.until(high) / scale
        inside = ((y if origin == low else at.since(low)) > 0) & (z > 0) & (y < math.inf)
        values = np.zeros(np.shape(y))
        values[inside] = function(*(np.broadcast_to(x, np.shape(y))[inside] for x in (y, z, *more)))
        return values

    @np.errstate(all="ignore")
    def tail(side: int, at: Times) -> Array:
        since = at.since(low) / scale
        if side:
            return np.where(since <= 0, 1.0, of_inside(form.sf, at))
        return np.where((at.until(high) <= 0) | (since == math.inf), 1.0, of_inside(form.cdf, at))

    @np.errstate(all="ignore")
    def density(at: Times, dt: Array | float) -> Array:
        dy = np.asarray(dt) / scale
        values = np.nan_to_num(of_inside(form.density, at, dy), posinf=0)
        is_start = at.since(low) == 0
        return np.where(is_start, at_start() * dy, values) if is_start.any() else values

    breaks = _breaks(family, first, scale)
    law = FloatLaw(partial(tail, 0), partial(tail, 1), density, low, high, breaks, scale=scale)
    return law if form.has_tails else _with_summed_tails(law)


def _scipys(family: Family) -> ClosedTails:
    """The library's own functions. They take a time as its distance from loc."""
    from scipy.stats import rv_continuous

    pdf, logpdf, cdf, sf = map(partial(_method, family), ("pdf", "logpdf", "cdf", "sf"))
    kind = type(family.standard)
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


def _of_mixture(weights: Array, parts: list[FloatLaw]) -> FloatLaw:
    def mixed(name: str, *arguments: Any) -> Array:
        return np.tensordot(weights, [getattr(x, name)(*arguments) for x in parts], 1)

    low, high = min(x.low for x in parts), max(x.high for x in parts)
    own = (Times(x.low, np.append(x.breaks, [0, float(x.high - x.low)])) for x in parts)
    breaks = np.unique(np.concatenate([x.since(low) for x in own]))
    cdf, sf, density = (partial(mixed, name) for name in ("cdf", "sf", "density"))
    return FloatLaw(cdf, sf, density, low, high, breaks, error=max(x.error for x in parts))


def _breaks(family: Family, first: float, scale: float) -> Array:
    """Quantiles far into both tails, as distances from the start; more beyond them; any corners.

    Each logarithm is rounded to a multiple of a power of 2 below the gap to its neighbours. So
    rivals share most of their breaks, and a race of many clocks has few more panels than one.
    """
    below, above = (_quantiles(_method(family, x)) for x in ("ppf", "isf"))
    logs = np.log2(np.concatenate([below, _method(family, "ppf")([0.5]), above]) - first)
    logs = np.unique(logs[np.isfinite(logs)])
    logs = logs if len(logs) > 1 else np.array([-1.0, 0, 1])
    gaps, further = np.diff(logs), 4.0 ** np.arange(30)
    logs = np.concatenate([logs[0] - gaps[0] * further[::-1], logs, logs[-1] + gaps[-1] * further])
    gaps = np.maximum(np.diff(logs), EPSILON)
    grain = 2 ** np.floor(np.log2(np.minimum(np.append(gaps, math.inf), np.append(math.inf, gaps))))
    logs = (np.round((logs + math.log2(scale)) / grain) * grain)[np.abs(logs) < math.log2(RANGE)]
    corners = family.shapes if family.name in ("triang", "trapezoid") else ()
    corners = family.standard._histogram[1] if family.name == "rv_histogram" else corners
    return np.union1d(2**logs, scale * (np.array(corners, float) - first))


def _quantiles(inverse: Function) -> Array:
    """Those of one tail, as far into it as scipy can find them. Rough ones will do."""
    with quietly():
        with suppress(*FAILURES):
            return inverse(_TAILS)
        return inverse(_TAILS[_TAILS > 1e-6])


def _standard_form(law: Any) -> Family:
    """The law as loc + scale Y with a scale above 0, where `standard` has the functions of Y."""
    from scipy import stats

    family = family_of(law)
    if family.scale < 0:
        return Family(None, (), Fraction(0), Fraction(1), law)
    is_newer_class = family.name and not hasattr(family.standard, "numargs")
    return family._replace(standard=getattr(stats, str(family.name))) if is_newer_class else family


def _method(family: Family, name: str) -> Any:
    """One of scipy's functions of Y."""
    function = getattr(family.standard, name, None) or getattr(family.standard, _NEWER_NAMES[name])
    shapes = [np.array(x, dtype=float)[()] for x in family.shapes]
    return lambda *x: function(*map(np.asarray, x), *shapes)


def _is_discrete(family: Family) -> bool:
    if hasattr(family.standard, "numargs"):
        return not hasattr(family.standard, "pdf")
    return density_of(family.standard).discrete


def _support(family: Family) -> tuple[Fraction, Fraction | float]:
    """An end that equals a shape parameter, as those of loguniform do, has its exact value."""
    exact = {float(x): x for x in family.shapes if np.ndim(x) == 0}

    def end(y: float) -> Fraction:
        is_given = y in exact and family.name not in TAILS
        return family.loc + family.scale * (to_fraction(exact[y]) if is_given else simplest(y))

    first, last = map(float, _method(family, "support")())
    return end(first), end(last) if math.isfinite(last) else math.inf
