"""Solvers, ours and others', held against certified values."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from numeric import gallery
from numeric.accuracy.digits import Digits, accurate_digits, as_array
from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.chain import Chain, ChainLike, model_of
from numeric.errors import ChainError, quoted
from numeric.labelled import LabelledResult
from numeric.matrices import Array
from numeric.quantities.passage import passage_times
from numeric.quantities.stationary import stationary
from numeric.values.numbers import each

TRUTH = Certified(40)
FLOATS = ("float32", "float64")
CEILING = "truth, rounded"
_MOST_STATES = {"egth": 200, "kohlas": 200, "LU per target": 400}  # they take O(N⁴)

Method: TypeAlias = Callable[[Chain, str], object]  # from a chain and a float type to a result


class _Score(float):
    def __str__(self) -> str:
        return f"{self:.2f}"  # so that a column lines up


def compare(chain: ChainLike) -> LabelledResult:
    """The accurate digits of M by each of our methods and the textbook ones, in both floats.

    The last row is the ceiling: the true M, merely rounded. A method that fails says so.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts

    Returns
    -------
    LabelledResult
        The mean and the worst entry, as `accurate_digits` gives them.

    Examples
    --------
    >>> table = compare(gallery.load("TP44"))
    >>> table["halving", "float64 worst"] > 15, table["Kemeny-Snell", "float64 worst"] > 12
    (True, False)
    """
    chain = chain if isinstance(chain, Chain) else Chain(chain)
    truth = passage_times(chain, TRUTH)
    rows = {}
    for name, method in methods(truth).items():
        if len(chain) > _MOST_STATES.get(name, len(chain)):
            rows[name] = [""] * 4 + [f"skipped: O(N⁴), and N > {_MOST_STATES[name]}"]
        else:
            rows[name] = _row(method, chain, truth, FLOATS)
    return _table(rows, FLOATS, "method", "passage_times")


def score(
    solver: Callable[..., object],
    problems: Iterable[str] | Mapping[str, ChainLike] | None = None,
    precision: Precision | Sequence[Precision] = FLOATS,
    quantity: str = "passage_times",
) -> LabelledResult:
    """The accurate digits of your own solver, over the gallery.

    Parameters
    ----------
    solver : function
        Called as solver(P) with an array of floats, or solver(P, mu) if there are holding times.
        If its M has only zeros on the diagonal, the diagonal is not scored.
    problems : list of names from the gallery, or dict from name to chain, optional
    precision : "float32", "float64", or both
    quantity : {"passage_times", "stationary"}
        The function of that name gives the truth. With holding times, that is the share of time.

    Returns
    -------
    LabelledResult
        A row for each problem. An exception is reported in its row.

    Examples
    --------
    >>> def power_method(P):
    ...     return np.linalg.matrix_power(P, 1000)[0]
    >>> table = score(power_method, ["TP1", "TP44"], "float64", quantity="stationary")
    >>> table["TP1", "float64 worst"] > 10, table["TP44", "float64 worst"]
    (True, 0.0)
    """
    quantities: dict[str, Any] = {"passage_times": passage_times, "stationary": stationary}
    if quantity not in quantities:
        raise ChainError(
            f'quantity must be "passage_times" or "stationary", not {quoted(quantity)}.'
        )
    if not callable(solver):
        raise ChainError(f"solver must be a function of P, not a {type(solver).__name__}.")
    if not isinstance(problems, Mapping):
        names = gallery.PROBLEMS if problems is None else problems
        names = [names] if isinstance(names, str) else names
        problems = {name: gallery.load(name) for name in names}
    if not problems:
        raise ChainError("problems is empty. Name at least one.")
    types = float_types(precision)
    rows = {}
    for name, given in problems.items():
        chain = given if isinstance(given, Chain) else Chain(given)
        truth = quantities[quantity](chain, precision=TRUTH)
        rows[str(name)] = _row(on_arrays(solver), chain, truth, types)
    return _table(rows, types, "problem", quantity)


def float_types(precision: Precision | Sequence[Precision]) -> list[str]:
    names = list(map(checked, precision if isinstance(precision, list | tuple) else [precision]))
    if not names or any(name not in FLOATS for name in names):
        raise ChainError(f'only "float32" and "float64" are scored, not {quoted(precision)}.')
    return list(map(str, names))


def methods(truth: Array) -> dict[str, Method]:
    """The methods to compare: ours, the textbook's, and the truth merely rounded."""
    ours = {name: partial(passage_times, method=name) for name in ("halving", "egth", "kohlas")}
    return {
        **ours,
        "Kemeny-Snell": on_arrays(kemeny_snell, always_mu=True),
        "LU per target": on_arrays(lu_per_target, always_mu=True),
        CEILING: lambda _, dtype: each(partial(_nearest, dtype=np.dtype(dtype)), truth, dtype),
    }


