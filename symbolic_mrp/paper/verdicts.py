"""The paper's formulas, held against what we derive as identities; and the verdicts in LaTeX."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
import sympy

import numeric
from numeric.output import tex
from numeric.reduction import egth
from symbolic_mrp.closed_forms.form import closed_form, meanings_of
from symbolic_mrp.closed_forms.symbols import Meanings, PaperSymbol
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.paper.printed import Printed, Verdict
from symbolic_mrp.typeset.layout import Block, Equation, Words, aligned

_NAME = re.compile(r"([A-Za-zΔ]+)(\d*)(?:_(\d+))?")
_LETTERS = {"pi": r"\pi", "mu": r"\mu", "lam": r"\lambda", "Δ": r"\Delta", "Mbar": r"\overline{M}"}
_IN_UNICODE = {"pi": "π", "mu": "μ", "lam": "λ"}
_BREAKS = re.compile(r" (?=[-+=] )|(?<=\))(?=\()")  # before a sign, or between two brackets


def judge(formula: Printed) -> Verdict:
    """Compute the verdict."""
    false = [k for k, x in enumerate(formula.equations) if not holds(x, formula.N)]
    if not false:
        return Verdict(formula.where, "proved")
    printed = formula.equations[false[0]]
    if formula.correction and all(holds(x, formula.N) for x in formula.correction):
        return Verdict(formula.where, "misprint", printed, formula.correction[false[0]])
    return Verdict(formula.where, "false", printed)


def holds(equation: str, N: int) -> bool:
    """Whether all sides are equal for the general chain on N states."""
    meanings, others = _meanings(N)
    sides = list(map(parse, equation.split("=")))
    names = {}
    for x in sympy.Tuple(*sides).free_symbols:
        letter, index, level = _NAME.findall(x.name)[0]
        symbol = PaperSymbol(_IN_UNICODE.get(letter, letter), index, level)
        meaning = others.get(x.name) or meanings.of(symbol)
        assert meaning is not None, x
        names[x] = meaning
    first, *rest = (meanings.value(side, names) for side in sides)
    return all(first == other for other in rest)


@cache
def _meanings(N: int) -> tuple[Meanings, dict[str, Ratio]]:
    """What the paper's symbols stand for; and apart, those that only printed.py has."""
    markov = closed_form(N, holding=False).M
    meanings = meanings_of(closed_form(N), list(markov))
    field, others = meanings.field, {}
    for j in range(N):
        order = np.roll(np.arange(N), -j)
        column = egth.first_column(meanings.P[np.ix_(order, order)], meanings.mu[order])
        for i in range(N):
            others[f"mc{i + 1}{j + 1}"] = field.ratio(markov[i, j])
            others[f"Mbar{i + 1}{j + 1}"] = column[i]
    entry = numeric.passage_times(numeric.gallery.load("TP43"), "exact")[8, 6]
    others["TP43_97"] = field.constant(round(entry / 10**5, 15))  # as Appendix 2 scales it
    return meanings, others


def verdicts_in_latex(verdicts: list[Verdict], notes: Iterable[str]) -> str:
    """The verdicts, with the failures first, each with what was printed and what is right.

    A formula keeps the order and the brackets that it was printed with.
    """
    failed = [x for x in verdicts if x.verdict != "proved"]
    proved = "; ".join(tex.escape(x.where) for x in verdicts if x.verdict == "proved")
    blocks = [
        *(Words(tex.escape(note)) for note in notes),
        *(block for verdict in failed for block in _blocks(verdict)),
        Words(rf"\textbf{{Proved as printed:}} {proved}."),
    ]
    return aligned(blocks, tex.WIDTH) + "\n"


def _blocks(found: Verdict) -> Iterator[Block]:
    yield Words(rf"\textbf{{{found.verdict.capitalize()}:}} {tex.escape(found.where)}\nopagebreak")
    formulas = {"printed": found.printed, "correct": found.correction}
    yield [
        Equation(rf"\text{{{what}:}}\quad", _BREAKS.split(_NAME.sub(_symbol, formula)), "")
        for what, formula in formulas.items()
        if formula
    ]


def _symbol(match: re.Match[str]) -> str:
    """The notation is described in printed.py."""
    letter, index, level = match.groups("")
    if letter == "TP":  # an entry of that problem's M
        return f"m_{{{level}}}"
    if letter in ("S", "R"):
        return f"{letter}({','.join(index)})"
    index = "1" if letter == "lam" else index
    stem = _LETTERS.get(letter, letter[0])
    below = f"_{{{index}}}" if index else ""
    above = f"^{{({','.join(level)})}}" if level else ""
    return stem + below + above
