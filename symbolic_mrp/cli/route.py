"""--from, --to, --avoid and --conditional, as arguments and in words."""

import re
from argparse import Namespace
from functools import cached_property
from typing import Any

import numpy as np

from numeric.chain import Structure
from numeric.errors import ChainError, listed, printable, quoted
from symbolic_mrp.cli.findings import Finding


class Route:
    def __init__(self, chain: Structure, arguments: Namespace) -> None:
        self.chain, self.arguments = chain, arguments
        self.avoid = self.named(arguments.avoid or [])
        self.start = self._start(arguments.start) if arguments.start else None

    @cached_property
    def targets(self) -> list[str]:
        found = self.named(self.arguments.to or [])
        found = found or [x for x in self.chain.absorbing if x not in self.avoid]
        if not found:
            raise ChainError("this needs targets. Pass --to STATE.")
        return found

    @property
    def of_times(self) -> dict[str, Any]:
        """In the table of times and chances for all states, --avoid bears on the chances alone."""
        conditional = self.arguments.conditional
        alone = self.start or getattr(self.arguments, "transform", None)
        avoid = self.avoid if conditional or alone else []
        return {
            "targets": self.targets,
            "start": self.start,
            "conditional": conditional,
            "avoid": avoid,
        }

    @property
    def origin(self) -> str:
        return printable(self.start) if isinstance(self.start, str) else "a random start"

    @property
    def goal(self) -> str:
        before = f" before {listed(self.avoid, show=printable)}" if self.avoid else ""
        return listed(self.targets, show=printable) + before

    @property
    def words(self) -> str:
        """Such as: from up to down, given that it is reached."""
        goal = self.goal if self.of_times["avoid"] else listed(self.targets, show=printable)
        given = ", given that it is reached" * self.arguments.conditional
        return f"from {self.origin} " * bool(self.start) + f"to {goal}{given}"

    def heading(self, title: str, symbol: str, column: str) -> Finding:
        """A finding that still lacks its values."""
        found = Finding(title, symbol, np.empty(0), [column])
        return found._replace(rows=[self.origin], corner="start") if self.start else found

    def require_start(self, flag: str) -> None:
        if self.start is None:
            raise ChainError(f"{flag} needs a start. Pass --from STATE.")

    def named(self, given: list[str]) -> list[str]:
        """Commas part them too, unless a label has one or they are within brackets."""
        return [x for text in given for x in self._parts(text)]

    def _parts(self, text: str) -> list[str]:
        whole = self._as_label(text)
        if "," not in text or whole in self.chain.states:
            return [whole]
        return [self._as_label(x) for x in re.split(r",(?![^()]*\))", text)]

    def _as_label(self, text: str) -> str:
        """The label that it names, or else itself. (3,1) names (3, 1), which a shell splits."""
        if "," not in text or text in self.chain.states:
            return text
        alike = [x for x in self.chain.states if x.replace(", ", ",") == text.replace(", ", ",")]
        return alike[0] if len(alike) == 1 else text

    def _start(self, given: list[str]) -> Any:
        """A label; or a=0.9 b=0.1; or a chance for each state."""
        first, *others = self.named(given)
        if not others and (first in self.chain.states or "=" not in first):
            return first
        if not any("=" in text for text in given):
            chances = [x.strip() for text in given for x in text.split(",")]
            if len(chances) == len(self.chain):
                return chances
        items = [x for text in given for x in re.findall(r"(?:^|,)(.+?)=([^,=]+)(?=,|$)", text)]
        if len(dict(items)) != sum(max(text.count("="), 1) for text in given):
            raise ChainError(
                f"--from {quoted(' '.join(given))}: give one state, or a chance for each of some "
                "states once, as in a=0.9 b=0.1."
            )
        return {self._as_label(x.strip()): chance for x, chance in items}
