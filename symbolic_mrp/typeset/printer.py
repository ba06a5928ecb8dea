"""Expressions as a person would write them."""

import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from numeric import progress
from numeric.output import tex
from numeric.values.scalars import integer_text, to_text
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.notation.expressions import parts_of
from symbolic_mrp.shaping.decimals import digits_and_exponent, is_small_decimal
from symbolic_mrp.shaping.pieces import is_mode, is_negative
from symbolic_mrp.shaping.terms import LONG
from symbolic_mrp.typeset import indexed, symbols
from symbolic_mrp.typeset.indexed import as_derivative, with_plain_variable
from symbolic_mrp.typeset.layout import enclosed, width
from symbolic_mrp.typeset.order import WAVES, factors_in_order, is_time, long_terms, terms_in_order
from symbolic_mrp.typeset.series import as_series

_DIGITS_TO_A_PIECE = 10
_LONGEST_ON_A_LINE = 20_000  # characters of LaTeX: more are not worth measuring
_LONG_SUM = 150  # points: a shorter one is clearer written out


class _Plain(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expr: Expression, order: str | None = None) -> list[Expression]:
        progress.advance(0)
        return terms_in_order(expr)

    def _print_Mul(self, expr: Expression) -> str:
        number, *rest = expr.args
        if not is_small_decimal(number):
            return str(super()._print_Mul(expr))
        text = self.parenthesize(sympy.Mul(*rest, evaluate=False), PRECEDENCE["Add"])
        return str(self._print(number) + (text[1:] if text.startswith("1/") else f"*{text}"))

    def _print_Rational(self, expr: Expression) -> str:
        if decimal := digits_and_exponent(expr):
            return f"{'-' if expr < 0 else ''}{decimal[0]}e{decimal[1]}"
        return to_text(Fraction(expr.p, expr.q))

    _print_Integer = _print_Rational

    def _print_gamma(self, expr: Expression) -> str:
        return f"Gamma({self._print(expr.args[0])})"

    def _print_Derivative(self, expr: Expression) -> str:
        if (found := as_derivative(expr)) is None:
            return getattr(super(), f"_print_{type(expr).__name__}")(expr)
        stem, mark, above = found.name.partition("^")
        return stem + "'" * found.order + f"{mark}{above}({self._print(found.point)})"

    _print_Subs = _print_Derivative

    def _print_Integral(self, expr: Expression) -> str:
        return super()._print_Integral(with_plain_variable(expr))

    def _print_Root(self, expr: Expression) -> str:
        return str(expr.name)


def plain(expression: Expression) -> str:
    """Text that our parser can read."""
    if expression is sympy.oo:
        return "inf"
    if text := _long_sum(expression):
        return text
    # sympy would sort the factors by all their terms, so a long sum stands in as one symbol.
    factors = [x.as_base_exp() for x in sympy.Mul.make_args(expression)]
    if texts := {base: text for base, _ in factors if (text := _long_sum(base))}:
        stand_ins = {x: sympy.Symbol(f"~{k}~") for k, x in enumerate(texts)}
        short = plain(sympy.Mul(*(stand_ins.get(base, base) ** k for base, k in factors)))
        return re.sub(r"~(\d+)~", lambda match: f"({[*texts.values()][int(match[1])]})", short)
    return _Plain().doprint(expression)


@lru_cache(maxsize=32)
def _long_sum(expression: Expression) -> str:
    """The text of a long polynomial, which many entries may share. It is "" for anything else."""
    return " + ".join(long_terms(expression, _Plain().doprint, "*") or ())


