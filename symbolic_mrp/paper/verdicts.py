"""The paper's formulas, held against what we derive as identities; and the verdicts in LaTeX."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

import numeric
from numeric.matrices import Array
from numeric.output import tex
from numeric.reduction import egth, gth, kohlas, step
from numeric.values.numbers import each
from symbolic_mrp.closed_forms.form import closed_form
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, FormulaMatrix
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.paper.printed import Printed, Verdict
from symbolic_mrp.typeset.layout import Block, Equation, Words, aligned

_NAME = re.compile(r"([A-Za-zΔ]+)(\d*)(?:_(\d+))?")
_LETTERS = {"pi": r"\pi", "mu": r"\mu", "lam": r"\lambda", "Δ": r"\Delta", "Mbar": r"\overline{M}"}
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
    field, meanings = _meanings(N)

    def value(x: Expression) -> Any:
        if x.is_Symbol:
            return meanings[x.name]
        if x.is_Rational:
            return field.constant(x)
        if x.is_Pow:
            base = value(x.base) if x.exp > 0 else 1 / value(x.base)
            return np.prod([base] * abs(int(x.exp)))
        return (np.sum if x.is_Add else np.prod)([value(part) for part in x.args])

    first, *others = (value(parse(side)) for side in equation.split("="))
    return all(first == other for other in others)


@cache
def _meanings(N: int) -> tuple[Field, dict[str, Ratio]]:
    """What each of the paper's symbols stands for."""
    form, markov = closed_form(N), closed_form(N, holding=False).M
    field, meanings = Field([*form.P, *form.mu, *form.M, *markov]), {}

    def define(name: str, values: Array | Ratio, *superscripts: str) -> Array:
        values = np.asarray(values, dtype=object)
        for index, x in np.ndenumerate(values):
            for superscript in superscripts or ("",):
                meanings[name + "".join(str(i + 1) for i in index) + superscript] = x
        return values

    def ratios(matrix: FormulaMatrix) -> Array:
        return each(field.ratio, np.array(matrix))

    P, mu = ratios(form.P), ratios(form.mu)[:, 0]
    define("m", ratios(form.M))
    define("mc", ratios(markov))
    define("Δ", define("Δ", ratios(form.deltas)[:, 0]).sum())
    r = gth.weights(step.borders(P, mu)) * field.constant(1)
    for stage in step.stages(P, mu):
        n = len(stage.P)
        levels = (f"_{n}", "") if n == N else (f"_{n}",)
        pi = define("pi", r[:n] / r[:n].sum(), *levels)
        define("p", stage.P, *levels)
        define("lam", (pi * define("mu", stage.mu, *levels)).sum(), *levels)
        define(f"S{n}", stage.S)
        define(f"c{n - 1}", 1 - pi[-1])  # (13)
        for q, v, R in kohlas.approaches(stage):
            define("q", q, f"_{len(q)}{n}")
            define("v", v, f"_{len(q)}{n}")
            define(f"R{len(q)}{n}", R)
    rotations = (np.roll(np.arange(N), -k) for k in range(N))
    define("Mbar", np.column_stack([egth.first_column(P[np.ix_(k, k)], mu[k]) for k in rotations]))
    entry = numeric.passage_times(numeric.gallery.load("TP43"), "exact")[8, 6]
    define("TP43_97", field.constant(round(entry / 10**5, 15)))  # as Appendix 2 scales it
    return field, meanings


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
