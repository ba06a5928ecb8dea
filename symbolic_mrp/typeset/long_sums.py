"""Polynomials of hundreds of terms, printed without a search for the best order of each term."""

from collections.abc import Callable
from functools import lru_cache

import sympy

from numeric import progress
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping.long_sums import LONG
from symbolic_mrp.typeset.order import factors_in_order


def long_terms(
    total: Expression, write: Callable[[Expression], str], times: str
) -> list[str] | None:
    """The terms of a long polynomial with no minus sign, as text; None for any other formula."""
    if len(total.args) <= LONG or not total.is_Add or not (factors := _factors(total)):
        return None
    texts, rank = list(map(write, factors)), {x: place for place, x in enumerate(factors)}
    terms = (sorted(rank[x] for x in sympy.Mul.make_args(term)) for term in total.args)
    progress.advance(0)
    return [times.join([texts[place] for place in term]) for term in terms]


@lru_cache(maxsize=64)
def _factors(total: Expression) -> list[Expression] | None:
    """The distinct factors of its terms, in order, if all are whole numbers or plain powers."""

    def is_plain(x: Expression) -> bool:
        base, exponent = x.as_base_exp()
        return bool(
            x.p > 0 if x.is_Integer else base.is_Symbol and exponent.is_Integer and exponent > 0
        )

    factors = {x for term in total.args for x in sympy.Mul.make_args(term)}
    if not all(map(is_plain, factors)):
        return None
    return factors_in_order(sorted(factors, key=sympy.default_sort_key))
