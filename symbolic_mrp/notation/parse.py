"""Formulas as mathematicians, chemists and engineers type them. Nothing is evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = {"+" | "-"} atom ["!"] ["^" signed]
atom    = number | name | function ["^" signed] arguments | "\\frac" argument argument | group
"""

import re
from collections.abc import Callable, Mapping
from typing import NoReturn

import sympy

from numeric.errors import ChainError, quoted, warn
from numeric.limits import MAX_NESTING
from numeric.values import scalars
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.powers import applied, power
from symbolic_mrp.notation.names import RAISED, key
from symbolic_mrp.notation.tokens import Token, fault, tokens
from symbolic_mrp.notation.usage import Call, Usage, call_at

_FUNCTIONS = {
    name: getattr(sympy, name)
    for name in "exp log ln sqrt sin cos tan sinh cosh tanh erf erfc binomial".split()
}
_OF_A_FAMILY = {
    **{"min": sympy.Min, "Min": sympy.Min, "max": sympy.Max, "Max": sympy.Max},
    **{"factorial": sympy.factorial, "floor": sympy.floor, "ceil": sympy.ceiling},
    **{"abs": sympy.Abs, "Abs": sympy.Abs, "ceiling": sympy.ceiling},
}
_ALSO_SYMBOLS = ("erf", "erfc", "binomial", "abs", "Abs", "ceiling")  # where no bracket follows
# A keyword is refused beside any factor. The others, and If, are refused only between two.
_KEYWORDS = "if then else elif otherwise unless when where for and or not".split()
_INFIX = (*_KEYWORDS, *"mod modulo div xor choose times plus minus over".split())
# Nobody means atan(x + 1) as a product, or as a function of which nothing is known.
_OTHER_FUNCTIONS = re.compile(
    r"(?i)(?:a|arc)?(?:sin|cos|tan|cot|sec|csc)h?|exp|expm1|ln|log\w*|sqrt|cbrt|root|pow|erfc?|abs|"
    r"sign|min|max|sum|floor|ceil|ceiling|binomial|factorial|rational|fraction"
)
_CLOSING = {"(": ")", "{": "}", "[": "]"}
_FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac")
_BINOMIALS = (r"\binom", r"\dbinom", r"\tbinom")


def parse(
    text: str, known: Mapping[str, Expression] | None = None, usage: Usage | None = None
) -> Expression:
    """The sympy expression for a text. A name is a plain symbol, unless it is `known`.

    `usage` is that of all the formulas that this one belongs with.
    """
    known = {} if known is None else known
    parser = _Parser(text, known, usage or Usage([text], known))
    result = parser.sum()
    if parser.next.kind != "end":
        parser.fail(f"{quoted(parser.next.text)} is not expected")
    return result


