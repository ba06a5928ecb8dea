"""Advice on rows with the wrong sums. The numbers must speak for it, and it must work on them."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from numeric.advice import Changes, working
from numeric.checks import evidence
from numeric.checks.entries import to_numbers
from numeric.checks.evidence import AS_RATES, DIAGONAL, EXIT, TRANSPOSE, Sums
from numeric.errors import ChainError, Part, Remedy, RowSumError, Verdict, held_warnings, warn
from numeric.inputs.given import Given, columns_as_sources, require_no_times_with_rates, with_exit
from numeric.limits import ROUNDING

T = TypeVar("T")

_NOT_TRANSPOSED = Remedy({"transpose": False}, "If the rows are the sources,")
_BIRTHS = " A projection matrix, with births, is no chain: for one life, leave the births out."


def columns_sum_to(total: object) -> tuple[Part, ...]:
    """What to add to a message if the matrix looks transposed."""
    return f" The columns sum to {total}.", TRANSPOSE


def worded_for(given: Given, remedy: Remedy) -> Remedy:
    """The remedy as this caller takes it: from_edges has rates=True, and no from_rates."""
    return remedy._replace(function="") if given.transposed is None else remedy


def with_remedies(check: Callable[[Given], T], given: Given) -> T:
    """The checked input; or an error with the rule's own remedies, or else those of its sums."""

    def attempt(changes: Changes) -> T:
        changed = given._replace(**{k: x for k, x in changes.items() if k != "transpose"})
        changed = columns_as_sources(changed) if "transpose" in changes else changed
        return check(with_exit(require_no_times_with_rates(changed)))

    try:
        return _with_usable_warnings(check, with_exit(given))
    except RowSumError as error:
        sums = _sums(given)
        found = list(error.remedies) or _readings(sums, given.rates)
        if given.transposed is not False:
            found = [x for x in found if "transpose" not in x.options]
        if given.transposed:
            found.insert(0, _NOT_TRANSPOSED)
        offered = working([worded_for(given, x) for x in found], attempt)
        verdict: str = Verdict("" if sums is None else _verdict(sums, given.rates))
        if sums is not None and not given.rates and _is_a_projection(sums):
            verdict = _BIRTHS
        raise type(error)(*error.offering().parts, verdict, *offered) from None


def _with_usable_warnings(check: Callable[[Given], T], given: Given) -> T:
    """Run the check. Its warnings do not advise transposing if the caller has no such option."""
    if given.transposed is not None:
        return check(given)
    try:
        with held_warnings() as said:
            return check(given)
    finally:
        for warning in said:
            warn(*(x for x in warning.parts if x is not TRANSPOSE), origin=warning.origin)


@np.errstate(all="ignore")
def _sums(given: Given) -> Sums | None:
    """The sums of the matrix; or None, if it has formulas."""
    try:
        sums = Sums.of(to_numbers(given.matrix, given.labels, "decimal").float64())
    except ChainError:
        return None
    return None if np.isnan(sums.rows).any() else sums


@np.errstate(all="ignore")
def _readings(sums: Sums | None, rates: bool) -> list[Remedy]:
    """The remedies to try. Formulas have no sums, so they get those that keep every move."""
    if sums is not None:
        return list(evidence.for_rates(sums) if rates else evidence.for_probabilities(sums))
    if rates:
        return [EXIT, Remedy({"rates": False}, "If these are probabilities,", function="Chain")]
    leaking = AS_RATES._replace(options={"rates": True, **EXIT.options}, meaning=EXIT.meaning)
    return [AS_RATES, EXIT, DIAGONAL, leaking]


@np.errstate(all="ignore")
def _is_a_projection(sums: Sums) -> bool:
    """Whether it may have births, and is not a chain with a slip, or one that is transposed."""
    is_a_chain = sums.most_rows_sum_to_one or np.allclose(sums.columns, 1, atol=ROUNDING)
    return sums.may_have_births and not is_a_chain


@np.errstate(all="ignore")
def _verdict(sums: Sums, rates: bool) -> str:
    """What to say where no reading fits."""
    is_mistyped = sums.most_rows_balance if rates else sums.most_rows_sum_to_one
    return " Check its entries." if is_mistyped else " The table does not look like a chain."
