"""One quantity of many chains."""

from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from typing import Any

import numpy as np

from numeric.chain import Chain, Structure, Times, in_order_of, model_of
from numeric.checks.entries import noise
from numeric.errors import ChainError, Place, held_warnings
from numeric.inputs import edges, shapes
from numeric.labels import Labels
from numeric.matrices import Array
from numeric.quantities.common import checked_flag
from numeric.sweeps.runner import Members, swept
from numeric.sweeps.stacks import Stack
from numeric.values.numbers import Numbers


def sweep(
    quantity: Callable[..., Any],
    matrices: Any,
    *,
    holding: Times = None,
    rates: bool = False,
    states: Iterable[object] | None = None,
    repair: str | None = None,
    **arguments: Any,
) -> Array:
    """result[k] = quantity(Chain(matrices[k]), **arguments), for every member k.

    Each member gets the checks, the infinities and the accuracy of a single call. Small chains in
    floats are solved together, which is far quicker than a loop.

    Parameters
    ----------
    quantity : function
        Such as `hitting_times`, or any function of a Chain.
    matrices : array of shape (K, N, N), or a list of matrices or of Chains
        An array may have more leading axes. Members whose labels come in another order are put
        in that of the first.
    holding : optional
        One time for each state, which all members share; or an array of shape (K, N) by state, or
        (K, N, N) by transition, where K may be 1.
    rates : bool
        Whether the matrices hold rates.
    states, repair
        As for `Chain`, and the same for all members.
    **arguments
        These go to `quantity`.

    Returns
    -------
    ndarray
        With the members along its leading axes. If the results differ in shape, or are not
        numbers, it holds each one as an object.

    Raises
    ------
    ChainError
        For the first bad member, whose index is in `place.member`. A warning comes only once.

    Examples
    --------
    >>> from numeric import hitting_times
    >>> sweep(hitting_times, [[[1 - p, p], [0, 1]] for p in (0.5, 0.1, 0)], targets=1, start=0)
    array([ 2., 10., inf])
    """
    return swept(quantity, _Matrices(matrices, holding, rates, states, repair), arguments)


class _Matrices(Members):
    options = (*Members.options, "rates", "repair")

    def __init__(
        self,
        given: Any,
        holding: Times,
        rates: bool,
        states: Iterable[object] | None,
        repair: str | None,
    ) -> None:
        self.rates, self.repair = checked_flag(rates, "rates"), repair
        self.states = states if states is None or isinstance(states, str | Set) else list(states)
        self.matrices, self.shape = _as_members(given)
        self.n = _count_states(self.matrices[0]) if len(self.matrices) else 0
        self._orders: dict[frozenset[str], Labels] = {}
        self.own = self._own_times(holding)
        self.shared = holding if self.own is None else None

    def chain(self, k: int) -> Structure:
        """Members with the same labels get them in one order: that of the first such member."""
        chain = self._as_given(k, self.states)
        if self.states is not None or isinstance(self.matrices, np.ndarray):
            return chain
        first = self._orders.setdefault(frozenset(chain.states), model_of(chain).labels)
        if chain.states == first.all:
            return chain
        if self.shared is None or isinstance(self.matrices[k], Structure):
            return in_order_of(first, chain)
        with held_warnings():  # the times that all share are listed in the first one's order
            return self._as_given(k, first.as_given)

    def _as_given(self, k: int, states: Iterable[object] | None) -> Structure:
        matrix, holding = self.matrices[k], self.shared if self.own is None else self.own[k]
        if not isinstance(matrix, Structure) and self.rates:
            if holding is not None:
                raise ChainError("rates set their own holding times. Leave those out.")
            return Chain.from_rates(matrix, states, self.repair)
        if isinstance(matrix, Structure):
            if self.rates and not matrix.is_continuous:
                raise ChainError("this Chain has no rates. Leave out rates=True.")
            if holding is None and states is None and self.repair is None:
                return matrix
        return Chain(matrix, holding, states, self.repair)

    def stack(self, chunk: slice) -> Stack | None:
        rescales = self.repair == "rescale" and not self.rates
        if self.repair is not None and not rescales:
            return None
        P = _floats(self.matrices[chunk])
        times = None if self.own is None else _floats(self.own[chunk])
        if P is None or P.shape[1:] != (self.n, self.n) or (times is None) != (self.own is None):
            return None
        slack, P = noise(P), Numbers(P, None, "decimal").float64()
        times = None if times is None else Numbers(times, None, "decimal").float64()
        return Stack(_rescaled(P) if rescales else P, times, self.rates, slack)

    def _own_times(self, holding: Times) -> Array | None:
        """With an axis for the members; or None, if they share them."""
        if holding is None or isinstance(holding, Mapping) or shapes.is_series(holding):
            return None
        n, times = self.n, _as_array(holding)
        if times is None or times.ndim < 2:
            return None
        if times.shape == (n, n) == (*self.shape, n) and n > 1:
            raise ChainError(
                Place(argument="holding"),
                f" is {n}×{n}, and there are {n} members. Give it the shape ({n}, 1, {n}) if each "
                f"row is for a member, or (1, {n}, {n}) if these are times by transition.",
            )
        if shapes.is_frame(holding) and times.shape != (n, n):
            raise ChainError(
                Place(argument="holding"),
                " is a DataFrame. Give an array, with its columns in the order of the states.",
            )
        if times.shape in ((*self.shape, n), (*self.shape, 1, n)):
            return times.reshape(-1, n)
        if times.shape == (*self.shape, n, n):
            return times.reshape(-1, n, n)
        if times.shape in ((1, n, n), (1, 1, n)):
            times = times[0] if times.shape[1] == n else times[0, 0]
            return np.broadcast_to(times, (len(self.matrices), *times.shape))
        if times.shape in ((n, n), (1, n)):
            return None
        raise ChainError(
            Place(argument="holding"),
            f" has shape {times.shape}. Give {n} times for all members, an array of shape "
            f"{(*self.shape, n)} by state, or one of shape {(*self.shape, n, n)} by transition.",
        )


