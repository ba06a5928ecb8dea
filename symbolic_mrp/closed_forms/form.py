"""Closed forms of π and M for the general chain on n states (Hunter, sections 5 to 8)."""

import numbers
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from operator import mul
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError, Remedy, quoted
from numeric.matrices import Array, dense
from numeric.process import Process
from numeric.solvers.choose import evaluate
from numeric.threads import one_at_a_time
from symbolic_mrp.closed_forms import proof, verifying
from symbolic_mrp.closed_forms.polynomials import Edge, Solution, Terms, solution_for
from symbolic_mrp.closed_forms.symbols import Meanings, delta
from symbolic_mrp.closed_forms.written import Notation, Written, equations
from symbolic_mrp.derivation.steps import Form, Steps
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.results import FixedResult, written_as
from symbolic_mrp.typeset.displayed import Style, Typeset
from symbolic_mrp.typeset.layout import Block

MAX_N = 7
MAX_STEPS = 5
MAX_SHOWN = 4  # in a notebook


class Values(NamedTuple):
    """The jump chain's π, and M."""

    pi: Array
    M: Array


@dataclass(frozen=True)
class InDeltas(Typeset):
    """π, M and λ in the symbols Delta_j and Delta, and what those stand for."""

    pi: FixedResult
    M: FixedResult
    mean_increment: Expression
    definitions: dict[Expression, Expression]
    _form: Typeset = field(repr=False, compare=False)  # which is shown in the Δs already

    def _equations(self, style: Style) -> Iterable[Block]:
        return self._form._equations(style)

    def _summary_if_huge(self) -> str | None:
        return self._form._summary_if_huge()


def closed_form(n: int, holding: bool = True) -> "ClosedForm":
    """π_j = Δ_j / Δ and m_ij = Σ_k f_ijk μ_k / Δ_j, for the general chain on n states.

    The Δ_j and f_ijk are sums of products of the p_ij with i ≠ j, with no minus sign.

    Parameters
    ----------
    n : int
        From 1 to 7.
    holding : bool
        If False, every μ_k is 1: the Markov chain case.

    Returns
    -------
    ClosedForm

    Examples
    --------
    >>> form = closed_form(3)
    >>> form.deltas[0]
    p_21*p_31 + p_21*p_32 + p_23*p_31
    >>> form.M[1, 0] * form.deltas[0]
    mu_2*(p_31 + p_32) + mu_3*p_23
    """
    if not isinstance(n, numbers.Integral) or isinstance(n, bool) or n < 1:
        raise ChainError(f"n must be a whole number from 1 to {MAX_N}, not {quoted(n)}.")
    if not isinstance(holding, bool | np.bool_):
        raise ChainError(
            "holding must be True or False.",
            Remedy({}, "For your own times,", function="passage_times"),
        )
    if (n := int(n)) > MAX_N:
        size = f"{n}^{n - 2}" + (f" = {n ** (n - 2):,}" if n < 20 else "")
        raise ChainError(
            f"for {n} states, each Δ_j and each entry of M has at least {size} terms. The limit is "
            f"{MAX_N} states.",
            Remedy({}, "A chain with fewer symbols can be larger:", function="passage_times"),
        )
    return ClosedForm(solution_for(n), bool(holding))