class Printer(LatexPrinter):  # type: ignore[misc]
    """Writes LaTeX. With a `level`, the general chain's p_ij and μ_i have it as a superscript.

    A `literal` printer writes every sum out, so that the parser can read it back.
    """

    def __init__(self, level: int | None = None, literal: bool = False) -> None:
        super().__init__()
        self.level, self.literal = level, literal
        self.named: dict[Expression, str] = {}  # sums that are stated once, under a name
        self.taken: set[str] = set()  # the symbols of the result, as they print
        self._alike: set[Expression] = set()
        self._sums: dict[Expression, str] = {}  # a long formula asks for each many times

    def name(self, total: Expression, text: str) -> None:
        """From now on, this sum prints as this text."""
        self.named[total], self._sums = text, {}

    def among(self, values: Iterable[object]) -> None:
        """Note the symbols of a whole result, so that no two things in it print alike."""
        atoms = {x for x in parts_of(values) if isinstance(x, (sympy.Symbol, sympy.NumberSymbol))}
        self._alike, self.named, self._sums = set(), {}, {}
        printed = {x: self._print(x) for x in atoms}
        counts = Counter(printed.values())
        self._alike, self.taken = {x for x in atoms if counts[printed[x]] > 1}, set(counts)

    def entry(self, value: Any, digits: int = 15) -> str:
        """An expression, or a number of any type."""
        if isinstance(value, sympy.Basic):
            return self.doprint(_with_content_out(value))
        return tex.number(to_text(value, digits))

    def pieces(self, value: Any, room: float, digits: int = 15) -> list[str]:
        """A value's LaTeX: in one piece if that fits the room, and otherwise in short ones."""
        whole = self.entry(value, digits)
        if len(whole) < _LONGEST_ON_A_LINE and width(whole) <= room:
            return [whole]
        if not isinstance(value, sympy.Basic) or value.is_Integer:
            run, rest = re.match(r"([-\d.]*)(.*)", whole).groups()  # type: ignore[union-attr]
            return [*re.findall(f".{{1,{_DIGITS_TO_A_PIECE}}}", run), *filter(None, [rest])]
        if terms := long_terms(value, self._print, " "):
            return [terms[0], *(f"+ {x}" for x in terms[1:])]
        if value.is_Add:
            result: list[str] = []
            for term in terms_in_order(value):
                sign = "- " if is_negative(term) else "+ " if result else ""
                result += enclosed(self._factor_pieces(_unsigned(term), room), sign, "")
            return result
        if value.is_Piecewise:
            return self._case_pieces(value, room)
        if isinstance(value, sympy.RootSum):
            return enclosed(self._factor_pieces(value.fun.expr, room - 40), self._over(value), "")
        if isinstance(value, indexed.REPEATED):
            signs = indexed.signs(value, self._print)
            return enclosed(self._factor_pieces(value.function, room - 40), signs, "")
        if value.is_Pow and value.exp.is_positive:
            power = f")^{{{self.doprint(value.exp)}}}"
            return enclosed(self.pieces(value.base, room - 20), "(", power)
        above, below = _sides(value)
        modes = [x for x in above if is_mode(x) and x in value.args]
        if modes and value.is_Mul and not is_negative(value):
            rest = [x for x in value.args if x not in modes]
            front = self._factor_pieces(sympy.Mul(*rest, evaluate=False), room) if rest else []
            if len(front) < 2:  # a longer one may end in a divisor, which the modes seem to join
                return front + self._product_pieces(modes, room)
        if below:
            top, bottom = (
                enclosed(self._product_pieces(x, room - 20), r"\bigl[", r"\bigr]")
                for x in (above, below)
            )
            return top + enclosed(bottom, r"\big/ ", "")
        return self._product_pieces(above, room) if value.is_Mul else [whole]

    def _case_pieces(self, value: Expression, room: float) -> list[str]:
        """The cases of a Piecewise as running text, since a line cannot break within a brace."""
        result: list[str] = []
        for formula, condition in value.args:
            pieces = self.pieces(formula, room - 60)
            if condition is sympy.true:
                result += enclosed(pieces, r"\text{otherwise } ", "")
            else:
                result += enclosed(pieces, "", rf" \text{{ if }} {self._print(condition)},\ ")
        return result

    def _product_pieces(self, factors: list[Expression], room: float) -> list[str]:
        if len(factors) < 2:
            return self.pieces(factors[0], room) if factors else ["1"]
        result: list[str] = []
        for factor in factors_in_order(factors):
            part = self._factor_pieces(factor, room)
            if isinstance(factor, indexed.REPEATED):
                part = enclosed(part, r"\Bigl(", r"\Bigr)")
            dot = r"\cdot " if result and _needs_dot(result[-1], part[0]) else ""
            result += enclosed(part, dot, "")
        return result

    def _factor_pieces(self, value: Expression, room: float) -> list[str]:
        pieces = self.pieces(value, room - 25)
        if not (self._needs_brackets(value) or (value.is_Piecewise and len(pieces) > 1)):
            return pieces
        return [_bracketed(pieces[0])] if len(pieces) == 1 else enclosed(pieces, "(", ")")

    def _needs_brackets(self, value: Expression) -> bool:
        is_sum = value.is_Add and value not in self.named
        return bool(is_sum or is_negative(value) or isinstance(value, sympy.Mod))

    def _factor(self, value: Expression) -> str:
        text = self._print(value)
        return _bracketed(text) if self._needs_brackets(value) else text

    def _product(self, factors: list[Expression]) -> str:
        if len(factors) < 2:
            return self._print(factors[0]) if factors else "1"
        *others, last = factors_in_order(factors)
        return self._joined([*map(self._closed_factor, others), self._factor(last)])

    def _closed_factor(self, value: Expression) -> str:
        """A factor that another follows, which a sum must not seem to take in."""
        is_open = isinstance(value, indexed.REPEATED) or value.is_Piecewise
        return _bracketed(self._print(value)) if is_open else self._factor(value)

    def _joined(self, factors: Iterable[str]) -> str:
        first, *others = factors
        for text in others:
            first += (r" \cdot " if _needs_dot(first, text) else _space(first, text)) + text
        return first

    def _signed(self, terms: list[Expression]) -> str:
        signed = (("- " if is_negative(x) else "+ ") + self._factor(_unsigned(x)) for x in terms)
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(signed))

    def _print_Add(self, expr: Expression, order: str | None = None) -> str:
        if expr in self.named:
            return self.named[expr]
        if expr not in self._sums:
            self._sums[expr] = self._sum(expr)
        return self._sums[expr]

    def _sum(self, expr: Expression) -> str:
        if terms := long_terms(expr, self._print, " "):
            return " + ".join(terms)
        whole = self._signed(terms_in_order(expr))
        k = _index(next((x for x in "kjil" if x not in self.taken), "nu"))
        if self.literal or not (series := as_series(expr, k)) or width(whole) < _LONG_SUM:
            return whole
        total = rf"\sum_{{{self._print(k)}={series.first}}}^{{{series.last}}} "
        before = self._signed(series.others) + " + " if series.others else ""
        return before + total + self._factor(series.term)

    def _print_Mul(self, expr: Expression) -> str:
        progress.advance(0)
        above, below = _sides(_unsigned(expr))
        unnamed = [x for x in below if x.as_base_exp()[0] not in self.named]
        if weights := [x for x in unnamed if _has_symbols_below(x.as_base_exp()[0])]:
            return self._over_fractions(expr, weights)
        # A sum of fractions goes beside the bar, so that no fraction is within a fraction.
        beside = [x for x in above if below and _has_fractions(x) and x not in self.named]
        if below and any(map(is_mode, above)):  # as in (3/4) exp(-t) cos t
            beside = factors_in_order([x for x in above if x in beside or _follows_a_fraction(x)])
        tall = [x for x in above if isinstance(x, indexed.REPEATED) or x.is_Piecewise]
        if any(map(indexed.is_total, below)):  # a term stays over its total
            beside = [x for x in tall if x.is_Piecewise]
        elif below and tall:
            beside = factors_in_order([*beside, *tall])
        body = self._product([x for x in above if x not in beside])
        if below:
            fraction = rf"\frac{{{body}}}{{{self._product(below)}}}"
            others = [*map(self._closed_factor, beside[:-1]), *map(self._factor, beside[-1:])]
            body = self._joined([fraction, *others])
        elif is_negative(expr) and len(above) == 1:
            body = self._factor(above[0])
        return f"-{body}" if is_negative(expr) else body

    def _over_fractions(self, expr: Expression, sums: list[Expression]) -> str:
        """A product that has these sums of fractions below its bar. The rest stands above it."""
        bases = {x.as_base_exp()[0] for x in sums}
        factors = sympy.Mul.make_args(_unsigned(expr))
        rest = sympy.Mul(*(x for x in factors if x.as_base_exp()[0] not in bases), evaluate=False)
        sign = "-" if is_negative(expr) else ""
        return rf"{sign}\frac{{{self._print(rest)}}}{{{self._product(sums)}}}"

    def _print_Pow(self, expr: Expression) -> str:
        base, exponent = expr.args
        if _divides(expr):
            return self._print_Mul(expr)
        if exponent.is_Rational and exponent.p == 1:
            degree = "" if exponent.q == 2 else f"[{exponent.q}]"
            return rf"\sqrt{degree}{{{self._print(base)}}}"
        text = self._print(base if exponent.is_number else _with_content_out(base))
        is_enclosed = isinstance(base, AppliedUndef | sympy.gamma | sympy.binomial)
        simple = base.is_Atom or base in self.named or is_enclosed
        is_compound_atom = base.is_Atom and re.search(r"\^|\\frac| ", text)
        if not simple or is_negative(base) or is_compound_atom:
            text = _bracketed(text)
        power = plain(exponent) if exponent.is_Rational else self._exponent(exponent)
        return f"{text}^{{{power}}}"

    def _print_ExpBase(self, expr: Expression, exp: str | None = None) -> str:
        if "e" in self.taken:
            return rf"\exp\left({self._print(expr.args[0])}\right)"
        argument = self._exponent(expr.args[0])
        # A plain e² would read as a symbol's square.
        return (r"\mathrm{e}" if expr.args[0].is_Integer else "e") + f"^{{{argument}}}"

    def _exponent(self, value: Expression) -> str:
        """An exponent. The time comes last, and a number divides with a slash: -(λ + μ)t/2."""
        number, rest = _with_content_out(value).as_coeff_Mul()
        is_multiple = number.is_Rational and rest != 1 and not _sides(rest)[1]
        if not is_multiple or (number.q == 1 and not value.is_Mul):
            return indexed.count(value, self._print)
        above = _sides(sympy.Mul(abs(number.p), *sympy.Mul.make_args(rest), evaluate=False))[0]
        text = self._joined(map(self._factor, sorted(factors_in_order(above), key=is_time)))
        return ("-" if number < 0 else "") + text + (f"/{number.q}" if number.q > 1 else "")

    def _print_RootSum(self, expr: Expression) -> str:
        return self._over(expr) + self._factor(expr.fun.expr)

    def _over(self, root_sum: Expression) -> str:
        """The sign of a sum over the roots of a polynomial."""
        return rf"\sum_{{{self._print(root_sum.expr)} = 0}} "

    def _print_Exp1(self, expr: Expression) -> str:
        return r"\mathrm{e}"

    def _print_gamma(self, expr: Expression, exp: str | None = None) -> str:
        terms = terms_in_order(expr.args[0]) if expr.args[0].is_Add else [expr.args[0]]
        return r"\Gamma" + _bracketed(self._signed(sorted(terms, key=lambda x: x != 1)))

    def _print_Function(self, expr: Expression, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return super()._print_Function(expr, exp)
        arguments = (indexed.count(x, self._print) for x in expr.args)
        return symbols.symbol(expr.name) + _bracketed(", ".join(arguments))

    def _print_Mod(self, expr: Expression, exp: str | None = None) -> str:
        a, b = (self._print(x) if x.is_Atom else _bracketed(self._print(x)) for x in expr.args)
        return rf"{a} \bmod {b}"

    def _print_Sum(self, expr: Expression) -> str:
        return indexed.signs(expr, self._print) + self._factor(expr.function)

    def _print_factorial(self, expr: Expression, exp: str | None = None) -> str:
        return indexed.counting(expr, self._print)

    _print_Product = _print_Sum
    _print_binomial = _print_RisingFactorial = _print_FallingFactorial = _print_factorial

    def _print_Piecewise(self, expr: Expression) -> str:
        return indexed.cases(expr, self._print)

    def _print_Relational(self, expr: Expression) -> str:
        return super()._print_Relational(indexed.as_written(expr))

    def _print_Derivative(self, expr: Expression) -> str:
        if (found := as_derivative(expr)) is None:
            return getattr(super(), f"_print_{type(expr).__name__}")(expr)
        name = symbols.symbol(found.name)
        marks = r"\prime" * found.order if found.order < 4 else f"({found.order})"
        if name.endswith("^{*}"):
            name, marks = name.removesuffix("^{*}"), f"*{marks}"
        name = f"{{{name}}}" if re.search(r"[\^']", name) else name
        return f"{name}^{{{marks}}}{_bracketed(self._print(found.point))}"

    _print_Subs = _print_Derivative

    def _print_Integral(self, expr: Expression) -> str:
        """An integral over one variable has its limits beside it, and dF(t) for F'(t) dt."""
        if len(expr.limits) != 1 or len(expr.limits[0]) != 3:
            return super()._print_Integral(expr)
        t, low, high = expr.limits[0]
        factors = list(sympy.Mul.make_args(expr.function))
        density = next((x for x in factors if x.is_Derivative and x.variables == (t,)), None)
        rest = sympy.Mul(*(x for x in factors if x is not density))
        against = self._print(t if density is None else density.expr)
        limits = f"_{{{self._print(low)}}}^{{{self._print(high)}}}"
        return rf"\int{limits} {self._factor(rest)}\, d{against}"

    def _print_Symbol(self, expr: Expression, style: str = "plain") -> str:
        if expr in self._alike:
            return tex.in_formula(expr.name)
        general = self.level and re.fullmatch(r"(p|mu)_\d+", expr.name)
        return symbols.symbol(expr.name) + (f"^{{({self.level})}}" if general else "")

    _print_Dummy = _print_Symbol

    def _print_Rational(self, expr: Expression) -> str:
        sign, above = "-" if expr.p < 0 else "", integer_text(abs(expr.p))
        if decimal := digits_and_exponent(expr):
            digits = "" if decimal[0] == "1" else rf"{decimal[0]} \times "
            return f"{sign}{digits}10^{{{decimal[1]}}}"
        return sign + (above if expr.q == 1 else rf"\frac{{{above}}}{{{integer_text(expr.q)}}}")


@cache
def _index(letter: str) -> Expression:
    return sympy.Dummy(letter, integer=True)


def _sides(product: Expression) -> tuple[list[Expression], list[Expression]]:
    """The factors above the bar, and those below it."""
    above, below = [], []
    for factor in sympy.Mul.make_args(product):
        if factor.is_Rational and not is_small_decimal(factor):
            above.append(sympy.Integer(factor.p))
            below.append(sympy.Integer(factor.q))
        elif _divides(factor):
            base, power = factor.base, -factor.exp
            if base.is_Mul and _sides(base)[1] and not power.is_number:  # 1/(a/b)^k is (b/a)^k
                above.append(sympy.Pow(1 / base, power, evaluate=False))
            else:
                below.append(base if power == 1 else sympy.Pow(base, power, evaluate=False))
        else:
            above.append(factor)
    return [x for x in above if x != 1], [x for x in below if x != 1]


def _divides(factor: Expression) -> bool:
    """Whether it is a power whose exponent has only minus signs, as -2 and -n - 1 have."""
    return bool(factor.is_Pow) and all(map(is_negative, sympy.Add.make_args(factor.exp)))


def _has_symbols_below(total: Expression) -> bool:
    """Whether it is a sum of ratios, such as 1 + a/b."""
    terms = total.args[:LONG] if total.is_Add else ()
    return any(not x.is_number for term in terms for x in _sides(term)[1])


def _has_fractions(total: Expression) -> bool:
    return bool(total.is_Add) and any(_sides(term)[1] for term in total.args[:LONG])


def _follows_a_fraction(factor: Expression) -> bool:
    """Whether this factor of a term in time stands beside the bar: a mode, or a wave."""
    return is_mode(factor) or bool(factor.has(*WAVES))


def _unsigned(term: Expression) -> Expression:
    """The term without its minus sign, and with nothing multiplied out."""
    if not is_negative(term):
        return term
    number, *rest = sympy.Mul.make_args(term)
    return sympy.Mul(*([] if number == -1 else [-number]), *rest, evaluate=False)


def _with_content_out(value: Expression) -> Expression:
    """A sum with its common number taken out, since sympy turns (1 - p)/4 into 1/4 - p/4."""
    if not value.is_Add or len(value.args) > LONG:
        return value
    if any(_sides(term.as_coeff_Mul()[1])[1] for term in value.args):
        return value
    if any(_follows_a_fraction(x) for term in value.args for x in sympy.Mul.make_args(term)):
        return value  # 1/4 + (3/4) exp(-t) shows its limit
    numbers = [term.as_coeff_Mul()[0] for term in value.args]
    if any(map(is_small_decimal, numbers)):
        return value
    content, rest = value.primitive()
    shared = all(x.is_Rational and x.q > 1 for x in numbers) or content.q == 1
    return sympy.Mul(content, rest, evaluate=False) if content != 1 and shared else value


def _bracketed(text: str) -> str:
    is_tall = re.search(r"\\(frac|sum|prod|binom|left)", text)
    return rf"\left({text}\right)" if is_tall else f"({text})"


def _space(before: str, after: str) -> str:
    """What parts two factors. Two upright words need a thin space, or they would read as one."""
    are_words = re.search(r"\\mathrm\{\w\w+\}$", before) and after.startswith(r"\mathrm")
    return r"\," if are_words else " "


def _needs_dot(before: str, after: str) -> bool:
    """Whether two factors need a dot: 2·3 would read as 23, and Γ·(1 - p) as a function."""
    as_call = re.search(r"(\\Gamma|\\Phi|\b[FGfg])$", before) and re.match(r"\(|\\left", after)
    return bool(as_call or re.match(r"[0-9]|\\frac", after))