def on_arrays(solver: Callable[..., object], always_mu: bool = False) -> Method:
    """Adapt a solver of arrays, f(P) or f(P, mu), to take a chain and a float type."""

    def method(chain: Chain, dtype: str) -> object:
        P = chain.P
        P = (P.toarray() if hasattr(P, "toarray") else P).astype(dtype)
        timed = always_mu or model_of(chain).holding or chain.is_continuous
        return solver(P, chain.holding.astype(dtype)) if timed else solver(P)

    return method


def attempt(method: Method, chain: Chain, truth: Array, dtype: str) -> tuple[Digits | None, str]:
    """The score, if the method gave a result, and a remark."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            result = as_array(method(chain, dtype))
        remarks = []
        is_matrix = result.ndim == 2 and result.shape == truth.shape and len(truth) > 1
        if is_matrix and not result.diagonal().any() and truth.diagonal().any():
            off = ~np.eye(len(truth), dtype=bool)
            result, truth, remarks = result[off], truth[off], ["diagonal not scored"]
        digits = accurate_digits(result, truth)
        with np.errstate(all="ignore"):
            counts = {"NaN": result != result, "negative": result < 0}
            counts["falsely infinite"] = (result == np.inf) & (digits.entries == 0)
    except Exception as error:  # whatever a solver raises is its result
        reason = str(error).partition(". ")[0].partition("\n")[0][:70]
        kind = "" if isinstance(error, ChainError) else f"{type(error).__name__}: "
        return None, kind + reason
    remarks += [f"{wrong.sum():,} {what}" for what, wrong in counts.items() if wrong.any()]
    return digits, ", ".join(remarks)


def _row(method: Method, chain: Chain, truth: Array, types: Iterable[str]) -> list[Any]:
    row: list[Any] = []
    remarks = {}
    for dtype in types:
        digits, remarks[dtype] = attempt(method, chain, truth, dtype)
        row += ["failed"] * 2 if digits is None else [_Score(round(x, 2)) for x in digits[:2]]
    if len(set(remarks.values())) == 1:
        return [*row, remarks.popitem()[1]]
    return [*row, "; ".join(f"{dtype}: {remark}" for dtype, remark in remarks.items() if remark)]


def _table(
    rows: dict[str, list[Any]], types: Iterable[str], corner: str, quantity: str
) -> LabelledResult:
    columns = [f"{dtype} {what}" for dtype in types for what in ("mean", "worst")] + ["remarks"]
    values = np.array(list(rows.values()), dtype=object)
    return LabelledResult(values, list(rows), columns, f"Accurate digits of {quantity}", corner)


def _nearest(value: Decimal, dtype: np.dtype[Any]) -> Any:
    """The nearest float of this type. Going through float64 alone could round twice."""
    first = dtype.type(float(value))
    if dtype == np.float64 or not np.isfinite(first):
        return first
    near = (first, np.nextafter(first, dtype.type(0)), np.nextafter(first, np.finfo(dtype).max))
    return min(near, key=lambda x: abs(Fraction(float(x)) - Fraction(value)))


# The usual ways to M, which subtract. They use scipy, as numpy.linalg does float32 in float64.


def kemeny_snell(P: Array, mu: Array) -> Array:
    """With Z = (I - P + 1πᵀ)⁻¹, m_ij = (Zμ)_i - (Zμ)_j + (z_jj - z_ij + δ_ij) λ / π_j."""
    from scipy.linalg import inv, solve

    identity = np.eye(len(P), dtype=P.dtype)
    balance = (identity - P).T.copy()
    balance[-1] = 1
    pi = solve(balance, identity[-1])
    Z = inv(identity - P + pi)
    offsets = Z @ mu
    return (Z.diagonal() - Z + identity) * (pi @ mu / pi) + (offsets[:, None] - offsets)


def lu_per_target(P: Array, mu: Array) -> Array:
    """Column j solves (I - P) m = μ, with column j of P set to 0."""
    from scipy.linalg import lu_factor, lu_solve

    M, identity = np.empty_like(P), np.eye(len(P), dtype=P.dtype)
    for j in range(len(P)):
        M[:, j] = lu_solve(lu_factor(identity - P * (1 - identity[j])), mu)
    return M
