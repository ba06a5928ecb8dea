"""The paper's symbols for the general chain, and the rational function that each stands for."""

import re
from functools import cached_property, reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np
import sympy

from numeric.matrices import Array
from numeric.reduction import kohlas, step
from symbolic_mrp.closed_forms.polynomials import Ring, Solution
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, Polynomial
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.notation.names import whole

_LETTERS = {"mu": "μ", "pi": "π", "lambda": "λ", "Delta": "Δ", "nu": "v", "M": "m"}


class PaperSymbol(NamedTuple):
    """p₁₂⁽²⁾ is ("p", "12", "2"), q₁₁ with (1,3) is ("q", "11", "13"), and S(3) is ("S", "3")."""

    letter: str
    subscript: str = ""
    level: str = ""

    @classmethod
    def of(cls, text: str) -> "PaperSymbol | None":
        """From any spelling of a name, such as p12, p_{1,2} or p₁₂."""
        if (name := whole(text)) is None or name.accent or name.primes:
            return None
        stem, _, subscripts, above, _ = name.key
        parts = re.fullmatch(r"([A-Za-z]+)([0-9]*)", stem)
        if not parts or not re.fullmatch(r"|\([\w,]+\)", above):
            return None
        letter = _LETTERS.get(parts[1], parts[1])
        return cls(letter, parts[2] + "".join(subscripts), re.sub("[(),]", "", above))

    def at(self, indices: dict[str, int]) -> "PaperSymbol":
        """With numbers for the letters in its index and its level."""
        numbers = str.maketrans({letter: str(k) for letter, k in indices.items()})
        return PaperSymbol(self.letter, *(x.translate(numbers) for x in self[1:]))

    def __str__(self) -> str:
        below = f"_{self.subscript}" if self.subscript else ""
        return self.letter + below + (f"^({','.join(self.level)})" if self.level else "")


class Meanings:
    """The symbols in a Field that has the p_ij with i ≠ j and the μ_i, and any `more` formulas.

    A level (n) means the process watched on its first n states. Each is reduced when first needed.
    """

    def __init__(self, solution: Solution, P: Array, mu: Array, more: list[Expression]) -> None:
        self.field = field = Field([*P.flat, *mu, *more])
        self.N, self._solution = solution.n, solution
        self.P = np.array([list(map(field.ratio, row)) for row in P])
        self.mu = np.array(list(map(field.ratio, mu)))
        self._reducing = step.stages(self.P, self.mu)
        self._stages: list[step.Stage] = []
        self._known: dict[PaperSymbol, Ratio | None] = {}

    def of(self, symbol: PaperSymbol) -> Ratio | None:
        """What it stands for; or None, if the paper has no such symbol for this many states."""
        if symbol not in self._known:
            numbers = [int(x) if x in "1234567" else 0 for x in symbol.subscript + symbol.level]
            is_in_range = all(1 <= k <= self.N for k in numbers)
            index, level = numbers[: len(symbol.subscript)], numbers[len(symbol.subscript) :]
            found = self._found(symbol.letter, index, level) if is_in_range else None
            self._known[symbol] = None if found is None else self.field.constant(1) * found
        return self._known[symbol]

    def value(self, formula: Expression, names: dict[Expression, Ratio]) -> Ratio:
        """A formula, in which these names stand for rational functions."""
        if formula in names:
            return names[formula]
        if formula.is_Add or formula.is_Mul:
            parts = [self.value(x, names) for x in formula.args]
            return reduce(add if formula.is_Add else mul, parts)
        if formula.is_Pow and formula.exp.is_Integer and formula.has(*names):
            base = self.value(formula.base, names)
            return reduce(
                mul, [base if formula.exp > 0 else base.inverse()] * abs(int(formula.exp))
            )
        return self.field.ratio(formula)

    def _found(self, letter: str, index: list[int], level: list[int]) -> Ratio | None:
        n = level[-1] if level else self.N
        if max(index, default=0) > (level[0] if level else n):
            return None
        match letter, [k - 1 for k in index], len(level):
            case "p", [i, j], 0 | 1:
                return self._stage(n).P[i, j]
            case "μ", [i], 0 | 1:
                return self._stage(n).mu[i]
            case "m", [i, j], 0 | 1:  # the reduction keeps the passage times
                weights = [self._converted(self._solution.weights[i, j, k]) for k in range(self.N)]
                return (np.array(weights) * self.mu).sum() / self._deltas[j]
            case "Δ", [], 0:
                return self._deltas.sum()
            case "Δ", [j], 0:
                return self._deltas[j]
            case "π", [j], 0 | 1:
                return self._deltas[j] / self._deltas[:n].sum()
            case "λ", [] | [0], 0 | 1:
                return (self._deltas * self.mu).sum() / self._deltas[:n].sum()
            case "c", [k], 0:  # (13)
                return self._deltas[: k + 1].sum() / self._deltas[: k + 2].sum()
            case "S", [k], 0 if k > 0:
                return self._stage(k + 1).S
            case "R", [t, k], 0 if t < k:
                return self._approach(t + 1, k + 1).R
            case "q", [i, j], 2 if level[0] < n:
                return self._approach(*level).q[i, j]
            case "v", [i], 2 if level[0] < n:
                return self._approach(*level).v[i]
        return None

    def _stage(self, n: int) -> step.Stage:
        while len(self._stages) <= self.N - n:
            self._stages.append(next(self._reducing))
        return self._stages[self.N - n]

    def _approach(self, t: int, n: int) -> kohlas.Approach:
        return next(x for x in kohlas.approaches(self._stage(n)) if len(x.q) == t)

    @cached_property
    def _deltas(self) -> Array:
        return np.array([self._converted(self._solution.delta(j)) for j in range(self.N)])

    def _converted(self, polynomial: Polynomial) -> Ratio:
        """From the variables of a Solution to those of the field."""
        ours = [*(self.P[edge] for edge in Ring(self.N).edges), *self.mu]
        return Ratio(polynomial.compose(*(x.num for x in ours), ctx=self.field.context))


def delta(j: int | None = None) -> Expression:
    """The symbol Δ_j, for a state that counts from 0; or else Δ."""
    return sympy.Symbol("Delta" if j is None else f"Delta_{j + 1}")
