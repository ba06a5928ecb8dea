"""Elasticities as numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from numeric.chain import ChainLike, as_model
from numeric.inputs.start import Start
from numeric.matrices import Edges, elementwise
from numeric.process import Process
from numeric.quantities.options import OptionReader
from numeric.quantities.sensitivity.arguments import checked_rule
from numeric.quantities.sensitivity.results import Elasticities, for_user
from numeric.solvers.choose import evaluate


def elasticities(
    quantity: Callable[..., Any], chain: ChainLike, state: Start = None, **arguments: Any
) -> Elasticities:
    """∂ log x / ∂ log p_ij for every transition, and ∂ log x / ∂ log μ_i for every holding time.

    The diagonal takes up the change in p_ij, and each state's mean holding time μ_i is held fixed,
    also where it was given by transition. With rates, they are those to q_ij.

    The values lie in [-1, 1], or in [-2, 2] for a conditional time, and their error is absolute.
    Those of the transitions sum to -1 for a time, and to 0 for a chance or a share.

    Parameters
    ----------
    quantity : hitting_times, hitting_probabilities or stationary
        The function itself. Its value x must be neither 0 nor inf.
    chain : Chain, or anything that Chain accepts
    state : state
        The one whose share is meant; or the start, which may be a distribution.
    **arguments
        Those of `quantity`: `targets`, `avoid`, `conditional`, `embedded` and `precision`.
        A start may be given as `start`, in place of `state`.

    Returns
    -------
    Elasticities
        With `transitions`, N×N and sparse if the chain is, and `holding`, N.
        It displays the transitions that matter most.

    Examples
    --------
    >>> from numeric import Chain, hitting_times
    >>> chain = Chain.from_edges([("a", "b", 2), ("b", "a", 5), ("b", "c", 1)], rates=True)
    >>> elasticities(hitting_times, chain, start="a", targets="c", precision="exact")
    from  to  elasticity
    b     c         -7/8
    a     b         -3/4
    b     a          5/8
    """
    precision = arguments.pop("precision", "float64")
    model = as_model(chain, precision)
    rule = checked_rule(quantity, OptionReader(model), state, arguments)
    values, holding = evaluate(lambda kind: rule(Process(model, kind)), precision)
    if values.dtype != object and not arguments.get("conditional"):  # rounding may pass the ends
        values, holding = (np.clip(x, -1, 1, out=x) for x in (values, holding))
    if isinstance(pattern := model.weights.approx, Edges):
        values = for_user(elementwise(lambda _: values, pattern))
    return Elasticities(values, holding, model)
