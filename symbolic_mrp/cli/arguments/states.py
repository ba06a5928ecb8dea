"""The states that --from, --to and --avoid name."""

import re
from collections.abc import Sequence

from numeric.chain import Structure, model_of
from numeric.errors import ChainError, quoted


class StateNames:
    """Reads the text of those flags as the labels of one chain."""

    def __init__(self, chain: Structure) -> None:
        self.chain = chain

    def labels(self, given: Sequence[str]) -> list[str]:
        """Spaces or commas part the labels, unless a label has a comma or brackets enclose it."""
        return [x for text in given for x in self._parts(text)]

    def of_shares(self, to: Sequence[str] | None, start: Sequence[str] | None) -> Sequence[str]:
        """The states whose stationary shares are meant. --to or --from may name them."""
        if to and start:
            raise ChainError("a stationary share has no start. Leave out --from.")
        labels = model_of(self.chain).labels
        return labels.of(labels.positions(self.labels(to or start or []), "targets"))

    def _parts(self, text: str) -> list[str]:
        whole = self.as_label(text)
        if "," not in text or whole in self.chain.states:
            return [whole]
        return [self.as_label(x) for x in re.split(r",(?![^()]*\))", text)]

    def as_label(self, text: str) -> str:
        """The label that a text names, or else the text. (3,1) names (3, 1), to spare quotes."""
        if "," not in text or text in self.chain.states:
            return text
        alike = [x for x in self.chain.states if x.replace(", ", ",") == text.replace(", ", ",")]
        return alike[0] if len(alike) == 1 else text

    def start(self, given: Sequence[str]) -> str | list[str] | dict[str, str]:
        """The text of --from: a label; or a=0.9 b=0.1; or a chance for each state."""
        first, *others = self.labels(given)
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
        return {self.as_label(x.strip()): chance for x, chance in items}