class ClosedForm(Form):
    """The formulas of `closed_form`. The sympy parts are built when they are first used.

    Attributes
    ----------
    n : int
    holding : bool
    P, mu, deltas, pi, M : sympy matrices
        In the plain symbols p_12, ..., mu_1, .... `pi` is that of the jump chain.
    mean_increment : sympy expression
        λ = Σ_j π_j μ_j.
    """

    def __init__(self, solution: Solution, holding: bool) -> None:
        self._solution, self.n, self.holding = solution, solution.n, holding
        self._product = cache(_product)

    def __repr__(self) -> str:
        kind = "renewal process" if self.holding else "Markov chain"
        terms = len(self._solution.delta(0))
        return f"<closed form of a {kind} on {self.n} states: {terms:,} terms in each Δ_j>"

    def __reduce__(self) -> tuple[object, ...]:
        return closed_form, (self.n, self.holding)

    @cached_property
    def P(self) -> FixedResult:
        p = sympy.Matrix(self.n, self.n, lambda i, j: 0 if i == j else _p(i, j))
        return FixedResult(p + sympy.diag(*(1 - sum(p[i, :]) for i in range(self.n))))

    @cached_property
    def mu(self) -> FixedResult:
        return FixedResult(sympy.symbols(f"mu_1:{self.n + 1}") if self.holding else [1] * self.n)

    @cached_property
    def deltas(self) -> FixedResult:
        return FixedResult([self._sum(self._solution.terms(j, j, j)) for j in range(self.n)])

    @cached_property
    def pi(self) -> FixedResult:
        return self._shares(list(self.deltas), self._total)

    @cached_property
    def M(self) -> FixedResult:
        return self._times(list(self.deltas), self._total)

    @cached_property
    def mean_increment(self) -> Expression:
        return self._recurrence(list(self.deltas), self._total) / self._total

    def in_deltas(self) -> InDeltas:
        """π_j = Δ_j / Δ, M and λ = Σ_j Δ_j μ_j / Δ, with symbols for the Δs, as in the paper.

        Returns
        -------
        InDeltas
            With `pi`, `M`, `mean_increment`, and `definitions`, which is a dict for `subs`.

        Examples
        --------
        >>> short = closed_form(3, holding=False).in_deltas()
        >>> short.M[0, :2]
        Matrix([[Delta/Delta_1, (p_13 + p_31 + p_32)/Delta_2]])
        >>> short.M[0, 1].subs(short.definitions)
        (p_13 + p_31 + p_32)/(p_12*p_31 + p_12*p_32 + p_13*p_32)
        """
        names, total = [delta(j) for j in range(self.n)], delta()
        definitions = dict(zip([*names, total], [*self.deltas, self._total], strict=True))
        increment = self._recurrence(names, total) / total
        return InDeltas(
            self._shares(names, total), self._times(names, total), increment, definitions, self
        )

    @one_at_a_time
    def verify(self, M: ArrayLike | None = None, pi: ArrayLike | None = None) -> proof.Proof:
        r"""Prove m_ij = μ_i + Σ_{k≠j} p_ik m_kj and πP = π, as identities of polynomials.

        Up to n = 6, it also holds the reduction against the tree and forest formulas.

        Parameters
        ----------
        M, pi : matrices of formulas, or text, optional
            Your own, to be checked in its place. They may be in the paper's symbols, in Unicode or
            in LaTeX. A text is a matrix, or equations for any of the entries.

        Returns
        -------
        Proof
            True if every one of its `checks` is. Its `failures` name each entry that is false, with
            a counterexample.

        Examples
        --------
        >>> closed_form(3).verify()
        proved  equation (30)
        proved  πP = π
        proved  the reduction and the forests agree
        >>> closed_form(3).verify(pi=r"\pi_i^{(3)} = \frac{\Delta_i}{\Delta}, i = 1, 2, 3")
        proved  the equations given for pi
        >>> closed_form(2).verify(M="m12 = μ1/p21")
        FALSE   the equations given for M
        m_12 is ... and not ... at P = [...], μ = (...).
        """
        if M is None and pi is None:
            return proof.of_solution(self._solution, self.holding)
        return verifying.of_formulas(
            self._solution, np.array(self.P), np.array(self.mu)[:, 0], M, pi
        )

    def evaluate(self, chain: ChainLike, precision: Precision = "float64") -> Values:
        """π and M at the numbers of an irreducible chain, from these formulas.

        Parameters
        ----------
        chain : numeric.Chain, or anything that it accepts
        precision : "float32", "float64", "exact", int or Certified

        Examples
        --------
        >>> closed_form(2).evaluate([[0.9, 0.1], [0.5, 0.5]], "exact").M[0]
        array([Fraction(6, 5), Fraction(10, 1)], dtype=object)
        """
        model = as_model(chain, precision)
        if model.n != self.n or not model.graph.is_irreducible:
            raise ChainError(
                f"this form is for an irreducible chain on {self.n} states. "
                "numeric.passage_times takes any chain."
            )
        if not self.holding and not model.in_steps:
            raise ChainError(f"the chain has holding times. Use closed_form({self.n}).")

        def problem(arithmetic: Arithmetic) -> list[Answer]:
            process = Process(model, arithmetic)
            pi, M = self._values(dense(process.jumps.P), process.jumps.mu, process.full(1, 1))
            return [Answer(pi, probability=True), Answer(M)]

        return Values(*evaluate(problem, precision))

    def to_numpy(self) -> Callable[..., Values]:
        """A function f(P, mu=1) of float arrays, which gives π and M.

        Leading axes are a batch, so it can sweep a parameter in one call. It ignores the diagonal
        of P, and does not check the sums of rows.

        Examples
        --------
        >>> f = closed_form(2).to_numpy()
        >>> f([[[0, a], [0.5, 0]] for a in (0.1, 0.2)]).M[:, 0, 1]
        array([10.,  5.])
        """
        return self._at_arrays

    def steps(self, *, method: str = "kohlas") -> Steps:
        """The derivation: P⁽ⁿ⁾, μ⁽ⁿ⁾ and S(n), and the way back, as `reduction_steps` gives them.

        As in the paper, the diagonal of P has symbols of its own. It goes up to n = 5.

        Parameters
        ----------
        method : {"kohlas", "egth"}
            Theorem 7; or section 9, with one reduction for each target and no subtraction.

        Examples
        --------
        >>> closed_form(3).steps()[0].S
        p_31 + p_32
        """
        if self.n > MAX_STEPS:
            raise ChainError(f"the steps of the general chain are shown up to {MAX_STEPS} states.")
        P = np.array([[_p(i, j) for j in range(self.n)] for i in range(self.n)])
        return Steps.of_symbols(P, np.array(list(self.mu)), self, method=method)

    def _at_arrays(self, P: ArrayLike, mu: ArrayLike = 1) -> Values:
        """π and M from the formulas, in floats. Leading axes of P and mu are a batch."""
        P, mu, n = np.asarray(P, dtype=float), np.asarray(mu, dtype=float), self.n
        if P.shape[-2:] != (n, n) or mu.shape[-1:] not in ((), (n,)):
            raise ChainError(
                f"the shapes must end in ({n}, {n}) and ({n},), not {P.shape} and {mu.shape}."
            )
        if not all(np.all((x >= 0) & (x < np.inf)) for x in (P[..., ~np.eye(n, dtype=bool)], mu)):
            raise ChainError("P and mu must be finite, and not negative.")
        if not self.holding and np.any(mu != 1):
            raise ChainError(f"this form has no holding times. Use closed_form({n}).")
        try:
            batch = np.broadcast_shapes(P.shape[:-2], mu.shape[:-1])
        except ValueError:
            raise ChainError(
                f"the batches differ: P has the shape {P.shape}, and mu {mu.shape}."
            ) from None
        P, mu = np.broadcast_to(P, (*batch, n, n)), np.broadcast_to(mu, (*batch, n))
        try:
            with np.errstate(all="raise"):
                return self._values(P, mu, np.ones(1))
        except FloatingPointError:
            raise ChainError(
                "a chain is reducible, or a product leaves the range of float64. "
                "numeric.passage_times handles both."
            ) from None

    def _values(self, P: Array, mu: Array, one: Array) -> Values:
        """π and M at numbers. Like the reduction, it only adds, multiplies and divides."""

        def value(terms: Terms) -> Array:
            products = np.empty_like(mu, shape=(*mu.shape[:-1], len(terms)), order="C")
            products[...] = one
            for factor in zip(*terms, strict=True):
                rows, columns = np.transpose(factor)
                products = products * P[..., rows, columns]
            return products.sum(axis=-1, keepdims=True)

        def weights(i: int, j: int) -> Array:
            return np.concatenate([value(self._solution.terms(i, j, k)) for k in range(self.n)], -1)

        deltas, M = weights(0, 0), np.empty_like(P, order="C")
        for i, j in np.ndindex(self.n, self.n):
            total = ((deltas if i == j else weights(i, j)) * mu).sum(axis=-1, keepdims=True)
            M[..., i, j : j + 1] = total / deltas[..., j : j + 1]
        return Values(deltas / deltas.sum(axis=-1, keepdims=True), M)

    def _equations(self, style: Style) -> Iterator[Block]:
        return self._written("ΔπλM", style._replace(name=""))

    def _written(self, parts: str, style: Style) -> Iterator[Block]:
        name, width, superscripts, _ = style
        return equations(self._solution, self.holding, width, superscripts, parts, name)

    def _shares(self, deltas: list[Expression], total: Expression) -> FixedResult:
        return written_as(FixedResult([[x / total for x in deltas]]), partial(self._written, "Δπ"))

    def _times(self, deltas: list[Expression], total: Expression) -> FixedResult:
        states, recurrence = range(self.n), self._recurrence(deltas, total)

        def numerator(i: int, j: int) -> Expression:
            if i == j:
                return recurrence
            if not self.holding:
                return self._sum(self._solution.all_terms(i, j))
            return sympy.Add(
                *(self._sum(self._solution.terms(i, j, k)) * self.mu[k] for k in states)
            )

        M = FixedResult([[numerator(i, j) / deltas[j] for j in states] for i in states])
        return written_as(M, partial(self._written, "ΔM"))

    def _recurrence(self, deltas: list[Expression], total: Expression) -> Expression:
        """Σ_k Δ_k μ_k, which is m_jj Δ_j."""
        return sympy.Add(*map(mul, deltas, self.mu)) if self.holding else total

    def _summary_if_huge(self) -> str | None:
        return f"The closed form for {self.n} states" if self.n > MAX_SHOWN else None

    @cached_property
    def _total(self) -> Expression:
        return self._sum(self._solution.all_terms(0, 0))

    def _sum(self, terms: Terms) -> Expression:
        # Sorted, they are in sympy's own order, which it would take a hundred times longer to find.
        return sympy.Add(*map(self._product, sorted(terms)), evaluate=False)


def meanings_of(form: ClosedForm, more: list[Expression]) -> Meanings:
    """The paper's symbols for this form, in a field that has `more` too."""
    return Meanings(form._solution, np.array(form.P), np.array(form.mu)[:, 0], more)


def written_out(form: ClosedForm, notation: Notation) -> Written:
    """The sums of a closed form, term by term, in a notation."""
    return Written(form._solution, form.holding, notation)


def _product(edges: tuple[Edge, ...]) -> Expression:
    return sympy.Mul(*(_p(*edge) for edge in edges), evaluate=False)


@cache
def _p(i: int, j: int) -> Expression:
    return sympy.Symbol(f"p_{i + 1}{j + 1}")
