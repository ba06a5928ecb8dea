"""The reduction told in words and unexpanded rules, as the paper has it. States count from 1."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from numeric.reduction.kohlas import Approach
from numeric.reduction.step import Stage
from symbolic_mrp.field.kinds import Expression

_IN_LATEX = {"μ": r"\mu", "π": r"\pi", "λ": r"\lambda", "Δ": r"\Delta"}


class Name(NamedTuple):
    """μ₁⁽²⁾ is Name("μ", (1,), (2,)), and R(1,3) is Name("R", (), (1, 3))."""

    letter: str
    subscript: tuple[int, ...] = ()
    level: tuple[int, ...] = ()
    target: int = 1  # of the reduction that it belongs to, where there is one for each


class Term(NamedTuple):
    """A product, perhaps over a divisor."""

    factors: tuple[Name, ...]
    over: Name | None = None


class Rule(NamedTuple):
    """name = (Σ terms) / over, or else 1 - Σ terms. `value` is what that comes to, if known.

    For the general chain, `also` has it in the Δs: a sum of terms, over another.
    """

    name: Name
    terms: list[Term]
    over: Name | None = None
    value: Expression | None = None
    from_one: bool = False
    also: tuple[list[Term], list[Term]] | None = None


class Paragraph(NamedTuple):
    words: str
    rules: list[Rule]


# The latest name of each entry that is not 0: (i, j) for a probability, and (i,) for a time.
Entries = dict[tuple[int, ...], Name]


def paragraphs(
    stages: Sequence[Stage], approaches: Mapping[tuple[int, int], Approach]
) -> Iterator[Paragraph]:
    """Theorem 7: down to one state and back. An unchanged entry keeps its name."""
    order = list(_to(len(stages)))
    down, at = _reduction(stages, order, with_loops=True)
    yield from down
    yield Paragraph(
        "With one state left, its holding time is the time of a return.",
        [Rule(Name("m", (1, 1)), _singles(at[1], [(1,)]))],
    )
    for n in order[1:]:
        yield from _return_of(n, at[n], approaches)


def egth_paragraphs(reductions: Sequence[Sequence[Stage]]) -> Iterator[Paragraph]:
    """Section 9, from the stages of each rotation of the states: a column of M from each."""
    N = len(reductions)
    for target, stages in enumerate(reductions, start=1):
        order = [*range(target, N + 1), *range(1, target)]
        down, at = _reduction(stages, order, with_loops=False)
        if down:
            listed = ", ".join(map(str, order))
            mark = f" A further $({target})$ marks this reduction." if target > 1 else ""
            words = f"For the times to state {target}, take the states in the order {listed}.{mark}"
            down[0] = down[0]._replace(words=f"{words} {down[0].words}")
        yield from down
        rules = [Rule(Name("m", (target, target)), _singles(at[1], [(target,)]))]
        for n, i in enumerate(order[1:], start=2):
            rules.append(_time(at[n], i, target, Name("S", (), (n,), target), order[: n - 1]))
        yield Paragraph(
            f"With state {target} alone left, its holding time is the time of a return. The other "
            "times to it follow in turn from their first steps.",
            rules,
        )


def long_run(stages: Sequence[Stage]) -> Paragraph:
    """π and λ, by GTH's weights (19)."""
    N = len(stages)
    at, r = _reduction(stages, list(_to(N)), with_loops=False)[1], Name("r")
    rules = [Rule(Name("r", (1,)), [Term(())])]
    for n in _to(N)[1:]:
        terms = [Term((Name("r", (i,)), at[n][i, n])) for i in _to(n - 1) if (i, n) in at[n]]
        rules.append(Rule(Name("r", (n,)), terms, Name("S", (), (n,))))
    rules.append(Rule(r, [Term((Name("r", (i,)),)) for i in _to(N)]))
    rules += [Rule(Name("π", (i,)), [Term((Name("r", (i,)),))], r) for i in _to(N)]
    rules.append(Rule(Name("λ"), [Term((Name("π", (i,)), at[N][i,])) for i in _to(N)]))
    words = "The first reduction also gives the stationary distribution and the mean increment."
    return Paragraph(words, rules)


def in_deltas(rule: Rule, N: int) -> Rule:
    """The rule of the general chain with its value in the Δs, if it has a short one.

    Δ_j is the product of the pivots of any reduction that leaves state j last.
    """
    letter, index, level, target = rule.name
    first_pivots = [Name("S", (), (n,), target) for n in _to(N)]

    def delta(j: int, *more: Name) -> Term:
        return Term((Name("Δ", (j,)), *more))

    def leaving(i: int) -> list[Term]:
        return [Term((Name("p", (i, j), (N,)),)) for j in _to(N) if j != i]

    recurrence = [delta(k, Name("μ", (k,), (N,))) for k in _to(N)]
    match letter, index, level:
        case "R", (), (t, n) if (t + 1, n) == (N, N):
            return rule._replace(also=(leaving(t), []))
        case _ if N <= 2:  # each Δ_j is one symbol
            return rule
        case "p", (i, j), (2,) if i != j:
            also = [delta(j)], [Term(tuple(first_pivots[2:]))]
        case "R", (), (1, 3) if N == 3:
            also = [delta(3)], leaving(2)
        case "R", (), (1, n):
            pivots = (*(Name("R", (), (t, n)) for t in range(2, n)), *first_pivots[n:])
            also = [delta(n)], [Term(pivots)]
        case "m", (i, j), () if i == j:
            also = recurrence, [delta(j)]
        case "r", (j,), () if j > 1:
            also = [delta(j)], [delta(1)]
        case "π", (j,), ():
            also = [delta(j)], [Term((Name("Δ"),))]
        case "λ", (), ():
            also = recurrence, [Term((Name("Δ"),))]
        case _:
            return rule
    return rule._replace(also=also)