def _as_members(given: Any) -> tuple[Any, tuple[int, ...]]:
    """A sequence of them, and the shape of the sweep."""
    if hasattr(given, "__array__") and getattr(given, "ndim", 0) > 2:
        array = given if isinstance(given, np.ndarray) else np.asarray(given)
        return array.reshape(np.prod(array.shape[:-2]), *array.shape[-2:]), array.shape[:-2]
    is_one = getattr(given, "ndim", 1) != 1 or isinstance(given, str | Mapping | Set | Structure)
    members = list(given) if isinstance(given, Iterable) and not is_one else None
    if members is None or (members and _is_row(members[0])):
        raise ChainError(
            Place(argument="matrices"),
            " must be a stack: an array of shape (K, N, N), or a list of matrices or of Chains. "
            "For values of a chain's symbols, use symbolic_mrp.sweep.",
        )
    return members, (len(members),)


def _is_row(member: Any) -> bool:
    return isinstance(member, list | tuple) and all(np.isscalar(x) for x in member)


def _count_states(member: Any) -> int:
    if edges.is_diagram(member) or not hasattr(member, "shape"):
        return len(member) if hasattr(member, "__len__") else 0
    return member.shape[0] if member.shape else 0


def _as_array(value: object) -> Array | None:
    """With its entries as they are; None if it is sparse or ragged."""
    if hasattr(value, "tocoo"):
        return None
    if isinstance(value, np.ndarray):
        return value
    with suppress(ValueError):
        items = np.array(value, dtype=object)
        return shapes.as_array(list(items.flat), items.shape)
    return None


def _floats(members: Any) -> Array | None:
    """If floats hold them as they are, and nothing else is known of them, such as labels."""
    if isinstance(members, list):
        kinds = {getattr(x, "dtype", None) if type(x) is np.ndarray else type(x) for x in members}
        if kinds == {list}:
            members = _as_array(members)
        elif len(kinds) == 1 and isinstance(kinds.pop(), np.dtype):
            members = np.stack(members) if len({x.shape for x in members}) == 1 else None
    if type(members) is not np.ndarray:
        return None
    if members.dtype == object and all(type(x) is int and abs(x) < 2**53 for x in members.flat):
        return members.astype(np.float64)
    if members.dtype.kind in "biu":
        return members.astype(np.float64)
    return members if members.dtype in (np.float64, np.float32) else None


@np.errstate(all="ignore")
def _rescaled(P: Array) -> Array:
    """A member that this would disguise becomes NaN, and so takes the ordinary path."""
    sums, columns = P.sum(axis=2, keepdims=True), P.sum(axis=1)
    result = P / np.where(sums == 0, 1, sums)
    by_columns = (np.ptp(columns, axis=1) <= 1e-8 * columns[:, 0]) & (np.ptp(sums, axis=(1, 2)) > 0)
    result[by_columns | ((P < 0) | ((P > 0) & (result == 0))).any(axis=(1, 2))] = np.nan
    return result
