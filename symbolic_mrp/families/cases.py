"""Formulas with cases: min, max and Piecewise, decided as far as the inequalities allow."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import sympy

from symbolic_mrp.families.inequalities import Inequalities, is_linear
from symbolic_mrp.families.terms import factored, sign_of
from symbolic_mrp.field.kinds import Expression, Symbol


def resolved(formula: Expression, known: Inequalities) -> Expression:
    """Without the cases that cannot arise: min(i, c) is i where i ≤ c is known."""

    def extreme(x: Expression) -> Expression:
        sign = 1 if x.func is sympy.Max else -1
        for best in x.args:
            if all(known.implies(_comparable(sign * (best - other))) for other in x.args):
                return best
        return x

    def decided(x: Expression) -> Expression:
        gap = _comparable(x.lhs - x.rhs)
        possible = [sign for sign in (-1, 1) if not known.implies(-sign * gap)]
        if not (known.is_whole(gap) and (known.implies(gap - 1) or known.implies(-gap - 1))):
            possible.append(0)
        outcomes = {x.func(sign, 0) for sign in possible}
        return outcomes.pop() if len(outcomes) == 1 else x

    if not formula.has(sympy.Min, sympy.Max, sympy.Piecewise):
        return formula
    formula = formula.replace(lambda x: x.func in (sympy.Min, sympy.Max), extreme)
    return formula.xreplace({x: decided(x) for x in formula.atoms(sympy.Rel)})


def turning_points(formula: Expression, k: Symbol) -> list[list[Expression]]:
    """For each change of case, the points p such that it lies between k = p and k = p + 1.

    min(k, c) has the two points c - 1 and c, since either case will do at k = c.
    """
    found = []
    for gap, holds in _comparisons(formula):
        if is_linear(gap) and abs(slope := gap.coeff(k)) == 1:
            point = k - gap * slope
            before, at, after = (holds(sign * slope) for sign in (-1, 0, 1))
            if at is None:
                found.append([point - 1, point])
            else:
                if before != at:
                    found.append([point - 1])
                if at != after:
                    found.append([point])
    return sorted(found, key=sympy.default_sort_key)


def condition_without(
    formula: Expression, k: Symbol, known: Inequalities
) -> tuple[Expression, Expression] | None:
    """(a, b), if whether a ≤ b chooses between formulas in k, and does not itself depend on k."""
    conditions = {c for x in formula.atoms(sympy.Piecewise) if x.has(k) for _, c in x.args}
    for x in sorted(conditions, key=sympy.default_sort_key):
        if hasattr(x, "lts") and not x.has(k) and known.is_whole(x.gts - x.lts):
            return (x.lts if "=" in x.rel_op else x.lts + 1), x.gts
    return None


def _comparisons(formula: Expression) -> Iterator[tuple[Expression, Callable[[int], bool | None]]]:
    for x in formula.atoms(sympy.Min, sympy.Max):
        for a, b in combinations(x.args, 2):
            yield _comparable(a - b), lambda sign: None
    for x in formula.atoms(sympy.Rel):
        yield _comparable(x.lhs - x.rhs), partial(_holds, x)


def _holds(comparison: Expression, sign: int) -> bool:
    return bool(comparison.func(sign, 0))


def _comparable(gap: Expression) -> Expression:
    """With the same sign, and no positive factor: iμ - cμ becomes i - c."""
    if is_linear(gap):
        return sympy.expand(gap).primitive()[1] if gap.free_symbols else gap
    factors = sympy.Mul.make_args(factored(gap))
    return sympy.expand(sympy.Mul(*(sign_of(x) or x for x in factors)))
