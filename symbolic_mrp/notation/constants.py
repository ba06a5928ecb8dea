"""Irrational constants, such as exp(-1), as the fractions that `numeric` works with."""

from contextlib import suppress
from fractions import Fraction

import numpy as np
import sympy
from sympy.core.evalf import PrecisionExhausted

from numeric.errors import ChainError, quoted
from numeric.matrices import Edges, Matrix, aligned, dense
from numeric.values.numbers import each
from numeric.values.scalars import to_fraction
from symbolic_mrp.field.budget import CALLS, OverBudget, within_budget
from symbolic_mrp.field.kinds import Expression

SPARE_DIGITS = 20
_MOST_CANCELLED = 25_000  # digits that the terms of a constant may share
_SIMPLIFY_UP_TO = 60  # operations in a constant that sympy is asked to simplify
_MOST_DEGREE = 200  # of a power that it may rewrite


def approximately(value: Expression, digits: int | None) -> Fraction:
    """A constant as a fraction, to well beyond these digits; or exactly, if they are None."""
    may_be_a_fraction = not (value.is_Rational or value.has(sympy.Integral))
    if may_be_a_fraction and sympy.count_ops(value) <= _SIMPLIFY_UP_TO:
        with suppress(OverBudget):
            value = _simplified(value)
    if value.is_Rational:
        return to_fraction(value)
    if digits is None:
        raise ChainError(
            f"{quoted(value)} is not a fraction, so no result would be exact or certified. "
            "Use a number of digits as the precision, or write it as a decimal"
        )
    try:
        return _evaluated(value, digits)
    except PrecisionExhausted:
        raise ChainError(
            f"the terms of {quoted(value)} cancel to more than {_MOST_CANCELLED:,} digits. "
            "If it is 0, write 0"
        ) from None


def _simplified(value: Expression) -> Expression:
    """The constant in a simpler form, in which a power with a long exponent stays as it is.

    sympy takes exp(1.000001) for a polynomial of degree 1,000,001, and its work on the huge
    integers that follow is more than a budget of calls can see.
    """
    stand_ins = {
        power: sympy.Dummy()
        for power in value.atoms(sympy.exp, sympy.Pow)
        if any(max(abs(x.p), x.q) > _MOST_DEGREE for x in power.exp.atoms(sympy.Rational))
    }
    simpler = within_budget(value.xreplace(stand_ins).simplify, 10 * CALLS)
    return simpler.xreplace({x: power for power, x in stand_ins.items()})


def with_row_sums_kept(rounded: Matrix, constants: Matrix, digits: int | None) -> Matrix:
    """The rounded matrix, with the rounding of each row's sum taken out of its largest entry.

    1 - exp(-100) rounds to 1. But the chance of staying is 1 less the rest of its row, and that of
    an exit is what the row lacks, so either would be lost in that rounding.
    """
    if digits is None:
        return rounded
    edges = Edges.of(rounded)
    values, exact, starts = edges.values.copy(), aligned(constants, edges), edges.row_starts()
    irrational = each(lambda x: not getattr(x, "is_Rational", True), exact, bool)
    for i in np.unique(edges.rows[irrational]):
        row = slice(starts[i], starts[i + 1])
        total, largest = values[row].sum(), starts[i] + np.abs(values[row]).argmax()
        whole = 1 if 2 * total > 1 else 0  # for probabilities, or for a generator
        if abs(whole - total) * 10**3 < abs(values[largest]):
            values[largest] += whole - total - _shortfall(whole - sympy.Add(*exact[row]), digits)
    result = Edges(edges.shape, edges.rows, edges.cols, values)
    return result if isinstance(rounded, Edges) else dense(result) + Fraction(0)


def _shortfall(value: Expression, digits: int) -> Fraction:
    """What a row lacks of its whole. It is often 0 in disguise, and then has no digits to find."""
    if value.has(sympy.Integral):  # those of a race cancel, which quadrature would never show
        value = sympy.expand_mul(value)
    if value.is_Rational:
        return to_fraction(value)
    try:
        return _evaluated(value, digits, most_cancelled=2000)
    except PrecisionExhausted:
        return Fraction(0)


def _evaluated(value: Expression, digits: int, most_cancelled: int = _MOST_CANCELLED) -> Fraction:
    found = value.evalf(digits + SPARE_DIGITS, maxn=digits + most_cancelled, strict=True)
    return to_fraction(found)
