"""The quantities of `numeric`, as formulas. Each runs the same code, on rational functions.

`P` is a Chain of either package, or anything that `symbolic_mrp.Chain` accepts, with the mean
holding times in `holding`. Distributions are rows, and other vectors are columns.
"""

from collections.abc import Callable
from typing import Any

from numeric.arithmetic import progress
from numeric.arithmetic.precision import Answer, run
from numeric.chain import ChainLike, Times, model_of
from numeric.checks.start import Start
from numeric.labels import Labels, States
from numeric.output.labelled import class_names
from numeric.quantities import absorption, hitting, moments, passage, reduced
from numeric.quantities import stationary as long_run
from numeric.quantities.common import checked_flag, require_method
from numeric.quantities.way import Way
from symbolic_mrp.algebra.kinds import Expression
from symbolic_mrp.chain import Chain, as_chain, field_of, process_of, reduced_chain
from symbolic_mrp.results import Naming, Result, as_matrix, named
from symbolic_mrp.ways import Question

_OF_JUMPS = r"^{\mathrm{jump}}"


def passage_times(P: ChainLike, holding: Times = None, method: str = "auto") -> Result:
    """The matrix M of mean first passage times, m_ij = μ_i + Σ_{k≠j} p_ik m_kj.

    Parameters
    ----------
    P : Chain, sympy Matrix, or lists of numbers, expressions and strings
    holding : vector or matrix, optional
        The mean holding times, unless `P` is a Chain.
    method : {"auto", "halving", "egth", "kohlas"}

    Returns
    -------
    sympy Matrix
        In its shortest shape. An entry is oo if its target is not certain to be reached.

    Examples
    --------
    >>> passage_times([["1-a", "a"], ["b", "1-b"]])
    Matrix([
    [(a + b)/b,       1/a],
    [      1/b, (a + b)/a]])
    """
    require_method(method, passage.METHODS)
    return _solve(passage.all_times, as_chain(P, holding), "M", method)


def stationary(P: ChainLike, holding: Times = None, embedded: bool = False) -> Result:
    """The long-run share of time, π_j μ_j / Σ_k π_k μ_k, where πP = π, as a row.

    Parameters
    ----------
    P, holding
        As for `passage_times`.
    embedded : bool
        Give π itself.

    Examples
    --------
    >>> stationary([["1-a", "a"], ["b", "1-b"]])
    Matrix([[b/(a + b), a/(a + b)]])
    """
    symbol = r"\pi" + _OF_JUMPS * checked_flag(embedded)
    return _solve(long_run.distribution, as_chain(P, holding), symbol, embedded, "auto").T


def stationary_distributions(P: ChainLike, holding: Times = None, embedded: bool = False) -> Result:
    """The solution of πP = π on each closed class, a row for each.

    Parameters
    ----------
    P, holding, embedded
        As for `stationary`.

    Examples
    --------
    >>> stationary_distributions([[1, 0, 0], [0, "1-a", "a"], [0, 1, 0]])[1, :]
    Matrix([[0, 1/(a + 1), a/(a + 1)]])
    """
    chain, symbol = as_chain(P, holding), r"\Pi" + _OF_JUMPS * checked_flag(embedded)
    result = _solve(long_run.distributions, chain, symbol, embedded, "auto")
    return named(result, Naming(symbol, _classes(chain), model_of(chain).labels))


def mean_increment(P: ChainLike, holding: Times = None) -> Expression:
    """The mean time between jumps in the long run, λ = Σ_k π_k μ_k.

    Parameters
    ----------
    P, holding
        As for `passage_times`.

    Examples
    --------
    >>> mean_increment([[0, 1], [1, 0]], holding=["s", "t"])
    s/2 + t/2
    """
    return _solve(long_run.increment, as_chain(P, holding), "")[0]


def kemeny(P: ChainLike, holding: Times = None) -> Expression:
    """Kemeny's constant, Σ_{j≠i} stationary[j] m_ij.

    Parameters
    ----------
    P, holding
        As for `passage_times`.

    Examples
    --------
    >>> kemeny([["1-a", "a"], ["b", "1-b"]])
    1/(a + b)
    """
    return _solve(long_run.kemeny_constant, as_chain(P, holding), "")[0]


