"""Formulas as mathematicians type them. Nothing is evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = {"+" | "-"} atom ["^" signed]
atom    = number | name | function group | "\\frac" group group | group
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, NoReturn

import sympy

from numeric.arithmetic import scalars
from numeric.errors import ChainError, printable, quoted
from numeric.limits import MAX_CELL, MAX_EXPONENT, MAX_NESTING
from numeric.output.tex import GREEK
from symbolic_mrp.algebra.kinds import Expression
from symbolic_mrp.algebra.powers import require_power_in_limits

_FUNCTIONS = {
    name: getattr(sympy, name) for name in "exp log ln sqrt sin cos tan sinh cosh tanh".split()
}
# Nobody means erf(x + 1) as a product.
_OTHER_FUNCTIONS = re.compile(
    r"(?i)(?:a|arc)?(?:sin|cos|tan|cot|sec|csc)h?|exp|expm1|ln|log\w*|sqrt|cbrt|root|pow|erfc?|abs|"
    r"sign|min|max|sum|floor|ceil|ceiling|binomial|factorial|rational|fraction"
)
_CLOSING = {"(": ")", "{": "}", "[": "]"}
_SAME = str.maketrans("−–·×⋅∗÷µ₀₁₂₃₄₅₆₇₈₉", "--****/μ0123456789")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LETTER = r"[^\W\d_Α-Ͽ⁰¹²³⁴-⁹]"  # not Greek: λμ is a product
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\\[,;! ]|\\(?:left|right)(?![a-z]))
    |(?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s*\\?%)?)
    |(?P<raised>⁻?[⁰¹²³⁴-⁹]+)
    |(?P<operator>\*\*|\\cdot|\\times|[-+*/^(){{}}\[\]√])
    |(?P<name>(?:\\[A-Za-z]+|[Α-Ͽ][0-9]*|{_LETTER}(?:{_LETTER}|[0-9])*)
        (?:_(?:\{{[A-Za-z0-9, ]+\}}|[A-Za-z0-9]+)|(?<!sqrt)\[[A-Za-z0-9, ]+\])*)""",
    re.VERBOSE,
)
_OPERATORS = {"**": "^", r"\cdot": "*", r"\times": "*"}


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse(text: str, known: Mapping[str, Expression] | None = None) -> Expression:
    """A sympy expression. A name is a plain symbol, unless it is `known`."""
    if len(text) > MAX_CELL:
        raise ChainError(f"{quoted(text)} is longer than the limit of {MAX_CELL:,} characters")
    parser = _Parser(text, known or {})
    result = parser.sum()
    if parser.next.kind != "end":
        parser.fail(f"{quoted(parser.next.text)} is not expected")
    return result


