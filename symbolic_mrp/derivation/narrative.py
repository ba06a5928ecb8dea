"""The reduction told in words and unexpanded rules, as the paper has it. States count from 1."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from numeric.reduction.kohlas import Approach
from numeric.reduction.step import Stage
from symbolic_mrp.field.kinds import Expression


class Name(NamedTuple):
    """μ₁⁽²⁾ is Name("μ", (1,), (2,)), and R(1,3) is Name("R", (), (1, 3))."""

    letter: str
    subscript: tuple[int, ...] = ()
    level: tuple[int, ...] = ()


class Term(NamedTuple):
    """A product, perhaps over a divisor."""

    factors: tuple[Name, ...]
    over: Name | None = None


class Rule(NamedTuple):
    """name = (Σ terms) / over, or else 1 - Σ terms. `value` is what that comes to, if known."""

    name: Name
    terms: list[Term]
    over: Name | None = None
    value: Expression | None = None
    from_one: bool = False


class Paragraph(NamedTuple):
    words: str
    rules: list[Rule]


# The latest name of each entry that is not 0: (i, j) for a probability, and (i,) for a time.
Entries = dict[tuple[int, ...], Name]


def paragraphs(
    stages: Sequence[Stage], approaches: Mapping[tuple[int, int], Approach]
) -> Iterator[Paragraph]:
    """The derivation, down to one state and back. An unchanged entry keeps its name."""
    N, (P, mu, _) = len(stages), stages[0]
    at: dict[int, Entries] = {N: {(i,): Name("μ", (i,), (N,)) for i in _to(N) if mu[i - 1] != 0}}
    at[N] |= {k: Name("p", k, (N,)) for k in product(_to(N), _to(N)) if P[k[0] - 1, k[1] - 1] != 0}
    for n in range(N, 1, -1):
        S = Name("S", (), (n,))
        leaving = Rule(S, _singles(at[n], [(n, j) for j in _to(n - 1)]), value=stages[N - n].S)
        rules, at[n - 1] = _removal(at[n], n, S, "pμ", (n - 1,), stages[N - n + 1])
        yield Paragraph(
            f"Remove state {n}. It is left with probability $S({n})$, and each path through it "
            "becomes one step.",
            [leaving, *(x for x in rules if n > 2 or x.name.letter != "p")],
        )
    yield Paragraph(
        "With one state left, its holding time is the time of a return.",
        [Rule(Name("m", (1, 1)), _singles(at[1], [(1,)]))],
    )
    for n in _to(N)[1:]:
        yield from _return_of(n, at[n], approaches)


def _removal(
    old: Entries, n: int, pivot: Name, letters: str, level: tuple[int, ...], new: Stage | Approach
) -> tuple[list[Rule], Entries]:
    """The rules for removing state n: (31) and (32), or with q and v, (41) and (43)."""
    rules, matrix, times = [], new[0], new[1]
    for index in [*product(_to(n - 1), _to(n - 1)), *((i,) for i in _to(n - 1))]:
        i, *j = index
        if (i, n) in old and (n, *j) in old:
            through = Term((old[i, n], old[n, *j]) if j else (old[n,], old[i, n]), pivot)
            value = matrix[i - 1, j[0] - 1] if j else times[i - 1]
            name = Name(letters[0] if j else letters[1], index, level)
            rules.append(Rule(name, [*_singles(old, [index]), through], value=value))
    return rules, old | {rule.name.subscript: rule.name for rule in rules}


def _return_of(
    n: int, stage: Entries, approaches: Mapping[tuple[int, int], Approach]
) -> Iterator[Paragraph]:
    """Theorems 6 and 7: the last column and row of M_n."""
    at, rules = {n - 1: stage}, []
    for t in range(n - 1, 0, -1):
        R = Name("R", (), (t, n))
        rules.append(Rule(R, _singles(at[t], [(t, t)]), None, approaches[t, n].R, from_one=True))
        if t > 1:
            removed, at[t - 1] = _removal(at[t], t, R, "qv", (t - 1, n), approaches[t - 1, n])
            rules += removed
    rules += [_time(at[i], i, n, Name("R", (), (i, n))) for i in _to(n - 1)]
    how = "Remove the states before it in turn, and solve back for" if n > 2 else "Solve for"
    yield Paragraph(f"Put state {n} back. {how} the times to it.", rules)
    rules = [_time(stage, n, j, Name("S", (), (n,)) if j < n else None) for j in _to(n)]
    yield Paragraph(f"The times from state {n} follow from its first step.", rules)


def _time(entries: Entries, i: int, j: int, pivot: Name | None) -> Rule:
    """m_ij, from the first step to a state before i: (36), (37) and (47)."""
    steps = [k for k in _to(i - 1) if k != j and (i, k) in entries]
    onward = [Term((entries[i, k], Name("m", (k, j)))) for k in steps]
    return Rule(Name("m", (i, j)), [*_singles(entries, [(i,)]), *onward], pivot)


def _singles(entries: Entries, indices: Sequence[tuple[int, ...]]) -> list[Term]:
    return [Term((entries[k],)) for k in indices if k in entries]


def _to(last: int) -> range:
    return range(1, last + 1)


class RuleFormatter(NamedTuple):
    """Writes rules for N states, as LaTeX or as text. The first stage needs no superscript."""

    N: int
    latex: bool
    superscripts: bool = False

    def name(self, name: Name) -> str:
        level = ",".join(map(str, name.level))
        if not name.subscript:
            return f"{name.letter}({level})"
        index = ("," if self.N > 9 else "").join(map(str, name.subscript))
        shown = name.level not in ((), (self.N,)) or (self.superscripts and name.level)
        if not self.latex:
            return f"{name.letter}{index}" + (f"^({level})" if shown else "")
        letter = name.letter.replace("μ", r"\mu")
        return f"{letter}_{{{index}}}" + (f"^{{({level})}}" if shown else "")

    def pieces(self, rule: Rule) -> list[str]:
        """The right side of a rule, in pieces between which a line may break."""
        terms = [self._over(" ".join(map(self.name, x.factors)), x.over) for x in rule.terms]
        if rule.from_one:
            return ["1", *(f"- {x}" for x in terms)]
        first, *others = terms or ["0"]
        pieces = [first, *(f"+ {x}" for x in others)]
        if rule.over is None:
            return pieces
        if not others or (self.latex and len(others) < 5):
            return [self._over(" ".join(pieces), rule.over)]
        return [f"({first}", *pieces[1:-1], f"{pieces[-1]}) / {self.name(rule.over)}"]

    def _over(self, above: str, below: Name | None) -> str:
        if below is None:
            return above
        name = self.name(below)
        return rf"\frac{{{above}}}{{{name}}}" if self.latex else f"{above} / {name}"
