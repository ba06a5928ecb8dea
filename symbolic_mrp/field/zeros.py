"""Whether a formula is 0 in disguise, as sin² x + cos² x - 1 is, decided within limits."""

from contextlib import suppress

import sympy
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, quoted
from symbolic_mrp.field.budget import CALLS, OverBudget, within_budget
from symbolic_mrp.field.kinds import Expression

MOST_DIGITS = 1000  # that may cancel in one evaluation

_MOST_OPERATIONS = 150  # in a formula that sympy is asked to simplify
_LARGEST_MULTIPLE = 12  # as in sin(12 x), (1 + sin x)^12 and Γ(x + 12), which it would expand
_EXPANDED = (
    sympy.functions.elementary.trigonometric.TrigonometricFunction,
    sympy.functions.elementary.hyperbolic.HyperbolicFunction,
    sympy.gamma,
    sympy.factorial,
    sympy.binomial,
)
_UNKNOWNS = (AppliedUndef, sympy.Integral, sympy.Sum, sympy.Product, sympy.Derivative, sympy.Subs)


class QuotedFormula(str):
    """A part of an error. It keeps its formula, for a caller that has renamed the symbols."""

    formula: Expression


def is_zero(formula: Expression) -> bool:
    """Whether it is 0 for all values. A value shows that it is not, and only a proof that it is.

    An unknown function, an integral or a sum counts as one more symbol.
    """
    unknowns = sorted(formula.atoms(*_UNKNOWNS), key=sympy.default_sort_key)
    plain = formula.xreplace({x: sympy.Dummy(f"u{k}") for k, x in enumerate(unknowns)})
    if _is_nonzero_at_a_point(plain):
        return False
    if _is_small(plain):
        with suppress(OverBudget):
            return bool(within_budget(lambda: sympy.simplify(plain, doit=False), 20 * CALLS) == 0)
    text = QuotedFormula(quoted(formula))
    text.formula = formula
    raise ChainError(text, " may be 0, and is too long to tell. Simplify the entries.")


def _is_nonzero_at_a_point(formula: Expression) -> bool:
    symbols = sorted(formula.free_symbols, key=str)
    for shift in (0, 2):  # Max(a, 1) - 1 is 0 only where a is small
        point = {s: shift + sympy.Rational(3 + k, 10 + 7 * k) for k, s in enumerate(symbols)}
        with suppress(TypeError, ValueError, ArithmeticError):  # it has no value, or no sure digit
            value = formula.xreplace(point).evalf(15, maxn=MOST_DIGITS, strict=True)
            if value.is_number and value.is_finite and not value.is_zero:
                return True
    return False


def _is_small(formula: Expression) -> bool:
    arguments = [x for f in formula.atoms(*_EXPANDED) for x in f.args]
    exponents = [x.exp for x in formula.atoms(sympy.Pow) if x.base.is_Add or x.base.has(*_EXPANDED)]
    multiples = (abs(c.p) for x in arguments + exponents for c in x.atoms(sympy.Rational))
    is_short = sympy.count_ops(formula) <= _MOST_OPERATIONS
    return is_short and max(multiples, default=0) <= _LARGEST_MULTIPLE
