"""A formula's text, cut into numbers, names and operators."""

import re
import unicodedata
from typing import NamedTuple

from numeric.errors import ChainError, printable, quoted
from numeric.limits import MAX_CELL
from symbolic_mrp.notation import names
from symbolic_mrp.notation.names import Name

_SAME = str.maketrans("−–·×⋅∗÷µ’", "--****/μ'")
_OPERATORS = {"**": "^", r"\cdot": "*", r"\times": "*"}
_SPACE = re.compile(r"\s+|~|\\[,;:! ]|\\q?quad(?![a-z])")
_SIZE = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)(?![a-z])\s*")
_OTHER = re.compile(
    r"""(?P<number>0[xX][0-9a-fA-F.]+(?:[pP][-+]?[0-9]+)?  # whole, and never 0 times x1
        |(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s*\\?%)?)
    |(?P<raised>⁻?[⁰¹²³⁴-⁹]+)
    |(?P<operator>\*\*|\\cdot|\\times|[-+*/^(){}\[\]√,!])
    |(?P<command>\\[A-Za-z]+)""",
    re.VERBOSE,
)
_EULER = re.compile(r"\\(?:mathrm|text)\s*\{e\}|\{\\rm\s+e\}")
_DIGITS_AS_ARGUMENTS = re.compile(r"(\\(?:[dt]?frac|[dt]?binom))\s*([0-9])\s*([0-9]?)")


class Token(NamedTuple):
    kind: str
    text: str
    place: int
    spaced: bool = False  # whether white space comes before it
    name: Name | None = None


def tokens(text: str, increments: bool = True) -> list[Token]:
    """The tokens of a formula. The last has the kind "end"."""
    if len(text) > MAX_CELL:
        raise ChainError(f"{quoted(text)} is longer than the limit of {MAX_CELL:,} characters")
    plain, place, spaced, sized = text.translate(_SAME), 0, False, False
    found: list[Token] = []
    while place < len(plain):
        if match := _SPACE.match(plain, place) or _SIZE.match(plain, place):
            place, sized = match.end(), match.re is _SIZE
            spaced = spaced or not sized
            continue
        is_bracket = sized and plain[place] == "["  # \big[S] is no concentration [S]
        if match := _DIGITS_AS_ARGUMENTS.match(plain, place):  # \frac12 is not \frac{12}
            found.append(Token("command", match[1], place, spaced))
            found += [Token("number", match[k], match.start(k)) for k in (2, 3) if match[k]]
            end = match.end()
        elif match := _EULER.match(plain, place):
            found.append(Token("command", r"\e", place, spaced))
            end = match.end()
        elif not is_bracket and (named := names.scan(plain, place, increments)):
            name, end = named
            if odd := [c for c in name.text if unicodedata.category(c) in ("No", "Nl", "Lm")]:
                raise fault(text, f"{quoted(odd[0])} has no meaning in a formula", place)
            found.append(Token("name", name.text, place, spaced, name))
        elif (match := _OTHER.match(plain, place)) and match.lastgroup:
            found.append(Token(match.lastgroup, _OPERATORS.get(match[0], match[0]), place, spaced))
            end = match.end()
        else:
            raise fault(text, f"{quoted(text[place])} has no meaning in a formula", place)
        place, spaced, sized = end, False, False
    return [*found, Token("end", "", place)]


def fault(text: str, problem: str, place: int) -> ChainError:
    """An error that points at a character."""
    before, after = text[max(0, place - 30) : place], text[place : place + 30]
    return ChainError(f'{problem}, at character {place + 1} of "{printable(f"{before}▶{after}")}"')
