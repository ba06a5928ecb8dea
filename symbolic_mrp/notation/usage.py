"""What the names in a chain's formulas are used as. One use of a name tells what the others mean.

e^x is an exponential, Gamma(x) the gamma function and Δt one symbol, unless e, Gamma or Δ also
stands alone. F(T) makes F a function everywhere.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from numeric.errors import ChainError
from symbolic_mrp.notation.names import key
from symbolic_mrp.notation.tokens import Token, tokens

_FUNCTION_LETTERS = ("F", "G", "f", "g", "Phi")
_OPENING, _CLOSING = ("(", "{", "["), (")", "}", "]")


class Call(NamedTuple):
    """A name, and the bracket that follows it."""

    name: Token
    adjacent: bool
    inside: list[Token]
    outermost: list[str]  # the texts of the tokens inside that are in no further bracket

    @property
    def is_sum(self) -> bool:
        return "+" in self.outermost or "-" in self.outermost

    @property
    def has_function_letter(self) -> bool:
        name = self.name.name
        return name is not None and name.key.stem in _FUNCTION_LETTERS

    @property
    def is_power_of_a_variable(self) -> bool:
        """Whether the bracket holds a power, as in E(S^2)."""
        return bool(re.fullmatch(r"[A-Z][^ ]* (?:\^ [^+-]+|[²³⁴])", " ".join(self.outermost)))

    @property
    def shows_a_function(self) -> bool:
        """Whether it must be a call: a product needs no bracket in F(T), F(2T) or f(x, y)."""
        one_name = len(self.inside) == 1 and self.inside[0].kind == "name"
        if self.name.text in ("E", "Var") and self.adjacent and self.is_power_of_a_variable:
            return True
        if self.has_function_letter:
            return not self.is_sum and any(x.kind == "name" for x in self.inside)
        return "," in self.outermost or (one_name and self.adjacent)

    @property
    def is_doubtful_product(self) -> bool:
        """Whether it may be meant as a call: F(T + a) or gamma(1 + 1/k), not gamma(1 - p)."""
        is_gamma = key(self.name.text) == key("gamma")
        suspect = "/" in self.outermost if is_gamma else self.has_function_letter
        return self.adjacent and suspect and self.outermost[:2] != ["1", "-"]


def call_at(found: list[Token], place: int) -> Call | None:
    """The call that starts with this name, if a round bracket follows it."""
    start = place + (2 if found[place + 1].text == "{" else 1)  # sympy writes f{(x)}
    if found[start].text != "(":
        return None
    depth = 0
    outermost: list[str] = []
    for end in range(start + 1, len(found)):
        if found[end].text in _CLOSING:
            depth -= 1
        if depth < 0:
            adjacent = not found[place + 1].spaced
            return Call(found[place], adjacent, found[start + 1 : end], outermost)
        if not depth:
            outermost.append(found[end].text)
        if found[end].text in _OPENING:
            depth += 1
    return None


class Usage:
    """Which names stand alone in a set of formulas, and which are called as functions."""

    def __init__(
        self, texts: Iterable[str], known: Mapping[str, object], in_family: bool = False
    ) -> None:
        self.in_family = in_family  # whose formulas may have min, max and factorials
        self._known = known
        self._alone: set[object] = set()
        self._called: set[object] = set()
        for text in texts:
            with suppress(ChainError):  # the parser will report it, with its place
                self._note(tokens(text))

    def stands_alone(self, name: str) -> bool:
        return key(name) in self._alone or name in self._known

    def is_function(self, name: str) -> bool:
        return key(name) in self._called and not self.stands_alone(name)

    def _note(self, found: list[Token]) -> None:
        for place, token in enumerate(found):
            if token.kind != "name":
                continue
            if token.text != "e" and (call := call_at(found, place)):
                self._called |= {key(token.text)} if call.shows_a_function else set()
            elif token.text != "e" or not _is_exponential(found[place + 1 : place + 6]):
                self._alone.add(key(token.text))


def _is_exponential(after: list[Token]) -> bool:
    """Whether the tokens after an e make it Euler's number. In e^2 it is likelier a symbol."""
    if after[0].kind == "raised":
        return after[0].text.startswith("⁻")
    text = " ".join(token.text for token in after)
    return after[0].text == "^" and not re.match(r"\^ (?:[0-9]+|[{(] [0-9]+ [})])(?: |$)", text)
