"""How a formula behaves as a parameter goes to 0."""

from collections.abc import Iterator
from contextlib import suppress

import sympy

from numeric.errors import ChainError, quoted
from symbolic_mrp.algebra.field import Field
from symbolic_mrp.algebra.kinds import Expression, Symbol


def first_terms(formula: Expression, symbol: Symbol, count: int) -> list[Expression]:
    """Each is the leading term of what the earlier ones leave. A finite expansion ends sooner."""
    found: list[Expression] = []
    while len(found) < count and formula != 0:
        found.append(_leading_term(formula, symbol))
        formula = _cancelled(formula - found[-1]) if len(found) < count else 0
    return found


def _leading_term(formula: Expression, symbol: Symbol) -> Expression:
    if not formula.has(symbol):
        return formula
    # Positive, so that sqrt(b²) is b and a cancellation is seen.
    stand_ins = {
        s: sympy.Dummy(positive=True)
        for s in formula.free_symbols
        if s == symbol or s.is_positive is None
    }
    small, f = stand_ins[symbol], _cancelled(formula).xreplace(stand_ins)
    if f.is_rational_function(small):
        term = f.as_leading_term(small)
    else:
        try:
            term = _by_limits(f, small)
        except (sympy.PoleError, NotImplementedError, ValueError, TypeError):
            raise ChainError(
                f"the leading term of {quoted(formula)} could not be found. "
                "Put numbers for the other symbols."
            ) from None
    return _cancelled(term.xreplace({new: old for old, new in stand_ins.items()}))


def _by_limits(f: Expression, x: Symbol) -> Expression:
    """Factor by factor, each proved by its limit. exp(-1/x) has no series, and stays as it is."""
    if f.is_Mul:
        return sympy.Mul(*(_by_limits(factor, x) for factor in f.args))
    if f.is_Pow and not f.exp.has(x):
        return _by_limits(f.base, x) ** f.exp
    if not f.has(x) or f == x or (f.func is sympy.exp and f.exp.subs(x, 0).has(sympy.zoo)):
        return f

    def guesses() -> Iterator[Expression]:
        yield sympy.S.One
        yield from (_by_limits(term, x) for term in (f.args if f.is_Add else ()))
        for order in (2, 8):
            with suppress(sympy.PoleError):
                if (series := _cancelled(f.series(x, 0, order).removeO())) not in (0, f):
                    yield series.as_leading_term(x)

    for guess in guesses():
        scale = sympy.limit(f / guess, x, 0, "+")
        if scale != 0 and not scale.has(
            x, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.AccumBounds
        ):
            return scale * guess
    if f.is_Add:
        raise NotImplementedError
    return f


def _cancelled(formula: Expression) -> Expression:
    """As one fraction, in factors."""
    field = Field([formula], typed=())
    field.regroups = False
    return field.expression(field.ratio(formula))
