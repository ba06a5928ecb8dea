"""Expressions as a person would write them."""

import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from numeric.arithmetic.scalars import integer_text, to_text
from numeric.output import tex
from symbolic_mrp.algebra.kinds import Expression
from symbolic_mrp.typeset.layout import enclosed, width

_PLAIN = re.compile(r"([^\W\d_]+)([0-9]*)((?:_[A-Za-z0-9]+)*)")
_DIGITS_TO_A_PIECE = 10


class _InOrder:
    def _as_ordered_terms(self, expr: Expression, order: Any = None) -> list[Expression]:
        """Lower degrees first, but never a minus first if there is a plus."""

        def key(term: Expression) -> Any:
            powers = term.as_coeff_Mul()[1].as_powers_dict()
            degree = sum(k if k.is_Rational else 1 for x, k in powers.items() if x != 1)
            return degree, sorted(
                (_place(x), -k if k.is_Rational else 0) for x, k in powers.items()
            )

        terms = sorted(expr.args, key=key)
        first = next((t for t in terms if not t.could_extract_minus_sign()), terms[0])
        return [first, *(term for term in terms if term is not first)]


class _Plain(_InOrder, StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, expr: Expression) -> str:
        return to_text(Fraction(expr.p, expr.q))

    _print_Integer = _print_Rational


def plain(expression: Expression) -> str:
    """Text that sympy, and our parser, can read."""
    return "inf" if expression is sympy.oo else _Plain().doprint(expression)


class Printer(_InOrder, LatexPrinter):  # type: ignore[misc]
    """With a `level`, the general chain's p_ij and μ_i carry it as their superscript."""

    def __init__(self, level: int | None = None) -> None:
        super().__init__()
        self.level = level
        self._alike: set[Any] = set()
        self._has_e = False

    def among(self, values: Iterable[Any]) -> None:
        """Note the symbols of a whole result, so that no two things in it print alike."""
        atoms = {
            x
            for v in values
            if isinstance(v, sympy.Basic)
            for x in v.atoms(sympy.Symbol, sympy.NumberSymbol)
        }
        self._alike = set()
        printed = {x: self._print(x) for x in atoms}
        counts = Counter(printed.values())
        self._alike = {x for x in atoms if counts[printed[x]] > 1}
        self._has_e = any(x.is_Symbol and x.name == "e" for x in atoms)

    def _print_ExpBase(self, expr: Expression, exp: Any = None) -> str:
        if not self._has_e:
            return super()._print_ExpBase(expr, exp)
        return rf"\exp\left({self._print(expr.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    def _print_Mul(self, expr: Expression) -> str:
        """The μ's come last, as in the paper."""
        times = [x for x in expr.args if x.is_Symbol and x.name.startswith("mu_")]
        if not times or len(times) == len(expr.args) or sympy.denom(expr) != 1:
            return super()._print_Mul(expr)
        rest = sympy.Mul(*(x for x in expr.args if x not in times))
        front = (
            "-" if rest == -1 else f"({self._print(rest)})" if rest.is_Add else self._print(rest)
        )
        return " ".join([front, *map(self._print, times)])

    def _print_Symbol(self, expr: Expression, style: str = "plain") -> str:
        name = expr.name
        if name.startswith("\\") and name[1:].partition("_")[0] in tex.GREEK.values():
            name = name[1:]
        match = _PLAIN.fullmatch(
            re.sub(r"_\{([\w,]+)\}$", lambda m: "_" + m[1].replace(",", "_"), name)
        )
        if not match or expr in self._alike:
            return rf"\text{{{tex.escape(expr.name)}}}"
        stem = tex.GREEK.get(match[1], match[1])
        if stem in tex.GREEK.values():
            stem = f"\\{stem}"
        elif len(stem) > 1 or not stem.isascii():
            stem = rf"\text{{{tex.escape(stem)}}}"
        indices = ",".join(filter(None, [match[2], *match[3].split("_")]))
        level = f"^{{({self.level})}}" if self.level and re.fullmatch(r"(p|mu)_\d+", name) else ""
        return (f"{stem}_{{{indices}}}" if indices else stem) + level

    _print_Dummy = _print_Symbol

    def _print_Rational(self, expr: Expression) -> str:
        sign, above = "-" * (expr.p < 0), integer_text(abs(expr.p))
        return sign + (above if expr.q == 1 else rf"\frac{{{above}}}{{{integer_text(expr.q)}}}")

    def entry(self, value: Any, digits: int = 15) -> str:
        """An expression, or a number of any type."""
        if isinstance(value, sympy.Basic):
            return self.doprint(value)
        return tex.number(to_text(value, digits))

    def pieces(self, value: Any, room: float, digits: int = 15) -> list[str]:
        """In one piece if that fits the room, and otherwise in short ones."""
        whole = self.entry(value, digits)
        if width(whole) <= room:
            return [whole]
        if not isinstance(value, sympy.Basic) or value.is_Integer:
            run, rest = re.match(r"([-\d.]*)(.*)", whole).groups()  # type: ignore[union-attr]
            return [*re.findall(f".{{1,{_DIGITS_TO_A_PIECE}}}", run), *filter(None, [rest])]
        if value.is_Add:
            result: list[str] = []
            for term in self._as_ordered_terms(value):
                minus = term.could_extract_minus_sign()
                sign = "- " if minus else "+ " if result else ""
                result += enclosed(self._factor(-term if minus else term, room), sign, "")
            return result
        if value.is_Pow and value.exp.is_positive:
            power = f")^{{{self.doprint(value.exp)}}}"
            return enclosed(self.pieces(value.base, room - 20), "(", power)
        above, below = sympy.fraction(value)
        if below != 1:
            above, below = (
                enclosed(self.pieces(x, room - 20), r"\bigl[", r"\bigr]") for x in (above, below)
            )
            return above + enclosed(below, r"\big/ ", "")
        if value.is_Mul:
            result = []
            for factor in value.as_ordered_factors():
                part = self._factor(factor, room)
                dot = result and re.match(r"[0-9]|\\frac", part[0])  # or 2·3 would read as 23
                result += enclosed(part, r"\cdot " if dot else "", "")
            return result
        return [whole]

    def _factor(self, value: Any, room: float) -> list[str]:
        pieces = self.pieces(value, room - 25)
        return enclosed(pieces, "(", ")") if value.is_Add or value.is_negative else pieces


def _place(base: Expression) -> tuple[bool, list[Any]]:
    """Sums are grouped by μ, and p_2 comes before p_10."""
    parts = re.split(r"(\d+)", str(base))
    return not str(base).startswith("mu_"), [int(x) if k % 2 else x for k, x in enumerate(parts)]
