"""A closed form written out in the paper's shape, as plain text or as displayed equations."""

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import NamedTuple

from symbolic_mrp.closed_forms.polynomials import Edge, Solution, Terms
from symbolic_mrp.typeset import layout
from symbolic_mrp.typeset.layout import Block, Equation, added, enclosed, width


class Notation(NamedTuple):
    """A format string for each symbol, and what stands between factors."""

    p: str
    mu: str
    delta: str
    total: str
    times: str


TEXT = Notation("p{}{}", "μ{}", "Δ{}", "Δ", " ")
SYMPY = Notation("p_{}{}", "mu_{}", "Delta_{}", "Delta", "*")


def in_latex(level: int | None) -> Notation:
    above = f"^{{{{({level})}}}}" if level else ""
    return Notation("p_{{{}{}}}" + above, r"\mu_{{{}}}" + above, r"\Delta_{{{}}}", r"\Delta", " ")


class Written:
    """The sums of a form, each as a list of its terms. States count from 0."""

    def __init__(self, solution: Solution, holding: bool, notation: Notation) -> None:
        self.solution, self.holding, self.notation = solution, holding, notation
        self.names = [notation.delta.format(j + 1) for j in range(solution.n)]
        self.is_small = solution.n <= 2  # each Δ_j is one symbol, which is plainer than its name

    def divisor(self, j: int) -> str:
        """Δ_j."""
        return self.delta(j)[0] if self.is_small else self.names[j]

    @property
    def sum_of_deltas(self) -> str:
        """Δ."""
        if not self.is_small:
            return self.notation.total
        return " + ".join(sorted(map(self.divisor, range(self.solution.n))))

    def delta(self, j: int) -> list[str]:
        return self._sum(self.solution.terms(j, j, j))

    def total(self) -> list[str]:
        return added([[name] for name in self.names])

    def numerator(
        self, i: int, j: int, whole: Callable[[str], bool] = lambda _: False
    ) -> list[str]:
        """The terms of m_ij Δ_j. `whole` says whether to keep those of one μ in one piece."""
        if not self.holding:
            return [self.sum_of_deltas] if i == j else self._sum(self.solution.all_terms(i, j))
        groups = []
        for k in range(self.solution.n):
            weight = [self.divisor(k)] if i == j else self._sum(self.solution.terms(i, j, k))
            mu = self.notation.mu.format(k + 1)
            if len(weight) > 1:
                group = enclosed(weight, "(", f"){self.notation.times}{mu}")
                groups.append([" ".join(group)] if whole(" ".join(group)) else group)
            elif weight:
                groups.append([mu if weight == ["1"] else weight[0] + self.notation.times + mu])
        return added(groups)

    def _sum(self, terms: Terms) -> list[str]:
        p, times = self.notation.p, self.notation.times
        factors = ([p.format(i + 1, j + 1) for i, j in term] for term in sorted(terms, key=_order))
        return added([[times.join(product) or "1"] for product in factors])


def _order(term: tuple[Edge, ...]) -> tuple[object, ...]:
    """The order in which (52) to (54) have their terms."""
    return [i for i, _ in term], sum(j for _, j in term), term


def equations(
    solution: Solution, holding: bool, line: float, superscripts: bool, parts: str, name: str = ""
) -> Iterator[Block]:
    """The `parts` of a closed form, among Δ, π, λ and M, as blocks that fit this line."""
    n, states = solution.n, range(solution.n)
    written = Written(solution, holding, in_latex(n if superscripts else None))
    above = f"^{{({n})}}" if superscripts else ""
    if "Δ" in parts and not written.is_small:
        deltas = [Equation(x, written.delta(j)) for j, x in enumerate(written.names)]
        yield from layout.batches([*deltas, Equation(r"\Delta", written.total())])
    pi, shares = name or r"\pi", []
    if "π" in parts and written.is_small:
        values = (_over(written.divisor(j), written.sum_of_deltas) for j in states)
        shares = [Equation(f"{pi}_{{{j + 1}}}{above}", [x]) for j, x in enumerate(values)]
    elif "π" in parts:
        share = _over(r"\Delta_{j}", r"\Delta")
        shares = [Equation(f"{pi}_{{j}}{above}", [rf"{share}, \qquad j = {_range(n)}"])]
    if "λ" in parts:
        increment = _over(" ".join(written.numerator(0, 0)), written.sum_of_deltas)
        left = rf"\lambda_{{1}}{above}" if superscripts else r"\lambda"
        shares.append(Equation(left, [increment if holding else "1"]))
    yield from layout.batches(shares)
    if "M" in parts:
        yield from _times(written, line, name or f"M_{{{n}}}")


def _times(written: Written, line: float, name: str) -> Iterator[Block]:
    n, states = written.solution.n, range(written.solution.n)

    def fraction(i: int, j: int, below: str) -> str:
        return _over(" ".join(written.numerator(i, j)), below)

    small = n <= 4  # beyond that, no entry fits a line
    fractions = [[fraction(i, j, written.divisor(j)) for j in states] for i in states if small]
    if small and (whole := layout.matrix(name, fractions, line)):
        yield [whole]
        return
    if written.is_small:
        yield [Equation(f"m_{{{i + 1}{j + 1}}}", [fractions[i][j]]) for i in states for j in states]
        return
    entries = [Equation("m_{jj}", [fraction(0, 0, r"\Delta_{j}") + rf", \qquad j = {_range(n)}"])]
    for j, i in permutations(states, 2):
        if small and width(fractions[i][j]) < line - 40:
            pieces = [fractions[i][j]]
        else:
            pieces = written.numerator(i, j, whole=lambda x: small and width(x) < line - 70)
            pieces = enclosed(pieces, rf"\frac{{1}}{{{written.names[j]}}} \bigl[", r"\bigr]")
        entries.append(Equation(f"m_{{{i + 1}{j + 1}}}", pieces))
    yield from layout.batches(entries)


def _over(above: str, below: str) -> str:
    return above if below == "1" else rf"\frac{{{above}}}{{{below}}}"


def _range(n: int) -> str:
    return ", ".join(map(str, range(1, n + 1))) if n <= 3 else rf"1, \dots, {n}"
