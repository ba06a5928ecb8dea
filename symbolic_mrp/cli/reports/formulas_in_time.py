"""`mrp derive --at t`: the law of a hitting time, or the chance of each state, as formulas."""

from collections.abc import Iterator
from typing import NamedTuple

import symbolic_mrp
from numeric.chain import model_of
from symbolic_mrp.cli.arguments.request import Request
from symbolic_mrp.cli.reports import titles
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.quantities.in_time import is_in_steps, read_time
from symbolic_mrp.typeset.printer import Printer, plain

_LETTERS = {"cdf": "F", "sf": r"\bar{F}", "pdf": "f", "pmf": "f"}


class Part(NamedTuple):
    """One function of a law: its name in scipy.stats, its left side in LaTeX, and its formula."""

    name: str
    latex: str
    formula: Expression


def symbols_of_time(time: str | None, chain: symbolic_mrp.Chain) -> dict[str, Symbol]:
    """Those in the value of --at, by name. --leading may name one of them."""
    return {x.name: x for x in read_time(time, chain).free_symbols} if time else {}


def of_law(request: Request, chain: symbolic_mrp.Chain, time: str) -> Iterator[Part]:
    """The cdf, the sf and the density."""
    request.require_start("the distribution of a time")
    law = symbolic_mrp.hitting_distribution(chain, **request.options)
    argument = Printer().doprint(read_time(time, chain))
    for name in ("cdf", "sf", "pmf" if is_in_steps(model_of(chain)) else "pdf"):
        yield Part(name, f"{_LETTERS[name]}({argument})", getattr(law, name)(time))


def title(request: Request, chain: symbolic_mrp.Chain, time: str) -> str:
    """Such as: Transition probabilities, from up, at time t."""
    unit = "step" if is_in_steps(model_of(chain)) else "time"
    return f"{titles.title(request, chain)}, at {unit} {plain(read_time(time, chain))}"
