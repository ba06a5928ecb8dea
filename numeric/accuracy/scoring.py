"""Solvers, ours and others', held against certified values."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from numeric import gallery
from numeric.accuracy.digits import Digits, accurate_digits, as_array
from numeric.arithmetic.precision import Bits, Certified, FloatFormat, Precision, checked
from numeric.chain import Chain, ChainLike, model_of
from numeric.errors import ChainError, import_extra, listed, quoted
from numeric.labelled import LabelledResult
from numeric.matrices import Array
from numeric.quantities.passage import METHODS, passage_times
from numeric.quantities.stationary import METHODS as METHODS_FOR_SHARES
from numeric.quantities.stationary import stationary
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import to_fraction

TRUTH = Certified(40)
FLOATS = ("float32", "float64")
CEILING = "truth, rounded"
_MOST_STATES = {"egth": 200, "kohlas": 200, "LU per target": 400}  # they take O(N⁴)

_SPARE_DIGITS = 5  # of the truth, beyond those of a format
_INFINITE = "falsely infinite"
_QUANTITIES: dict[str, tuple[Callable[..., Any], Sequence[str]]] = {
    "passage_times": (passage_times, METHODS),
    "stationary": (stationary, METHODS_FOR_SHARES),
}

Format: TypeAlias = FloatFormat | Bits
Solver: TypeAlias = Callable[..., object]
Method: TypeAlias = Callable[[Chain, Format], object]  # from a chain and a format to a result


class _Score(float):
    def __str__(self) -> str:
        return f"{self:.2f}"  # so that a column lines up


class _Overflow(float):
    """The score 0 of a result that has an infinite entry where the truth is finite."""

    def __str__(self) -> str:
        return "overflow"


@dataclass(frozen=True, eq=False, repr=False)
class _Scores(LabelledResult):
    """In pandas, a problem and a solver are two levels of the index."""

    keys: Sequence[tuple[str, ...]] = ()

    def to_pandas(self) -> Any:
        frame, levels = super().to_pandas(), self.corner.split(", ")
        if len(levels) > 1:
            frame.index = import_extra("pandas", "pandas").MultiIndex.from_tuples(
                self.keys, names=levels
            )
        return frame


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
    types, rows = float_types(FLOATS), {}
    for name, method in methods(truth, types[0]).items():
        if len(chain) > _MOST_STATES.get(name, len(chain)):
            rows[name,] = [""] * 4 + [f"skipped: O(N⁴), and N > {_MOST_STATES[name]}"]
        else:
            rows[name,] = _row(method, chain, truth, types)
    return _table(rows, types, ("method",), "passage_times")


def score(
    solver: Solver | Mapping[str, Solver | str],
    problems: Iterable[str] | Mapping[str, ChainLike] | None = None,
    precision: Precision | Sequence[Precision] = FLOATS,
    quantity: str = "passage_times",
) -> LabelledResult:
    """The accurate digits of your own solvers, over the gallery.

    Parameters
    ----------
    solver : function, or dict from name to function
        Called as solver(P) with an array of the float format, or solver(P, mu) if there are holding
        times. If its M has only zeros on the diagonal, the diagonal is not scored. In a dict, a
        method of ours, "Kemeny-Snell" or "LU per target" may stand for a function.
    problems : list of names from the gallery, or dict from name to chain, optional
    precision : a float format or Bits, or a list of those
        For Bits, P holds mpmath numbers whose operations round to that many bits.
    quantity : {"passage_times", "stationary"}
        The function of that name gives the truth. With holding times, that is the share of time.

    Returns
    -------
    LabelledResult
        A row for each problem; with a dict, for each problem and solver, such as "TP1, mine".
        A cell says "failed" if the solver raised an exception, which the remarks then give, and
        "overflow" if it gave an infinite value for a finite one.

    Examples
    --------
    >>> def power_method(P):
    ...     return np.linalg.matrix_power(P, 1000)[0]
    >>> table = score(power_method, ["TP1", "TP44"], "float64", quantity="stationary")
    >>> table["TP1", "float64 worst"] > 10, table["TP44", "float64 worst"]
    (True, 0.0)
    >>> table = score({"power": power_method, "GTH": "gth"}, "TP44", "float32", "stationary")
    >>> table["TP44, GTH", "float32 worst"] > 6
    True
    """
    if quantity not in _QUANTITIES:
        raise ChainError(
            f'quantity must be "passage_times" or "stationary", not {quoted(quantity)}.'
        )
    if not isinstance(solver, Mapping) and not callable(solver):
        raise ChainError(
            f"solver must be a function of P, not a {type(solver).__name__}. Give more as a dict."
        )
    solvers = solver if isinstance(solver, Mapping) else {"": solver}
    own = {str(name): as_method(x, quantity) for name, x in solvers.items()}
    if not isinstance(problems, Mapping):
        names = gallery.PROBLEMS if problems is None else problems
        names = [names] if isinstance(names, str) else names
        problems = {name: gallery.load(name) for name in names}
    if not (problems and own):
        raise ChainError(f"{'problems' if own else 'solver'} is empty. Name at least one.")
    types = float_types(precision)
    rows: dict[tuple[str, ...], list[Any]] = {}
    for problem, given in problems.items():
        chain = given if isinstance(given, Chain) else Chain(given)
        truth = _QUANTITIES[quantity][0](chain, precision=truth_for(types))
        rows |= {(str(problem), name): _row(x, chain, truth, types) for name, x in own.items()}
    if isinstance(solver, Mapping):
        return _table(rows, types, ("problem", "solver"), quantity)
    return _table({key[:1]: row for key, row in rows.items()}, types, ("problem",), quantity)


def float_types(precision: Precision | Sequence[Precision]) -> list[Format]:
    given = list(map(checked, precision if isinstance(precision, list | tuple) else [precision]))
    formats = [x for x in given if isinstance(x, FloatFormat | Bits)]
    if not formats or len(formats) < len(given):
        raise ChainError(
            f'only floats are scored, such as "float32" or Bits(113), not {quoted(precision)}.'
        )
    return list(dict.fromkeys(formats))


def truth_for(types: Iterable[Format]) -> Certified:
    """Enough digits to judge the widest of these formats."""
    widest = max(x.bits for x in types) * math.log10(2)
    return Certified(max(TRUTH.digits, math.ceil(widest) + _SPARE_DIGITS))


def methods(truth: Array, kind: Format) -> dict[str, Method]:
    """The methods to compare: ours, the textbook's if LAPACK has the format, and the truth."""
    names = ["halving", "egth", "kohlas", *(_TEXTBOOK if kind in FLOATS else ())]
    found = {name: as_method(name, "passage_times") for name in names}
    return found | {CEILING: lambda _, kind: _nearest(truth, kind)}