class _Parser:
    def __init__(self, text: str, known: Mapping[str, Expression]) -> None:
        self.text, self.known, self.depth = text, known, 0
        self.tokens: list[_Token] = []
        plain, place = text.translate(_SAME), 0
        while place < len(plain):
            match = _TOKEN.match(plain, place)
            if not match or not match.lastgroup:
                self.fail(f"{quoted(text[place])} has no meaning in a formula", place)
            if match.lastgroup != "space":
                self.tokens.append(
                    _Token(match.lastgroup, _OPERATORS.get(match[0], match[0]), place)
                )
            place = match.end()
        self.tokens = [_Token("end", "", place), *reversed(self.tokens)]

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def take(self, *texts: str) -> str | None:
        return self.tokens.pop().text if self.next.text in texts else None

    def fail(self, problem: str, place: int | None = None) -> NoReturn:
        place = self.next.place if place is None else place
        before, after = self.text[max(0, place - 30) : place], self.text[place : place + 30]
        raise ChainError(
            f'{problem}, at character {place + 1} of "{printable(f"{before}▶{after}")}"'
        )

    def placed(self, place: int, build: Callable[..., Any], *arguments: Any) -> Expression:
        try:
            result = build(*arguments)
        except ChainError as error:
            self.fail(str(error), place)
        if result.has(sympy.zoo, sympy.nan):
            self.fail("this divides by zero, or is undefined", place)
        if result.is_number and result.is_real is False:
            self.fail("this is not a real number", place)
        return result

    def sum(self) -> Expression:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product())
        return sympy.Add(*terms)

    def product(self) -> Expression:
        factors, divided = [self.signed()], False
        while True:
            place = self.next.place
            if operator := self.take("*", "/"):
                divided = operator == "/"
            elif self.next.kind != "name" and self.next.text not in (*_CLOSING, "√"):
                return sympy.Mul(*factors)
            elif divided:
                self.fail("a/b c is ambiguous: write a/(b c) or (a/b) c")
            factor = self.signed()
            factors.append(self.placed(place, sympy.Pow, factor, -1) if divided else factor)

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"the nesting is past the limit of {MAX_NESTING}")
        if sign := self.take("+", "-"):
            result = self.signed() * (-1 if sign == "-" else 1)
        else:
            result, place = self.atom(), self.next.place
            if self.next.kind == "raised":
                exponent = self.placed(place, _number, self.tokens.pop().text.translate(_RAISED))
                result = self.placed(place, _power, result, exponent)
            elif self.take("^"):
                result = self.placed(place, _power, result, self.signed())
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        kind, text, place = self.next
        if text in _CLOSING:
            return self.group()
        if kind not in ("number", "name") and text != "√":
            self.fail("a number, a name or a bracket is expected")
        self.tokens.pop()
        if kind == "number":
            return self.placed(place, _number, text.replace("\\", ""))
        if text == "√":
            bare = self.next.kind in ("number", "name")
            return self.placed(place, _applied, "sqrt", self.atom() if bare else self.group())
        if text in (r"\frac", r"\dfrac", r"\tfrac"):
            return self.group() * self.placed(place, sympy.Pow, self.group(), -1)
        name = text.lstrip("\\")
        if name in _FUNCTIONS:
            if self.next.text == "[" and name == "sqrt":
                self.fail("write another root as a power, such as x^(1/3)")
            return self.placed(place, _applied, name, self.group())
        if text != name and re.split(r"[_[]", name)[0] not in GREEK.values():
            self.fail(f"the command {quoted(text)} is not known", place)
        name = re.sub(r"[,[]", "_", re.sub(r"[]{} ]", "", name))
        if odd := [c for c in name if unicodedata.category(c) in ("No", "Nl", "Lm")]:
            self.fail(f"{quoted(odd[0])} has no meaning in a formula", place)
        if name.lower() in ("inf", "infinity", "oo", "nan"):
            self.fail("this is not a finite number", place)
        if self.next.place == place + len(text) and self.next.text == "(":
            one_thing = len(self.tokens) > 3 and self.tokens[-3].text == ")"  # as in p(1) or f(a)
            if one_thing or (name not in self.known and _OTHER_FUNCTIONS.fullmatch(name)):
                known = ", ".join(_FUNCTIONS)
                self.fail(f"the functions are {known}; for a product write {name}*(", place)
        return self.known[name] if name in self.known else sympy.Symbol(name)

    def group(self) -> Expression:
        if not (opening := self.take(*_CLOSING)):
            self.fail("an opening bracket is expected")
        result = self.sum()
        if not self.take(_CLOSING[opening]):
            self.fail(f'"{_CLOSING[opening]}" is expected')
        return result


def _number(text: str) -> Expression:
    value = scalars.parse(text)
    return sympy.Rational(value.numerator, value.denominator)


def _power(base: Expression, exponent: Expression) -> Expression:
    require_power_in_limits(base, exponent)
    return base**exponent


def _applied(name: str, argument: Expression) -> Expression:
    if name == "sqrt":
        return _power(argument, sympy.S.Half)
    if name not in ("log", "ln") and argument.is_number and abs(argument.evalf(15)) > MAX_EXPONENT:
        raise ChainError(f"the argument of {name} is past the limit of ±{MAX_EXPONENT:,}")
    if name == "exp":  # sympy turns exp(k log x) into x^k
        for logarithm in argument.atoms(sympy.log):
            require_power_in_limits(logarithm.args[0], argument.xreplace({logarithm: sympy.S.One}))
    return _FUNCTIONS[name](argument)