class _Parser:
    def __init__(self, text: str, known: Mapping[str, Expression], usage: Usage) -> None:
        self.text, self.known, self.usage = text, known, usage
        self.tokens = tokens(text, increments=not usage.stands_alone("Delta"))
        self.at = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def pop(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def take(self, *texts: str) -> str | None:
        return self.pop().text if self.next.text in texts else None

    def fail(self, problem: str, place: int | None = None) -> NoReturn:
        raise fault(self.text, problem, self.next.place if place is None else place)

    def placed(
        self, place: int, build: Callable[..., Expression], *arguments: object
    ) -> Expression:
        try:
            result = build(*arguments)
        except ChainError as error:
            self.fail(str(error), place)
        except ZeroDivisionError:  # as in mod(a, 0)
            result = sympy.nan
        if result.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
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
            before, after = self.tokens[self.at - 1], self.next
            if operator := self.take("*", "/"):
                divided = operator == "/"
            elif after.kind not in ("name", "command") and after.text not in (*_CLOSING, "√"):
                return sympy.Mul(*factors)
            elif divided:
                self.fail("a/b c is ambiguous: write a/(b c) or (a/b) c")
            factor = self.signed()
            if before.kind == "number" and after.text in _FRACTIONS and factor.is_Rational:
                self.fail("this could be a mixed number: put + or * before it", after.place)
            factors.append(self.placed(after.place, sympy.Pow, factor, -1) if divided else factor)

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"the nesting is past the limit of {MAX_NESTING}")
        if sign := self.take("+", "-"):
            result = self.signed() * (-1 if sign == "-" else 1)
        else:
            result = self.raised(self.factorial(self.atom()))
        self.depth -= 1
        return result

    def factorial(self, argument: Expression) -> Expression:
        place = self.next.place
        if not self.take("!"):
            return argument
        if not self.usage.in_family:
            self.fail('"!" has no meaning in a formula', place)
        return self.placed(place, applied, sympy.factorial, argument)

    def raised(self, base: Expression) -> Expression:
        place = self.next.place
        if self.next.kind == "raised":
            exponent = self.placed(place, _number, self.pop().text.translate(RAISED))
        elif self.take("^"):
            if self.next.text == "-" and self.tokens[self.at + 1].spaced:
                self.fail("write k^{-} for a name, or k^(-a) for a power")
            exponent = self.signed()
        else:
            return base
        return self.placed(place, power, base, exponent)

    def atom(self) -> Expression:
        kind, text, place, *_ = self.next
        if text in _CLOSING:
            return self.group()
        if kind not in ("number", "name", "command") and text != "√":
            self.fail("a number, a name or a bracket is expected")
        call = call_at(self.tokens, self.at) if kind == "name" else None
        if kind == "name":
            self.require_no_keyword(call)
        self.pop()
        if kind == "number":
            if re.search(r"\s\\?%", text) and (self.next.kind == "name" or self.next.text == "("):
                self.fail("this could be a remainder: write mod(a, b), or 5% with no space", place)
            return self.placed(place, _number, text.replace("\\", ""))
        if text in ("√", r"\sqrt", "sqrt"):
            return self.root(place)
        functions = _FUNCTIONS | (_OF_A_FAMILY if self.usage.in_family else {})
        if text.lstrip("\\") in functions and (call or text not in _ALSO_SYMBOLS):
            return self.function(functions[text.lstrip("\\")], place)
        if text in ("mod", "Mod") and call and "," in call.outermost:
            return self.function(sympy.Mod, place)
        return self.command(text, place) if kind == "command" else self.name(text, call, place)

    def require_no_keyword(self, call: Call | None) -> None:
        """Refuse "i mod N" and "a if c else b", which would be read as products."""
        word, before, after = self.next.text, self.tokens[self.at - 1], self.tokens[self.at + 1]
        # Whether a factor stands on that side of the word, with no operator between.
        left = self.at > 0 and (before.kind not in ("operator", "command") or before.text in ")]}!")
        right = after.kind not in ("operator", "end", "raised") or after.text in _CLOSING
        is_call = call is not None and call.adjacent and "," in call.outermost  # 2 mod(a, b)
        is_infix = word.lower() in _INFIX and left and right and not is_call
        if word not in self.known and (is_infix or (word in _KEYWORDS and (left or right))):
            remedy = "write mod(a, b)" if word.lower().startswith("mod") else "leave it out"
            self.fail(f'"{word}" is no operator here: {remedy}, or put * beside a symbol so named')

    def command(self, text: str, place: int) -> Expression:
        if text in _FRACTIONS:
            return self.argument() * self.placed(place, sympy.Pow, self.argument(), -1)
        if text in _BINOMIALS:
            return self.placed(place, applied, sympy.binomial, self.argument(), self.argument())
        if text != r"\e":
            self.fail(f"the command {quoted(text)} is not known", place)
        return sympy.E

    def name(self, text: str, call: Call | None, place: int) -> Expression:
        if text.lower() in ("inf", "infinity", "oo", "nan"):
            self.fail("this is not a finite number", place)
        if text == "e" and not self.usage.stands_alone(text):
            return sympy.E
        if call and not self.usage.stands_alone(text):
            if key(text) == key("Gamma"):
                return self.function(sympy.gamma, place)
            if self.usage.is_function(text) and not _OTHER_FUNCTIONS.fullmatch(text):
                return self.function(sympy.Function(text), place)
            if call.is_doubtful_product:
                warn(
                    f"in {quoted(self.text)}, {quoted(text)} is taken as a factor, and not as a "
                    "function. Put * after it if that is meant. The gamma function is Gamma(x)."
                )
        if text.endswith(("E", "Var")) and self.is_like_a_moment():
            warn(
                f"in {quoted(self.text)}, {quoted(text)} is taken as a factor. A mean is written "
                "as in p*E[X] or E[X]^2, with nothing between the E and its bracket."
            )
        reserved = text not in self.known and _OTHER_FUNCTIONS.fullmatch(text)
        if call and call.adjacent and (len(call.inside) == 1 or reserved):
            known = ", ".join([*_FUNCTIONS, "Gamma"])
            self.fail(f"the functions are {known}; for a product write {text}*(", place)
        return self.known[text] if text in self.known else sympy.Symbol(text)

    def is_like_a_moment(self) -> bool:
        """Whether the name just read is followed as the E of pE[X] or of E^2[X] would be."""
        after = self.tokens[self.at : self.at + 5]
        written = "".join(f" {token.text}" if token.spaced else token.text for token in after)
        return bool(re.match(r"(?:\^2|\^\{2\}|²)?\[(?!1 ?-)", written))

    def function(self, function: Callable[..., Expression], place: int) -> Expression:
        exponent = self.group() if self.take("^") else sympy.S.One  # as in \\sin^{2}(x)
        if exponent == -1:
            self.fail("this could be the inverse function: write 1/f(x) for a reciprocal", place)
        call = call_at(self.tokens, self.at - 1) if self.next.text == "{" else None
        is_braced = call is not None and self.tokens[self.at + len(call.inside) + 3].text == "}"
        brace = 1 if is_braced else 0  # sympy writes \sin{(x)}
        self.at += brace
        arguments = self.arguments()
        self.at += brace
        value = self.placed(place, applied, function, *arguments)
        return self.placed(place, power, value, exponent)

    def root(self, place: int) -> Expression:
        is_degree = self.next.text == "[" and self.tokens[self.at - 1].text == r"\sqrt"
        degree = self.group() if is_degree else sympy.Integer(2)
        return self.placed(place, power, self.argument(), self.placed(place, sympy.Pow, degree, -1))

    def argument(self) -> Expression:
        """The argument of a LaTeX command: a group, or one letter or number."""
        kind, text, place, *_ = self.next
        after_root_sign = self.tokens[self.at - 1].text == "√"
        if kind == "name" and len(text) > 1 and not (after_root_sign or self.text[place] == "\\"):
            self.fail("put each argument in braces")
        if kind == "name":
            return self.name(text, None, self.pop().place)
        return self.atom() if kind == "number" else self.group()

    def group(self) -> Expression:
        place = self.next.place
        first, *others = self.arguments()
        if others:
            self.fail("a comma is not expected in this bracket", place)
        return first

    def arguments(self) -> list[Expression]:
        if not (opening := self.take(*_CLOSING)):
            self.fail("an opening bracket is expected")
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        if not self.take(_CLOSING[opening]):
            self.fail(f'"{_CLOSING[opening]}" is expected')
        return found


def _number(text: str) -> Expression:
    value = scalars.parse(text)
    return sympy.Rational(value.numerator, value.denominator)
