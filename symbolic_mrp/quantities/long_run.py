"""The long run, as formulas: stationary distributions, the mean increment, Kemeny's constant."""

import numeric
from numeric.chain import ChainLike, Times
from numeric.inputs.start import Start
from numeric.quantities.stationary import (
    KEMENY,
    MEAN_INCREMENT,
    STATIONARY,
    STATIONARY_DISTRIBUTIONS,
)
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.quantities.deriving import derive, formulas_of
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
