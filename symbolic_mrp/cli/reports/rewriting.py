"""What `mrp derive` does to each result before it is written: --leading, and then --using."""

import re
from argparse import Namespace
from typing import Any

import symbolic_mrp
from symbolic_mrp.cli.arguments.settings import by_name, symbol_named
from symbolic_mrp.definitions import checked_definitions, needed_by
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.formulas import entries_of, in_names, is_infinity
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.shaping.using import Definitions

_BETWEEN_DEFINITIONS = re.compile(r",(?=[^,=)}]+(?:\{[^}]*\})?\s*=)")  # not the comma of k_{1,2}


class Rewriter:
    """Rewrites the results of one run, which have these `symbols` and the pieces of this field."""

    def __init__(self, arguments: Namespace, field: ShapingField, symbols: ByName[Symbol]) -> None:
        self.field, self.terms = field, arguments.terms
        self.parameter, self.at_infinity = None, False
        if arguments.leading:
            name, *limit = re.split(r"=|→|->(?![^{]*\})", arguments.leading, maxsplit=1)
            self.parameter = symbol_named(name.strip(), symbols, "--leading")
            self.at_infinity = bool(limit) and is_infinity(limit[0], "leading")
        items = (x for text in arguments.using for x in _BETWEEN_DEFINITIONS.split(text))
        self.definitions = checked_definitions(by_name(items, "--using", "FORMULA"), symbols)
        self._before: list[Expression] = []
        self._after: list[Expression] = []

    def rewritten(self, result: Any, title: str) -> tuple[Any, str]:
        """A matrix or a formula as the flags ask for it, and its title."""
        if self.parameter is not None:
            to = "inf" if self.at_infinity else 0
            result = symbolic_mrp.leading(result, self.parameter, self.terms, to=to)
            order = "leading order" if self.terms == 1 else f"{self.terms} terms"
            title += f", to {order} " + (
                f"as {self.parameter} → ∞" if to else f"in {self.parameter}"
            )
        if self.definitions:
            self._before += entries_of(result)
            result = in_names(result, self.definitions, self.field)
            self._after += entries_of(result)
        return result, title

    def used(self) -> Definitions:
        """The definitions that some result has used. Each of the others gets a warning."""
        return needed_by(self._after, self.definitions, self._before)
