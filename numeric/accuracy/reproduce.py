"""Tables 1 to 6 and Appendix 2 of Hunter (2016), computed, beside the printed figures."""

import json
import operator
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cache, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from numeric import gallery
from numeric.accuracy.digits import accurate_digits
from numeric.errors import ChainError, listed, quoted
from numeric.labelled import LabelledResult
from numeric.output.report import Report

PARTS = ("1", "2", "3", "4", "5", "6", "appendix")

_ERRORS = ("min", "max", "sum")
_OF_PI = ("EGTH min", "EGTH max", "EGTH sum", "GTH sum")

Rows = list[list[float]]


def _rounded(operation: Callable[[float, float], float], swap: bool = False) -> Any:
    def method(a: float, b: float) -> "Single":
        return Single(operation(float(b), float(a)) if swap else operation(float(a), float(b)))

    return method


class Single(float):
    """MATLAB's single, for the paper's own program, which is followed operation by operation.

    That keeps S, mu and M in double precision even when the matrix is single. An operation with a
    single operand is done in double and rounded to single. These rules were inferred from the match
    with Tables 3 and 6, and not by running MATLAB.
    """

    def __new__(cls, value: Any) -> "Single":
        return super().__new__(cls, np.float32(float(value)))

    __add__ = __radd__ = _rounded(operator.add)
    __mul__ = __rmul__ = _rounded(operator.mul)
    __sub__, __rsub__ = _rounded(operator.sub), _rounded(operator.sub, swap=True)
    __truediv__, __rtruediv__ = _rounded(operator.truediv), _rounded(operator.truediv, swap=True)

    def __abs__(self) -> "Single":
        return Single(abs(float(self)))


def total(terms: Iterable[float]) -> float:
    """The sum from left to right. Python's own corrects its rounding errors, from 3.12 on."""
    return reduce(operator.add, terms, 0.0)


def egth(P: Rows, stored: Callable[[float], float] = float) -> Rows:
    """M as Appendix 1 finds it. `stored` is the type of its S, mu and M."""
    N = len(P)
    M = [[0.0] * N for _ in P]
    for k in range(N):
        order = [(k + i) % N for i in range(N)]
        p, S, mu = _reduced([[P[i][j] for j in order] for i in order], stored)
        m = [stored((p[1][0] * mu[0] + p[0][1] * mu[1]) / p[1][0])]
        for n in range(1, N):
            m.append(stored((total(p[n][i] * m[i] for i in range(1, n)) + mu[n]) / S[n]))
        for i, time in zip(order, m, strict=True):
            M[i][k] = time
    return M


def gth(P: Rows, stored: Callable[[float], float] = float) -> list[float]:
    """π by Theorem 1, in the order that matches Table 6."""
    p, S, _ = _reduced([list(row) for row in P], stored)
    r = [stored(1)]
    for n in range(1, len(P)):
        r.append(stored(total(r[i] * p[i][n] / S[n] for i in range(n))))
    return [x / total(r) for x in r]


def _reduced(p: Rows, stored: Callable[[float], float]) -> tuple[Rows, list[float], list[float]]:
    """Overwrite p with its borders. μ stops at two states, as the program's m_11 needs."""
    S, mu = [1.0] * len(p), [stored(1)] * len(p)
    for n in range(len(p) - 1, 0, -1):
        S[n] = stored(total(p[n][:n]))
        for i in range(n if n > 1 else 0):
            for j in range(n):
                p[i][j] = p[i][j] + p[i][n] * p[n][j] / S[n]
            mu[i] = stored(mu[i] + mu[n] * p[i][n] / S[n])
    return p, S, mu


class Run(NamedTuple):
    """The appendix program on one problem."""

    P: Rows
    M: Rows
    pi: list[float]  # from the diagonal of M
    pi_gth: list[float]


@cache
def run(name: str, entry: Callable[[float], float], stored: Callable[[float], float]) -> Run:
    P = [[float(x) for x in row] for row in gallery.load(name).P]
    if name.startswith("TP4"):  # as MATLAB would read ".1 - epsilon"
        P[0][0] = P[5][5] = 0.1 - P[0][5]
    P = [list(map(entry, row)) for row in P]
    M = egth(P, stored)
    return Run(P, M, [1 / M[i][i] for i in range(len(P))], gth(P, stored))


def report(parts: Sequence[str] = PARTS) -> Report:
    tables = {("appendix_2" if x == "appendix" else f"table_{x}"): paper_table(x) for x in parts}
    notes = [
        'Single precision, in the paper, is a single matrix with double work arrays: see "ours".',
        'With everything in single precision, the figures are those under "pure float32".',
        "Tables 1, 2, 4 and 5 are residuals, whose digits depend on MATLAB's order of summation.",
    ]
    return Report(tables, notes)


