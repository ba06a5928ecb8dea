"""The process watched on some of its states, with formulas as its entries."""

import numeric
from numeric.chain import ChainLike, Times, model_of
from numeric.labels import States
from numeric.quantities.reduced import censored
from symbolic_mrp.chain import Chain, field_of, process_of, reduced_chain
from symbolic_mrp.quantities.deriving import formulas_of, one_chain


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
