"""Results as the command shows them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.numbers import each
from numeric.arithmetic.scalars import to_text
from numeric.chain import Structure, model_of
from numeric.errors import listed, printable
from numeric.matrices import Array
from numeric.output.labelled import class_names
from numeric.output.report import Report
from numeric.output.table import Table


class Finding(NamedTuple):
    """A result, by default with a row for each state. `symbol` and `columns` are keys too."""

    title: str
    symbol: str
    values: Array
    columns: list[str] | tuple[str, ...]
    shown: str = ""  # the symbol for people, where it differs
    rows: Sequence[str] | None = None
    corner: str = "state"


def passage(chain: Structure, M: Any) -> Finding:
    return Finding(
        "Mean first passage times M, from row to column", "M", np.asarray(M), chain.states
    )


def stationary(chain: Structure, rows: Any, embedded: bool = False) -> Finding:
    timed = (chain.is_continuous or bool(model_of(chain).holding)) and not embedded
    title = "Stationary distribution π" + ", the long-run share of time" * timed
    if embedded:
        title = "Stationary distribution of the jump chain, the long-run share of jumps"
    values, of_jumps = np.atleast_2d(np.asarray(rows)).T, "^jump" * embedded
    if values.shape[1] > 1:
        title = f"{title}, in each closed class"
        return Finding(title, "W" if timed else "Π", values, class_names(chain), "Π" + of_jumps)
    return Finding(
        title, "w" if timed else "π", values, ["share" if timed else "π"], "π" + of_jumps
    )


def boxed(values: Array) -> Array:
    """As objects of their own type. `astype` would give a float32 the digits of a float64."""
    return each(lambda x: x, values)


def rounded(found: Finding, digits: int) -> Finding:
    """An mpmath number does not know its digits, and would be shown to 15 at least."""

    def shown(x: Any) -> Any:
        return to_text(x, digits) if hasattr(x, "_mpf_") else x

    return found._replace(values=each(shown, found.values))


def report(chain: Structure, findings: dict[str, Finding], format: str, remark: str = "") -> Report:
    def headings(x: Finding) -> Sequence[str]:
        return [x.shown] if x.shown.startswith("π") and format not in ("json", "csv") else x.columns

    tables = {
        key: Table(
            x.values, chain.states if x.rows is None else x.rows, headings(x), x.title, x.corner
        )
        for key, x in findings.items()
    }
    facts = {
        key: getattr(chain, key)
        for key in ("states", "classes", "closed_classes", "absorbing", "periods")
    }
    notes = describe(chain) if any(x.rows is None for x in findings.values()) else []
    return Report(tables, [*notes, *filter(None, [remark])], facts)


def only_value(findings: dict[str, Finding]) -> Finding | None:
    """The finding, if all that was asked for is one value from one start."""
    first, *others = findings.values()
    return first if not others and first.corner == "start" and first.values.size == 1 else None


def describe(chain: Structure) -> list[str]:
    """Its kind, its classes and its absorbing states, in words."""

    def named(classes: Any) -> str:
        return listed(classes, most=6, show=lambda states: f"{{{listed(states, show=printable)}}}")

    kind = repr(chain)[1:].partition(":")[0]
    kind = kind[0].upper() + kind[1:]
    if chain.is_irreducible:
        period = 1 if chain.is_continuous else chain.periods[0]
        return [f"{kind}: irreducible" + (f", with period {period}." if period > 1 else ".")]
    closed = chain.closed_classes
    firsts = {states[0] for states in closed}
    transient = [states for states in chain.classes if states[0] not in firsts]
    notes = [f"{kind}, in {len(chain.classes):,} classes.", f"Closed: {named(closed)}."]
    notes += [f"Transient: {named(transient)}."] if transient else []
    return notes + (
        [f"Absorbing: {listed(chain.absorbing, show=printable)}."] if chain.absorbing else []
    )