def paper_table(part: int | str) -> LabelledResult:
    """One of the paper's tables, computed as its program does, beside the printed figures.

    Parameters
    ----------
    part : 1 to 6, or "appendix"

    Examples
    --------
    >>> paper_table(3)["TP44", "ours"]
    '7.3321'
    """
    if (part := str(part)) not in PARTS:
        raise ChainError(f"{quoted(part)} is not a part of the paper. Use {listed(PARTS)}.")
    if part == "appendix":
        return _appendix()
    title, columns, figures, single = _TABLES[part]
    labels, values = [], []
    for name, printed in _printed()["tables"][part].items():
        double = run(name, float, float)
        runs = [run(name, Single, float), run(name, Single, Single)] if single else [double]
        computed = zip(*(figures(x, double) for x in runs), strict=True)
        for column, text, ours in zip(columns, printed, computed, strict=True):
            shown = [f"{x:.4f}" if part == "3" else f"{x:.4E}" if x else "0" for x in ours]
            labels.append(f"{name} {column}".strip())
            values.append([text, *shown, "same" if _agrees(ours[0], text) else "DIFFERS"])
    same = sum(row[-1] == "same" for row in values)
    names = ["printed", "ours", *(["pure float32"] if single else []), "ours is"]
    title = f"Table {part}: {title} ({same} of {len(values)} as printed)"
    return LabelledResult(np.array(values, dtype=object), labels, names, title)


def _appendix() -> LabelledResult:
    labels, values = [], []
    for name, printed in _printed()["appendix"].items():
        result, scale = run(name, float, float), float(printed["scale"])
        cells = [
            (f"m({i + 1},{j + 1})", float(x) / scale, printed["M"][i][j])
            for (i, j), x in np.ndenumerate(result.M)
        ]
        cells += [(f"π({j + 1})", x, printed["pi"][j]) for j, x in enumerate(result.pi)]
        for label, x, text in cells:
            ours = f"{x:.{len(text.partition('.')[2])}f}"
            labels.append(f"{name} {label}")
            verdict = "same" if ours == text else "DIFFERS"
            values.append([f"{scale:.0E}" if label[0] == "m" else "", text, ours, verdict])
    count = sum(row[-1] == "same" for row in values)
    title = f"Appendix 2: M and π in double precision ({count} of {len(values)} as printed)"
    names = ["scale", "printed", "ours", "ours is"]
    return LabelledResult(np.array(values, dtype=object), labels, names, title)


@cache
def _printed() -> Any:
    return json.loads(Path(__file__).with_name("printed.json").read_text(encoding="utf-8"))


def _agrees(value: float, text: str) -> bool:
    """Whether the value matches the printed text to its last digit."""
    mantissa, _, exponent = text.partition("E")
    places = len(mantissa.partition(".")[2])
    ours = f"{value:.{places}E}" if exponent else f"{value:.{places}f}"
    return value == 0 if text == "0" else Decimal(ours) == Decimal(text)


def _dot(a: Sequence[float], b: Sequence[float], lanes: int = 1) -> float:
    """A dot product as MATLAB's: single if either factor is, in `lanes` partial sums."""
    kind = Single if isinstance(a[0], Single) or isinstance(b[0], Single) else float
    terms = [kind(x) * kind(y) for x, y in zip(a, b, strict=True)]
    return total(total(terms[k::lanes]) for k in range(lanes))


def _passage_errors(x: Run, _: Run) -> list[float]:
    states = range(len(x.P))
    columns = [
        [abs(x.M[i][j] - _dot(x.P[i], [x.M[k][j] * (k != j) for k in states]) - 1) for i in states]
        for j in states
    ]
    return [min(map(min, columns)), max(map(max, columns)), total(map(total, columns))]


def _stationary_errors(x: Run, double: Run) -> list[float]:
    def errors(pi: list[float]) -> list[float]:
        columns = zip(pi, zip(*x.P, strict=True), strict=True)
        return [abs(share - _dot(pi, column, 2 if x is double else 1)) for share, column in columns]

    return _summary(errors(x.pi), errors(x.pi_gth))


def _differences(x: Run, double: Run) -> list[float]:
    pairs = [(x.pi, double.pi), (x.pi_gth, double.pi_gth)]
    return _summary(*([abs(float(a) - b) for a, b in zip(*pair, strict=True)] for pair in pairs))


def _summary(by_egth: list[float], by_gth: list[float]) -> list[float]:
    return [min(by_egth), max(by_egth), total(by_egth), total(by_gth)]


# The title, the columns, how a row is computed, and whether in single precision.
_TABLES: dict[str, tuple[str, Sequence[str], Callable[[Run, Run], list[float]], bool]] = {
    "1": ("residuals of M, double precision", _ERRORS, _passage_errors, False),
    "2": ("residuals of M, single precision", _ERRORS, _passage_errors, True),
    "3": ("average accurate digits", [""], lambda x, d: [accurate_digits(x.M, d.M).mean], True),
    "4": ("residuals of π, double precision", _OF_PI, _stationary_errors, False),
    "5": ("residuals of π, single precision", _OF_PI, _stationary_errors, True),
    "6": ("π in single less π in double precision", _OF_PI, _differences, True),
}
