"""Quantities of the whole chain, as formulas: π, M, absorption, visits, Z, D and `censor`."""

import numeric
from numeric.chain import ChainLike, Times, model_of
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.quantities.absorption import ABSORPTION_PROBABILITIES, EXPECTED_VISITS
from numeric.quantities.deviation import DEVIATION_MATRIX, FUNDAMENTAL_MATRIX
from numeric.quantities.passage import PASSAGE_TIMES
from numeric.quantities.reduced import censored
from numeric.quantities.stationary import (
    KEMENY,
    MEAN_INCREMENT,
    STATIONARY,
    STATIONARY_DISTRIBUTIONS,
)
from symbolic_mrp.chain import Chain, field_of, process_of, reduced_chain
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.quantities.deriving import derive, formulas_of, one_chain
from symbolic_mrp.results import Result


@formulas_of(numeric.stationary)
def stationary(
    P: ChainLike,
    holding: Times = None,
    embedded: bool = False,
    *,
    method: str = "auto",
    start: Start = None,
) -> Result:
    """The long-run share of time, π_j μ_j / Σ_k π_k μ_k, where πP = π, as a row.

    Parameters
    ----------
    P, holding
        As for `passage_times`.
    embedded : bool
        Give π itself.
    method, start
        As for `numeric.stationary`.

    Examples
    --------
    >>> stationary([["1-a", "a"], ["b", "1-b"]])
    Matrix([[b/(a + b), a/(a + b)]])
    """
    return derive(STATIONARY, P, holding, embedded=embedded, method=method, start=start)


@formulas_of(numeric.stationary_distributions)
def stationary_distributions(
    P: ChainLike, holding: Times = None, embedded: bool = False, *, method: str = "auto"
) -> Result:
    """The solution of πP = π on each closed class, a row for each.

    Parameters
    ----------
    P, holding, embedded, method
        As for `stationary`.

    Examples
    --------
    >>> stationary_distributions([[1, 0, 0], [0, "1-a", "a"], [0, 1, 0]])[1, :]
    Matrix([[0, 1/(a + 1), a/(a + 1)]])
    """
    return derive(STATIONARY_DISTRIBUTIONS, P, holding, embedded=embedded, method=method)


@formulas_of(numeric.mean_increment)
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
    return derive(MEAN_INCREMENT, P, holding)


@formulas_of(numeric.kemeny)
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
    return derive(KEMENY, P, holding)


@formulas_of(numeric.passage_times)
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
    return derive(PASSAGE_TIMES, P, holding, method=method)


@formulas_of(numeric.absorption_probabilities)
def absorption_probabilities(P: ChainLike, *, start: Start = None) -> Result:
    """The chance of ending in each closed class C: b_iC = Σ_k p_ik b_kC, with b = 1 on C.

    Parameters
    ----------
    P
        As for `passage_times`.
    start : state, list or dict, optional
        Give only the row for this state or distribution.

    Examples
    --------
    >>> absorption_probabilities([[1, 0, 0], ["a", "1-a-b", "b"], [0, 0, 1]], start=1)
    1  a/(a + b)
    3  b/(a + b)
    """
    return derive(ABSORPTION_PROBABILITIES, P, start=start)


@formulas_of(numeric.expected_visits)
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
    return derive(EXPECTED_VISITS, P, start=start)


@formulas_of(numeric.deviation_matrix)
def deviation_matrix(chain: ChainLike) -> Result:
    """D = Σ_k (Pᵏ - 1π), the group inverse of I - P or of -Q. See `numeric.deviation_matrix`.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        An irreducible Markov chain.

    Examples
    --------
    >>> deviation_matrix([["1-a", "a"], ["b", "1-b"]])[0, :]
    Matrix([[a/(a + b)**2, -a/(a + b)**2]])
    """
    return derive(DEVIATION_MATRIX, chain)


@formulas_of(numeric.fundamental_matrix)
def fundamental_matrix(chain: ChainLike) -> Result:
    """Kemeny and Snell's Z = (I - P + 1π)⁻¹ = D + 1π.

    Parameters
    ----------
    chain
        As for `deviation_matrix`.

    Examples
    --------
    >>> oz = [["1/2", "1/4", "1/4"], ["1/2", 0, "1/2"], ["1/4", "1/4", "1/2"]]
    >>> 75 * fundamental_matrix(oz)[0, :]
    Matrix([[86, 3, -14]])
    """
    return derive(FUNDAMENTAL_MATRIX, chain)


@formulas_of(numeric.censor)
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
    chain = one_chain(P, holding)
    labels = model_of(chain).labels
    order = labels.positions(keep, "keep")
    arrays = [answer.values for answer in censored(process_of(chain), order)]
    return reduced_chain(arrays, labels.subset(order), field_of(chain))