def as_method(solver: Solver | str, quantity: str) -> Method:
    """From a function of arrays, or from the name of a method."""
    function, ours = _QUANTITIES[quantity]
    textbook = _TEXTBOOK if quantity == "passage_times" else {}
    if callable(solver):
        return on_arrays(solver)
    if isinstance(solver, str) and solver in textbook:
        return partial(_by_lapack, on_arrays(textbook[solver], always_mu=True))
    if isinstance(solver, str) and solver in ours:
        return lambda chain, kind: function(chain, precision=kind, method=solver)
    names = listed([*ours, *textbook], 9, show=quoted)
    raise ChainError(f"a solver must be a function of P or one of {names}, not {quoted(solver)}.")


def _by_lapack(method: Method, chain: Chain, kind: Format) -> object:
    if kind not in FLOATS:  # scipy would work in another format, and say nothing
        raise ChainError(f"LAPACK has no {kind}")
    return method(chain, kind)


def on_arrays(solver: Solver, always_mu: bool = False) -> Method:
    """Adapt a solver of arrays, f(P) or f(P, mu), to take a chain and a float format."""

    def method(chain: Chain, kind: Format) -> object:
        def given(values: Array) -> Array:
            return values.astype(str(kind)) if kind in FLOATS else _nearest(values, kind)

        P = chain.P
        P = given(P.toarray() if hasattr(P, "toarray") else P)
        timed = always_mu or not model_of(chain).in_steps
        return solver(P, given(chain.holding)) if timed else solver(P)

    return method


def attempt(method: Method, chain: Chain, truth: Array, kind: Format) -> tuple[Digits | None, str]:
    """The score, if the method gave a result, and a remark."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            result = as_array(method(chain, kind))
        remarks = []
        is_matrix = result.ndim == 2 and result.shape == truth.shape and len(truth) > 1
        if is_matrix and not result.diagonal().any() and truth.diagonal().any():
            off = ~np.eye(len(truth), dtype=bool)
            result, truth, remarks = result[off], truth[off], ["diagonal not scored"]
        digits = accurate_digits(result, truth)
        with np.errstate(all="ignore"):
            counts = {"NaN": result != result, "negative": result < 0}
            counts[_INFINITE] = (result == np.inf) & (digits.entries == 0)
    except Exception as error:  # whatever a solver raises is its result
        reason = str(error).partition(". ")[0].partition("\n")[0][:70]
        name = "" if isinstance(error, ChainError) else f"{type(error).__name__}: "
        return None, name + reason
    remarks += [f"{wrong.sum():,} {what}" for what, wrong in counts.items() if wrong.any()]
    return digits, ", ".join(remarks)


def _row(method: Method, chain: Chain, truth: Array, types: Iterable[Format]) -> list[Any]:
    row: list[Any] = []
    remarks = {}
    for kind in types:
        digits, remarks[kind] = attempt(method, chain, truth, kind)
        if digits is None:
            row += ["failed"] * 2
        else:
            worst = _Overflow if _INFINITE in remarks[kind] else _Score
            row += [_Score(round(digits.mean, 2)), worst(round(digits.min, 2))]
    if len(set(remarks.values())) == 1:
        return [*row, remarks.popitem()[1]]
    return [*row, "; ".join(f"{kind}: {remark}" for kind, remark in remarks.items() if remark)]


def _table(
    rows: Mapping[Any, list[Any]], types: Iterable[Format], levels: tuple[str, ...], quantity: str
) -> LabelledResult:
    """The key of each row has a name for each of the `levels`."""
    columns = [f"{kind} {what}" for kind in types for what in ("mean", "worst")] + ["remarks"]
    values, labels = np.array(list(rows.values()), dtype=object), list(map(", ".join, rows))
    title, corner = f"Accurate digits of {quantity}", ", ".join(levels)
    return _Scores(values, labels, columns, title, corner, has_remarks=True, keys=list(rows))


def _nearest(values: Array, kind: Format) -> Array:
    """Numbers from 0 up, each rounded once to a format. Beyond its range they are inf."""
    from numeric.arithmetic.multiprecision import emulating

    arithmetic = emulating(kind)
    infinite = np.asarray(values == math.inf, dtype=bool)
    exact = each(to_fraction, np.where(infinite, 0, values))
    rounded = np.array(arithmetic.array(Numbers.from_fractions(exact)))
    if isinstance(kind, FloatFormat):
        infinite |= rounded >= arithmetic.context.ldexp(1, kind.limits.maxexp)
        rounded = arithmetic.export(np.where(infinite, 0, rounded), probability=True)
    rounded[infinite] = arithmetic.infinity
    return rounded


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


_TEXTBOOK = {"Kemeny-Snell": kemeny_snell, "LU per target": lu_per_target}
