"""Quantities between all pairs of states, as formulas: M, absorption, visits, Z and D."""

import numeric
from numeric.chain import ChainLike, Times
from numeric.inputs.start import Start
from numeric.quantities.absorption import ABSORPTION_PROBABILITIES, EXPECTED_VISITS
from numeric.quantities.deviation import DEVIATION_MATRIX, FUNDAMENTAL_MATRIX
from numeric.quantities.passage import PASSAGE_TIMES
from symbolic_mrp.quantities.deriving import derive, formulas_of
from symbolic_mrp.results import Result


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
