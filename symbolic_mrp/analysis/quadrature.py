"""The value of a definite integral or a series, to any number of digits.

sympy's own `evalf` can miss an integrand whose scale is far from 1, and never returns from one
such as exp(-exp(t)). Here the integrand is followed outwards from its peak until it is negligible.
"""

from collections.abc import Callable
from itertools import count, pairwise
from typing import Any

import mpmath
import sympy
from sympy.core.function import AppliedUndef

from numeric.threads import one_at_a_time
from symbolic_mrp.field.kinds import Expression, Symbol

_mp = mpmath.MPContext()  # our own, since every thread sees the precision of the global one
_SPARE_DIGITS = 6
# Logarithms of the distance from an end, among which the peak is sought. None gives a round
# distance, at which a zero of the integrand could pass for its tail.
_SCANNED = [k + 0.137 for k in range(-70, 71)]
_FURTHEST = 2**15  # such a logarithm, by which the integrand must have become negligible
_STEEP = 10**6  # the fall from the peak within the first step away from it, at most
_MOST_HALVINGS, _MOST_TERMS = 12, 20_000


class Divergent(ArithmeticError):
    """The integral or the series has no finite value."""


@one_at_a_time
def integral_value(f: Expression, t: Symbol, low: Expression, high: Expression, digits: int) -> Any:
    """∫ f dt as an mpmath number; or an ArithmeticError if it cannot be had to these digits."""
    if (high - low).is_extended_negative:
        return -integral_value(f, t, high, low, digits)
    ends = [low, *kinks(f, t, low, high), high]
    if ends == [-sympy.oo, sympy.oo]:
        ends.insert(1, sympy.S.Zero)
    halves = []
    for a, b in pairwise(ends):
        reach = (b - a) / 2
        halves += [(x, sign, reach) for x, sign in ((a, 1), (b, -1)) if x.is_finite and reach != 0]
    with _mp.workdps(digits + _SPARE_DIGITS):
        return _mp.fsum(_from_end(f, t, *half, digits) for half in halves)


@one_at_a_time
def series_value(f: Expression, n: Symbol, low: Expression, high: Expression, digits: int) -> Any:
    """Σ f as an mpmath number; or an ArithmeticError if its terms do not soon fall away."""
    term, past = _function(f, n), max([low, *kinks(f, n, low, high)])
    with _mp.workdps(digits + _SPARE_DIGITS):
        total, small = _mp.mpf(0), 0
        for k in range(int(low), int(low) + _MOST_TERMS):
            total += (last := term(_mp.mpf(k)))
            small = small + 1 if abs(last) * _MOST_TERMS < _mp.eps * abs(total) else 0
            if k == high or (small > 3 and k > past):
                return total
    raise ArithmeticError


def kinks(f: Expression, t: Symbol, low: Expression, high: Expression) -> list[Expression]:
    """The numbers between the limits at which a Min, a Max, an Abs or a condition in f turns."""
    differences = [x.lhs - x.rhs for x in f.atoms(sympy.Rel)]
    differences += [x.args[0] for x in f.atoms(sympy.Abs, sympy.Heaviside)]
    for x in f.atoms(sympy.Min, sympy.Max):
        sides = {y for arg in x.args for y in _branches(arg)}
        differences += [a - b for a in sides for b in sides]
    lines = (x.as_poly(t) for x in differences if x.free_symbols == {t})
    roots = {-x.nth(0) / x.nth(1) for x in lines if x is not None and x.degree() == 1}
    above = (x for x in roots if (x - low).is_extended_positive)
    return sorted(x for x in above if (high - x).is_extended_positive)


def _branches(x: Expression) -> list[Expression]:
    is_choice = isinstance(x, sympy.Min | sympy.Max)
    return [y for arg in x.args for y in _branches(arg)] if is_choice else [x]


def _function(f: Expression, t: Symbol) -> Callable[[Any], Any]:
    """f on mpmath's numbers. No name of the user's may reach the code that sympy writes."""
    if f.free_symbols - {t} or f.has(AppliedUndef):
        raise ArithmeticError
    compiled = sympy.lambdify(t, f, "mpmath", dummify=True, docstring_limit=0)
    names = (x for x in compiled.__code__.co_names if hasattr(_mp, x))
    compiled.__globals__.update({x: getattr(_mp, x) for x in names})
    return lambda x: compiled(x)  # a call of our own, at which a budget can stop the work


def _from_end(
    f: Expression, t: Symbol, end: Expression, sign: int, reach: Expression, digits: int
) -> Any:
    """The integral over a distance `reach` from one end, in u = the logarithm of that distance."""
    distance = sympy.Dummy(positive=True)
    at = _function(f.xreplace({t: end + sign * distance}), distance)
    top = _mp.log(reach._to_mpmath(_mp.prec)) if reach.is_finite else _mp.inf

    def g(u: Any) -> Any:
        extra = max(0, int(-1.5 * u)) if end != 0 else 0  # bits, so that end + distance is not end
        with _mp.extraprec(extra):
            return at(x := _mp.exp(u)) * x

    peak, height, width = _peak(g, top)
    if not height:
        return height
    negligible = height * _mp.eps
    points = [*reversed(_steps(g, peak, -width, -_mp.inf, negligible)), peak]
    points += _steps(g, peak, width, top, negligible)
    tolerance = _mp.mpf(10) ** -(digits + 2)
    pieces = (_piece(lambda u: g(u) / height, a, b, tolerance) for a, b in pairwise(points))
    return height * _mp.fsum(pieces)


def _peak(g: Callable[[Any], Any], top: Any) -> tuple[Any, Any, Any]:
    """Roughly where |g| is greatest, its size there, and a distance within which it stays large."""
    peak = height = _mp.mpf(0)
    for u in (min(_mp.mpf(x), top) for x in _SCANNED):
        if (size := abs(g(u))) > height:
            peak, height = u, size
        if u == top or size < height * _mp.eps:
            break

    def around(distance: Any) -> list[tuple[Any, Any]]:
        return [(abs(g(u)), u) for u in (peak - distance, min(peak + distance, top))]

    width = _mp.one
    sides = around(width)
    while min(sides)[0] * _STEEP < height and width > _mp.eps:  # a narrow law makes a spike
        sides = around(width := width / 2)
        height, peak = max((height, peak), *sides)
    return peak, height, width


def _steps(g: Callable[[Any], Any], start: Any, step: Any, stop: Any, negligible: Any) -> list[Any]:
    """Points that lead away from the peak, ever further apart, until g is negligible."""
    points, size = [], abs(g(start))
    for k in count():
        points.append(u := min(start + step * 2**k, stop) if step > 0 else start + step * 2**k)
        last, size = size, abs(g(u))
        if u == stop or size < negligible:
            break
        if abs(step) * 2**k >= _FURTHEST:
            raise Divergent if size > last / 4 else ArithmeticError
    return points


def _piece(g: Callable[[Any], Any], a: Any, b: Any, tolerance: Any, halvings: int = 0) -> Any:
    degree = max(4, _mp.dps.bit_length() - 1)
    value, error = _mp.quad(g, [a, b], error=True, method="gauss-legendre", maxdegree=degree)
    if error <= tolerance * max(1, abs(value)):
        return value
    if halvings == _MOST_HALVINGS:
        raise ArithmeticError
    middle = (a + b) / 2
    return sum(_piece(g, *half, tolerance, halvings + 1) for half in ((a, middle), (middle, b)))
