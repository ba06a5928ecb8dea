"""What a formula assumes about its symbols, beyond that the weights are positive."""

from dataclasses import dataclass, field

import sympy

from symbolic_mrp.families.convergence import Criterion
from symbolic_mrp.families.inequalities import at_most, sides
from symbolic_mrp.families.letters import Renaming, renamed, typical_value
from symbolic_mrp.families.terms import factored, prime_powers, sign_of
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.typeset.printer import plain

_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠"}


@dataclass
class Assumptions:
    """Gathered while a formula is derived."""

    letters: Renaming = field(default_factory=dict)  # the user's, for each stand-in
    nonzero: set[Expression] = field(default_factory=set)  # polynomials
    less: set[tuple[Expression, Expression]] = field(default_factory=set)  # so that series converge
    sizes: list[tuple[Expression, Expression]] = field(default_factory=list)  # a ≤ b
    remarks: set[str] = field(default_factory=set)  # whatever has no formula
    escapes: bool = False  # whether the chain may drift off to infinity

    def text(self, formula: Expression) -> str:
        """A formula in the user's letters, for a message."""
        return plain(renamed(formula, self.letters))

    def note_nonzero(self, formula: Expression) -> None:
        """Record those factors above its bar that can be 0."""
        for factor, exponent in prime_powers(formula).items() if factored(formula) != 0 else ():
            if factor.is_Add and exponent.is_positive and sign_of(factor) is None:
                self.nonzero.add(factor if typical_value(factor) >= 0 else -factor)

    def note(self, criterion: Criterion | None, otherwise: str) -> None:
        """Record a criterion; or if none was found, what it would have ensured."""
        if criterion is None:
            self.remarks.add(otherwise)
        else:
            self.less.add(criterion)

    def in_words(self) -> list[str]:
        """Each of them as text, such as "λ < μ"."""
        gaps = {factored(b - a) for a, b in self.less}
        settled = {sign * x for gap in gaps for x in prime_powers(gap) for sign in (1, -1)}
        for gap in sorted(gaps, key=str):
            if any(_follows(gap, other) for other in gaps - {gap}):
                gaps.remove(gap)
        nonzero = self.nonzero - settled
        relations = [
            *(at_most(*renamed(pair, self.letters)) for pair in _strongest(self.sizes)),
            *sorted((_relation(sympy.Lt, x, self.letters) for x in gaps), key=str),
            *sorted((_relation(sympy.Ne, x, self.letters) for x in nonzero), key=str),
        ]
        texts = (
            f"{plain(x.lhs)} {_SIGNS.get(x.rel_op, x.rel_op)} {plain(x.rhs)}" for x in relations
        )
        return [*dict.fromkeys(texts), *sorted(self.remarks)]


def _strongest(sizes: list[tuple[Expression, Expression]]) -> list[tuple[Expression, Expression]]:
    """Without n ≥ 19, if n ≥ 20 is there too."""
    slack = [sympy.expand(b - a) for a, b in sizes]
    return [
        pair
        for pair, gap in zip(sizes, slack, strict=True)
        if not any((gap - other).is_Integer and gap - other > 0 for other in slack)
    ]


def _follows(gap: Expression, other: Expression) -> bool:
    """Whether gap > 0 follows from other > 0, as μ - λ > 0 does from μ - 3λ > 0."""
    ours, theirs = (sympy.expand(x).as_coefficients_dict() for x in (gap, other))
    multiples = {ours[x] / theirs[x] for x in ours.keys() & theirs.keys()}
    return any(c > 0 and sign_of(gap - c * other) in (0, 1) for c in multiples)


def _relation(kind: type, gap: Expression, letters: Renaming) -> Expression:
    """0 < gap or 0 ≠ gap, with no minus sign, and with any lone number on the right."""
    factors = sympy.Mul.make_args(gap)
    left, right = renamed(sides(sympy.Mul(*(sign_of(x) or x for x in factors))), letters)
    if kind is sympy.Ne:
        left, right = sorted((left, right), key=str)
    relation = kind(left, right, evaluate=False)
    if left.is_number:
        relation = relation.reversed
    if relation.rhs.is_number:
        number, rest = relation.lhs.as_coeff_Mul()
        return relation.func(rest, relation.rhs / number, evaluate=False)
    return relation