def hitting_times(
    P: ChainLike,
    targets: States,
    holding: Times = None,
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Result | Expression:
    """The mean time to a set T: m_i = μ_i + Σ_k p_ik m_k outside T, and 0 on it.

    Parameters
    ----------
    P, holding
        As for `passage_times`.
    targets : int, str, or a collection of them
        Positions from 0, or labels.
    start, conditional, avoid
        As for `numeric.hitting_times`. The chances of a start may be formulas.

    Examples
    --------
    >>> hitting_times([["1-a", "a"], [0, 1]], targets=1, holding=["tau", 1]).T
    Matrix([[tau/a, 0]])
    """
    question = Question(as_chain(P, holding), targets, avoid, conditional, start)
    return _along(hitting.times, *question.prepared(), "m")


def hitting_probabilities(
    P: ChainLike, targets: States, avoid: States = (), *, start: Start = None
) -> Result | Expression:
    """The chance of reaching T before A: h_i = Σ_k p_ik h_k, with h = 1 on T and 0 on A.

    Parameters
    ----------
    P, targets, start
        As for `hitting_times`.
    avoid : int, str, or a collection of them
        The set A.

    Examples
    --------
    >>> hitting_probabilities([[1, 0, 0], ["a", "1-a-b", "b"], [0, 0, 1]], targets=2).T
    Matrix([[0, b/(a + b), 1]])
    """
    question = Question(as_chain(P), targets, avoid, False, start)
    return _along(hitting.probabilities, *question.prepared(), "h")


def hitting_moments(
    P: ChainLike,
    targets: States,
    order: int,
    holding: Times = None,
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Result | Expression:
    """The moment E[τʳ] of the time τ to the targets. See `numeric.hitting_moments`.

    Parameters
    ----------
    P, targets, holding, start, conditional, avoid
        As for `hitting_times`. A renewal process needs distributions, or `higher_moments`.
    order : int
        r.

    Examples
    --------
    >>> hitting_moments([["1-a", "a"], [0, 1]], targets=1, order=2)[0]
    (2 - a)/a**2
    """
    question = Question(as_chain(P, holding), targets, avoid, conditional, start)
    order = moments.checked_order(order)
    return _along(moments.moment, *question.prepared(order), f"m^{{({order})}}", order)


def hitting_variances(
    P: ChainLike,
    targets: States,
    holding: Times = None,
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Result | Expression:
    """The variance E[τ²] - E[τ]² of the time τ to the targets.

    Parameters
    ----------
    P, targets, holding, start, conditional, avoid
        As for `hitting_moments`.

    Examples
    --------
    >>> hitting_variances([["1-a", "a"], [0, 1]], targets=1)[0]
    (1 - a)/a**2
    """
    question = Question(as_chain(P, holding), targets, avoid, conditional, start)
    return _along(moments.variances, *question.prepared(2), "v")


def absorption_probabilities(P: ChainLike) -> Result:
    """The chance of ending in each closed class C: b_iC = Σ_k p_ik b_kC, with b = 1 on C.

    Parameters
    ----------
    P
        As for `passage_times`.

    Examples
    --------
    >>> absorption_probabilities([[1, 0, 0], ["a", "1-a-b", "b"], [0, 0, 1]])[1, :]
    Matrix([[a/(a + b), b/(a + b)]])
    """
    chain = as_chain(P)
    naming = Naming("B", model_of(chain).labels, _classes(chain))
    return named(_solve(absorption.endings, chain, "B"), naming)


def expected_visits(P: ChainLike, *, start: Start = None) -> Result:
    """Mean visits before a closed class is entered: (I - P)⁻¹ on the transient states.

    Parameters
    ----------
    P
        As for `passage_times`.
    start : state, list or dict, optional
        Give only the visits from this state or distribution, as a column.

    Examples
    --------
    >>> expected_visits([["1-a", "a"], [0, 1]])[0, 0]
    1/a
    """
    chain = as_chain(P)
    if start is None:
        return _solve(absorption.visits, chain, "V")
    chain, way = Question(chain, chain.closed_classes[0][0], (), False, start).prepared()
    return _solve(absorption.visits_from, chain, "v", way.start)


def censor(P: ChainLike, keep: States, holding: Times = None) -> Chain:
    """The process watched only on K: P' = P_KK + P_KD F P_DK, and μ' = μ_K + P_KD F μ_D.

    Parameters
    ----------
    P, holding
        As for `passage_times`.
    keep : int, str, or a collection of them
        The states K, in the order wanted.

    Returns
    -------
    Chain
        With the same passage times among those states. See its `P` and `holding`.

    Examples
    --------
    >>> censor([[0, 1, 0], [0, 0, 1], ["a", 0, "1-a"]], keep=[0, 1]).holding.T
    Matrix([[1, (a + 1)/a]])
    """
    chain = as_chain(P, holding)
    labels = model_of(chain).labels
    order = labels.positions(keep, "keep")
    arrays = [answer.values for answer in reduced.censored(process_of(chain), order)]
    return reduced_chain(arrays, labels.subset(order), field_of(chain))


def _solve(quantity: Callable[..., Answer], chain: Chain, symbol: str, *arguments: Any) -> Result:
    with progress.shown():
        values = run(lambda _: [quantity(process_of(chain), *arguments)], field_of(chain))[0]
    labels = model_of(chain).labels
    return as_matrix(values, Naming(symbol, labels, labels if values.ndim == 2 else None))


def _along(
    quantity: Callable[..., Answer], chain: Chain, way: Way, symbol: str, *arguments: Any
) -> Result | Expression:
    """A column with a formula for each state, or the one for the start."""
    result = _solve(quantity, chain, symbol, way, *arguments)
    return result if way.start is None else result.flat()[0]


def _classes(chain: Chain) -> Labels:
    names = class_names(chain)
    return Labels(len(names), names)
