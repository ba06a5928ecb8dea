"""What may be done about rows with the wrong sums. Each is tried on the input at hand."""

from collections.abc import Callable
from typing import TypeVar

from numeric.advice import Changes, working
from numeric.checks.given import Given, columns_as_sources, require_no_times_with_rates, with_exit
from numeric.errors import Part, Remedy, RowSumError

T = TypeVar("T")

TRANSPOSE = Remedy({"transpose": True}, "Rows are sources here:", "if yours are the columns")
AS_RATES = Remedy({"rates": True}, "If these are rates,", function="Chain.from_rates")
RESCALE = Remedy({"repair": "rescale"}, "Correct it, or", "to divide each row by its sum")
DIAGONAL = Remedy({"repair": "diagonal"}, RESCALE.when, "if what a row lacks stays where it is")
EXIT = Remedy({"repair": "exit"}, RESCALE.when, "if what a row lacks leaves for good")

_AS_LEAKING_RATES = AS_RATES._replace(
    options={"rates": True, "repair": "exit"}, meaning=EXIT.meaning
)
_FOR_PROBABILITIES = (
    RESCALE,
    DIAGONAL,
    EXIT,
    AS_RATES,
    _AS_LEAKING_RATES,
    TRANSPOSE,
)
_FOR_RATES = (
    DIAGONAL._replace(meaning="to use only the rates between states"),
    EXIT,
    TRANSPOSE,
    Remedy({"rates": False}, "If these are probabilities,", function="Chain"),
)
_NOT_TRANSPOSED = Remedy({"transpose": False}, "If the rows are the sources,")


def columns_sum_to(total: object, **more: str) -> tuple[Part, ...]:
    """What to add to a message if the matrix looks transposed."""
    return f" The columns sum to {total}.", TRANSPOSE._replace(options={"transpose": True, **more})


def worded_for(given: Given, remedy: Remedy) -> Remedy:
    """With edges, rates is an argument, and not a function of its own."""
    return remedy._replace(function="") if given.transposed is None else remedy


def with_remedies(check: Callable[[Given], T], given: Given) -> T:
    """The checked input; or an error that has the rule's own remedies, and then any others."""

    def attempt(changes: Changes) -> T:
        changed = given._replace(**{k: x for k, x in changes.items() if k != "transpose"})
        changed = columns_as_sources(changed) if "transpose" in changes else changed
        return check(with_exit(require_no_times_with_rates(changed)))

    try:
        return check(with_exit(given))
    except RowSumError as error:
        found = [*error.remedies, *(_FOR_RATES if given.rates else _FOR_PROBABILITIES)]
        if any(x.options == AS_RATES.options for x in error.remedies):  # its rows lack nothing
            found = [x for x in found if x is not _AS_LEAKING_RATES]
        if given.transposed is not False:
            found = [x for x in found if "transpose" not in x.options]
        found = [worded_for(given, x) for x in found]
        raise error.offering(
            *working([_NOT_TRANSPOSED] * bool(given.transposed) + found, attempt)
        ) from None
