"""The rules for rows of formulas. They follow those for numbers wherever a sum is a number."""

import numpy as np

from numeric.checks.entries import position
from numeric.checks.holding import impossible
from numeric.checks.rows import (
    AS_RATES,
    DIAGONAL,
    ONLY_RATES,
    RESCALE,
    ROUNDING,
    columns_sum_to,
    require_repair,
)
from numeric.errors import ChainError, Place, Remedy, RowSumError, listed, quoted, warn
from numeric.labels import Labels
from numeric.matrices import Array, with_diagonal
from symbolic_mrp.algebra.field import Field


def require_nonnegative(
    values: Array, field: Field, labels: Labels, reason: str, *remedies: Remedy, what: str = ""
) -> None:
    """Refuse the first entry that is negative for all positive values of the symbols."""
    for flat, x in enumerate(values.flat):
        if x and field.sign(x) == -1:
            where = position(values, flat, labels, what)
            raise ChainError(where, f": {field.expression(x)} is negative. {reason}", *remedies)


def probabilities(
    P: Array, field: Field, labels: Labels, noise: float, repair: str | None
) -> Array:
    """A stochastic matrix, whose diagonal is 1 less the rest of its row."""
    require_repair(repair, rates=False)
    generator = not P.sum(axis=1).any()
    remedies = [AS_RATES._replace(when="This is a generator:")] if generator else []
    require_nonnegative(P, field, labels, "A probability cannot be.", *remedies)
    P, notes = P.copy(), {"rescaled": [], "assumed": [], "empty": []}  # type: ignore[var-annotated]
    columns_fit = all(field.vanishes(total - 1) for total in P.sum(axis=0))
    for i, total in enumerate(P.sum(axis=1)):
        name, excess = quoted(labels[i]), total - 1
        if not total:
            notes["empty"].append(name)
        elif repair == "rescale":
            P[i] /= total
        elif repair is None and (sign := field.sign(excess)) != 0:
            shown, distance = field.expression(total), field.size(excess)
            if distance <= noise:
                if field.sign(P[i, i] - excess) == -1:  # more than the diagonal can take up
                    P[i] /= total
            elif sign is None:
                notes["assumed"].append(f"{name} (sum {shown})")
            elif distance > ROUNDING or not shown.is_number:
                advice = columns_sum_to(1) if columns_fit else (RESCALE, DIAGONAL)
                raise RowSumError(
                    Place(row=labels[i]), f" sums to {shown}, which cannot be 1.", *advice
                )
            else:
                notes["rescaled"].append(f"{name} (sum {shown})")
                P[i] /= total
        if field.sign(P[i, i] + 1 - P[i].sum()) == -1:
            rest = field.expression(P[i].sum() - P[i, i])
            raise RowSumError(
                Place(row=labels[i]), f" sums to {rest} without its diagonal. Correct it."
            )
    hint = columns_sum_to(1) if columns_fit else ()
    if notes["rescaled"]:
        warn(f"rescaled to sum to 1: row {listed(notes['rescaled'])}.", *hint)
    if notes["assumed"]:
        meant = DIAGONAL._replace(when="If that is meant,")
        warn(f"assumed to sum to 1: row {listed(notes['assumed'])}.", meant, *hint)
    if notes["empty"]:
        warn(f"taken as absorbing, having no transitions: row {listed(notes['empty'])}.", *hint)
    return with_diagonal(P, 1 - _off_diagonal(P, field).sum(axis=1))


def require_variance(
    mean: Array, second: Array, field: Field, labels: Labels, noise: float
) -> None:
    """Refuse a second moment below the squared mean. One within noise of it is raised to it."""
    for flat, (m1, m2) in enumerate(zip(mean.flat, second.flat, strict=True)):
        variance = m2 - m1 * m1
        if not m1 or field.sign(variance) != -1:
            continue
        if field.size(variance / (m1 * m1)) > noise:
            where = position(mean, flat, labels, "higher_moments[2]")
            raise impossible(where, field.expression(m1), field.expression(m2))
        second.flat[flat] = m1 * m1


def rates(Q: Array, field: Field, labels: Labels, noise: float, repair: str | None) -> Array:
    """The rates, with an empty diagonal."""
    require_repair(repair, rates=True)
    W = _off_diagonal(Q, field)
    require_nonnegative(W, field, labels, "Only the diagonal of a generator can be.")
    if repair is None and Q.diagonal().any():
        for i, total in enumerate(Q.sum(axis=1)):
            if field.vanishes(total) or (Q[i, i] and field.size(total / Q[i, i]) <= noise):
                continue
            shown = field.expression(total)
            transposed = all(map(field.vanishes, Q.sum(axis=0)))
            advice = columns_sum_to(0) if transposed else (ONLY_RATES,)
            raise RowSumError(Place(row=labels[i]), f" sums to {shown}, not 0.", *advice)
    return W


def _off_diagonal(P: Array, field: Field) -> Array:
    return with_diagonal(P, np.full(len(P), field.constant(0)))
