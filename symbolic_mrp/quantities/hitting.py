"""The time to a set of states and the chance of reaching it, as formulas."""

import numeric
from numeric.chain import ChainLike, Times
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.moments import HITTING_MOMENTS, HITTING_VARIANCES
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.quantities.deriving import derive, formulas_of
from symbolic_mrp.results import Result


@formulas_of(numeric.hitting_times)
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
    options = {"targets": targets, "start": start, "conditional": conditional, "avoid": avoid}
    return derive(HITTING_TIMES, P, holding, **options)


@formulas_of(numeric.hitting_probabilities)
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
    return derive(HITTING_PROBABILITIES, P, targets=targets, start=start, avoid=avoid)


@formulas_of(numeric.hitting_moments)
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
    options = {"targets": targets, "start": start, "conditional": conditional, "avoid": avoid}
    return derive(HITTING_MOMENTS, P, holding, order=order, **options)


@formulas_of(numeric.hitting_variances)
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
    options = {"targets": targets, "start": start, "conditional": conditional, "avoid": avoid}
    return derive(HITTING_VARIANCES, P, holding, **options)