def _reduction(
    stages: Sequence[Stage], order: list[int], with_loops: bool
) -> tuple[list[Paragraph], dict[int, Entries]]:
    """Remove the states from the last in this order to the second. Each stage has its entries."""
    N, (P, mu, _), target, told = len(order), stages[0], order[0], []
    places = list(enumerate(order))
    at: dict[int, Entries] = {N: {(i,): Name("μ", (i,), (N,)) for a, i in places if mu[a] != 0}}
    for (a, i), (b, j) in product(places, places):
        if P[a, b] != 0 and (with_loops or i != j):
            at[N][i, j] = Name("p", (i, j), (N,))
    for n in range(N, 1, -1):
        *kept, last = order[:n]
        S = Name("S", (), (n,), target)
        leaving = Rule(S, _singles(at[n], [(last, j) for j in kept]), value=stages[N - n].S)
        names = Name("p", (), (n - 1,), target), Name("μ", (), (n - 1,), target)
        rules, at[n - 1] = _removal(at[n], order[:n], S, names, stages[N - n + 1])
        has_loops = with_loops and n > 2  # the loop of the last state is 1
        rules = [
            x for x in rules if has_loops or len(set(x.name.subscript)) == len(x.name.subscript)
        ]
        mark = f"^{{({target})}}" if target > 1 else ""
        words = (
            f"Remove state {last}. It is left with probability $S{mark}({n})$, "
            "and each path through it becomes one step."
        )
        told.append(Paragraph(words, [leaving, *rules]))
    return told, at


def _removal(
    old: Entries, states: list[int], pivot: Name, names: tuple[Name, Name], new: Stage | Approach
) -> tuple[list[Rule], Entries]:
    """The rules for removing the last state: (31) and (32), or with q and v, (41) and (43)."""
    (*kept, n), rules, matrix, times = states, [], new[0], new[1]
    for index in [*product(kept, kept), *((i,) for i in kept)]:
        i, *j = index
        if (i, n) in old and (n, *j) in old:
            through = Term((old[i, n], old[n, *j]) if j else (old[n,], old[i, n]), pivot)
            value = matrix[kept.index(i), kept.index(*j)] if j else times[kept.index(i)]
            name = names[0 if j else 1]._replace(subscript=index)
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
            names = Name("q", (), (t - 1, n)), Name("v", (), (t - 1, n))
            removed, at[t - 1] = _removal(at[t], list(_to(t)), R, names, approaches[t - 1, n])
            rules += removed
    rules += [_time(at[i], i, n, Name("R", (), (i, n)), _to(i - 1)) for i in _to(n - 1)]
    how = "Remove the states before it in turn, and solve back for" if n > 2 else "Solve for"
    yield Paragraph(f"Put state {n} back. {how} the times to it.", rules)
    rules = [_time(stage, n, j, Name("S", (), (n,)) if j < n else None, _to(n - 1)) for j in _to(n)]
    yield Paragraph(f"The times from state {n} follow from its first step.", rules)


def _time(entries: Entries, i: int, j: int, pivot: Name | None, before: Sequence[int]) -> Rule:
    """m_ij, from the first step to a state `before` i: (36), (37) and (47)."""
    steps = [k for k in before if k != j and (i, k) in entries]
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
        level = f"({','.join(map(str, name.level))})" if name.level else ""
        letter = _IN_LATEX.get(name.letter, name.letter) if self.latex else name.letter
        target = f"({name.target})" if name.target > 1 else ""
        if not name.subscript:
            return letter + self._raised(target) + level
        index = ("," if self.N > 9 else "").join(map(str, name.subscript))
        is_given = name.level == (self.N,) and not self.superscripts
        below = f"_{{{index}}}" if self.latex else index
        return letter + below + self._raised("" if is_given else level + target)

    def pieces(self, rule: Rule) -> list[str]:
        """The right side of a rule, in pieces between which a line may break."""
        if rule.also is None:
            return self._defining(rule)
        above, below = (" + ".join(map(self._term, x)) for x in rule.also)
        if below and self.latex:
            above = rf"\frac{{{above}}}{{{below}}}"
        elif below:
            above = f"({above})" if "+" in above else above
            above += f" / ({below})" if " " in below else f" / {below}"
        return [*self._defining(rule), f"= {above}"]

    def _raised(self, text: str) -> str:
        return text and (f"^{{{text}}}" if self.latex else f"^{text}")

    def _term(self, term: Term) -> str:
        return self._over(" ".join(map(self.name, term.factors)) or "1", term.over)

    def _defining(self, rule: Rule) -> list[str]:
        terms = list(map(self._term, rule.terms))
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
