"""The reduced processes themselves: `censor` and `reduction_steps` (Hunter, Theorem 2)."""

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import Chain, ChainLike, as_model, from_model
from numeric.checks.holding import moments
from numeric.errors import ChainError
from numeric.labels import States
from numeric.limits import require_memory
from numeric.matrices import (
    Array,
    Indices,
    Mask,
    Matrix,
    block,
    by_row,
    dense,
    diagonal,
    elementwise,
    with_diagonal,
)
from numeric.model import Model
from numeric.process import FOR_TARGETS, Process
from numeric.quantities.common import require_irreducible
from numeric.quantities.quantity import with_checked_keywords
from numeric.reduction.step import Stage, stages
from numeric.solvers.choose import evaluate
from numeric.solvers.transient_system import TransientSystem
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import stored_value


@with_checked_keywords
def censor(chain: ChainLike, keep: States, precision: Precision = "float64") -> Chain:
    """The process watched only on the states K. Its passage times are those of the whole.

    With D for the other states and F = (I - P_DD)⁻¹,
    P' = P_KK + P_KD F P_DK and μ' = μ_K + P_KD F μ_D. The mean time of each new transition is
    kept too, since a conditional time depends on where the time was spent.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        From K it must be certain to come back to K.
    keep : int, str, or a collection of them
        The result has these states, with their labels, in the order given.
    precision : "float32", "float64", "exact", int or Certified
        That to which P' and μ' are found.

    Returns
    -------
    Chain
        A renewal process, even from rates. Of its holding times it knows only the means. A stay in
        a kept state lasts until the next kept state, so shares of time and rewards by state count
        the time in the other states too.

    Examples
    --------
    >>> cycle = censor([[0, 1, 0], [0, 0, 1], [1, 0, 0]], keep=["1", "2"])
    >>> cycle.holding
    array([1., 2.])
    """
    model = as_model(chain, precision)
    order = model.labels.positions(keep, "keep")
    W, loops, mu = map(_numbers, evaluate(lambda a: censored(Process(model, a), order), precision))
    holding = moments({"holding": mu}, W.approx)
    return from_model(Chain, Model(W, loops, model.labels.subset(order), holding))


@with_checked_keywords
def reduction_steps(chain: ChainLike, precision: Precision = "float64") -> list[Stage]:
    """The stages P⁽ⁿ⁾, μ⁽ⁿ⁾ and S(n) of the reduction, for n = N, N-1, ..., 1.

    With S(n) = Σ_{j<n} p_nj, each stage gives the next by p_ij + p_in p_nj / S(n) and
    μ_i + p_in μ_n / S(n) (Hunter, eqs. 31 and 32).

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        It must be irreducible.
    precision : "float32", "float64", "exact", int or Certified

    Returns
    -------
    list
        Named tuples with the fields `P`, `mu` and `S`.

    Examples
    --------
    >>> first, last = reduction_steps([[0.9, 0.1], [0.5, 0.5]], precision="exact")
    >>> first.S, last.mu
    (Fraction(1, 2), array([Fraction(6, 5)], dtype=object))
    """
    model = as_model(chain, precision)

    def answers(arithmetic: Arithmetic) -> list[Answer]:
        answers = []
        for P, mu, _ in all_stages(Process(model, arithmetic)):
            S = P[-1:, :-1].sum(axis=1)  # as an array
            answers += [Answer(P, probability=True), Answer(mu.copy()), Answer(S)]
        return answers

    arrays = evaluate(answers, precision)
    return [Stage(arrays[k], arrays[k + 1], arrays[k + 2][0]) for k in range(0, len(arrays), 3)]


def all_stages(process: Process) -> list[Stage]:
    """The stages of the reduction of an irreducible process, from N states down to 1."""
    require_irreducible(process.model, "the steps", " Censor it to a closed class.")
    size = process.n**3 / 3 * process.arithmetic.entry_size
    require_memory(size, f"all {process.n:,} stages", "Use censor for a single one.")
    P, loops, mu = process.jumps
    return list(stages(with_diagonal(dense(P), loops), mu))


def censored(process: Process, order: Indices) -> list[Answer]:
    """P' without its diagonal; the diagonal; and the mean times, by transition if need be.

    With H = F P_DK, the products p'_ij μ'_ij are (Pμ)_KK + (Pμ)_KD H + P_KD G, where (Pμ) has the
    entries p_ij μ_ij, and G = F ((Pμ)_DK + (Pμ)_DD H) is the time in D on the paths that end in j.
    """
    graph, k = process.graph, len(order)
    if not k:
        raise ChainError("keep is empty. Name at least one state.")
    K = graph.mask(order)
    D = graph.reached(K) & ~K
    if (lost := D & ~graph.reaching(K) & graph.recurrent).any():
        raise ChainError(
            f"the process can end in {process.labels.quoted(np.flatnonzero(lost))}, and never "
            "come back to the kept states. Keep a state of each closed class that it can reach."
        )
    size = 6.0 * process.n * k * process.arithmetic.entry_size
    require_memory(size, f"censoring to {k:,} states", "Keep fewer.", FOR_TARGETS)
    P, loops, mu = process.jumps
    system = TransientSystem(process, D, P)
    H = system.solve(dense(block(P, D, K)))

    def onward(steps: Matrix, rows: Mask) -> Array:
        """One of these steps from each of the rows, and then on to the next kept state."""
        return dense(block(steps, rows, K)) + process.product(block(steps, rows, D), H)

    place = np.ix_(*[order.argsort().argsort()] * 2)
    chances = onward(with_diagonal(P, loops), K)[place]
    if D.any() or process.model.per_transition:
        timed = _timed_steps(process)
        G = system.solve(onward(timed, D))
        products = (onward(timed, K) + process.product(block(P, K, D), G))[place]
        divisors = chances.copy()
        divisors[process.arithmetic.is_zero(chances)] = process.full(1, 1)
        times = products / divisors
    else:
        times = mu[order]
    return [
        Answer(with_diagonal(chances, None)),  # not "a probability": an edge must not underflow
        Answer(diagonal(chances), probability=True),
        Answer(times),
    ]


def _timed_steps(process: Process) -> Matrix:
    """p_ij μ_ij for the jump chain, with its diagonal."""
    P, loops, mu = process.jumps
    staying, moving = process.moment(1) if process.model.per_transition else (mu, by_row(P, mu))
    return with_diagonal(elementwise(lambda p: p * moving, P), loops * staying)


def _numbers(values: Array) -> Numbers:
    if values.dtype == object:
        return Numbers.from_fractions(each(stored_value, values))
    return Numbers(values, None, "decimal")
