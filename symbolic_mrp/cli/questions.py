"""What `solve` and `derive` are asked about a chain. Both packages answer by the same names."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from numeric.chain import Structure, model_of
from numeric.errors import ChainError, listed, printable
from numeric.matrices import Array
from numeric.output.labelled import class_names
from numeric.output.report import Report
from numeric.output.table import Table


class Finding(NamedTuple):
    """A result with a row for each state. `symbol` and `columns` are keys in JSON and CSV."""

    title: str
    symbol: str
    values: Array
    columns: list[str] | tuple[str, ...]
    shown: str = ""  # the symbol for people, where it differs


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("instead of π and M")
    group.add_argument(
        "--to",
        action="extend",
        nargs="+",
        metavar="STATE",
        help="the time to these, and the chance of reaching them",
    )
    group.add_argument(
        "--avoid",
        action="extend",
        nargs="+",
        metavar="STATE",
        help="with --to: the chance of getting there before these",
    )
    group.add_argument(
        "--variance", action="store_true", help="with --to: the variance of the time"
    )
    group.add_argument(
        "--stationary", action="store_true", help="π alone, which suits a large sparse chain"
    )


def answer(
    package: Any, chain: Structure, arguments: Namespace, **options: Any
) -> dict[str, Finding]:
    """`options` go to every function, except that a method goes only to those that have one."""
    method = {"method": options.pop("method")} if "method" in options else {}
    if arguments.to:
        if arguments.stationary or method.get("method", "auto") != "auto":
            raise ChainError("--stationary and --method are for π and M. Leave them out with --to.")
        return _targets(package, chain, arguments, options)
    if arguments.variance or arguments.avoid:
        raise ChainError("--variance and --avoid need targets. Pass --to STATE.")
    found = {}
    if not arguments.stationary:  # first, since it is the one that may be refused
        found["passage_times"] = passage(chain, package.passage_times(chain, **options, **method))
    shares = {
        "stationary": stationary(
            chain, package.stationary_distributions(chain, **options, **method)
        )
    }
    if chain.is_continuous or model_of(chain).holding:
        jumps = package.stationary_distributions(chain, embedded=True, **options, **method)
        shares["embedded"] = stationary(chain, jumps, embedded=True)
    if (
        len(chain.closed_classes) > 1
        and not arguments.stationary
        and not model_of(chain).graph.recurrent.all()
    ):
        ends = np.asarray(package.absorption_probabilities(chain, **options))
        shares["absorption_probabilities"] = Finding(
            "Chance of ending in each closed class", "B", ends, class_names(chain)
        )
    return shares | found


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


def report(chain: Structure, findings: dict[str, Finding], format: str, remark: str = "") -> Report:
    def headings(x: Finding) -> Sequence[str]:
        return [x.shown] if x.shown.startswith("π") and format not in ("json", "csv") else x.columns

    tables = {
        key: Table(x.values, chain.states, headings(x), x.title, "state")
        for key, x in findings.items()
    }
    facts = {
        key: getattr(chain, key)
        for key in ("states", "classes", "closed_classes", "absorbing", "periods")
    }
    return Report(tables, [*describe(chain), *filter(None, [remark])], facts)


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


def _targets(
    package: Any, chain: Structure, arguments: Namespace, options: dict[str, Any]
) -> dict[str, Finding]:
    targets, avoid = _labels(chain, arguments.to), _labels(chain, arguments.avoid or [])
    to = listed(targets, show=printable)
    before = f" before {listed(avoid, show=printable)}" if avoid else ""

    def ask(name: str, title: str, symbol: str, column: str, *more: Any) -> dict[str, Finding]:
        values = np.asarray(getattr(package, name)(chain, targets, *more, **options))
        return {name: Finding(title, symbol, values.reshape(-1, 1), [column])}

    found = ask("hitting_times", f"Mean time to {to}", "m", "time")
    if arguments.variance:
        found |= ask("hitting_variances", f"Variance of the time to {to}", "v", "variance")
    if avoid or not chain.is_irreducible:
        found |= ask(
            "hitting_probabilities", f"Chance of reaching {to}{before}", "h", "chance", avoid
        )
    return found


def _labels(chain: Structure, given: list[str]) -> list[str]:
    """Commas part them too, unless a label has one."""
    return [
        x
        for text in given
        for x in ([text] if "," not in text or text in chain.states else text.split(","))
    ]
