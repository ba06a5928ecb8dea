"""What the weights of a file stand for: edges that go both ways, or percentages."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.checks.entries import to_numbers
from numeric.files.source import Options, Source
from numeric.files.tables.triples import from_places
from numeric.inputs import shapes
from numeric.inputs.edge_table import Places
from numeric.limits import ROUNDING
from numeric.matrices import Edges, Matrix, elementwise, entries, row_sums
from numeric.values.numbers import Numbers
from numeric.values.scalars import NUMBER, parse, to_text


def both_ways(found: Source) -> Source:
    """Add the reverse of each edge. One that is listed from both its ends is still one edge."""
    matrix, labels = shapes.square(found.matrix, found.states)
    numbers = matrix if isinstance(matrix, Numbers) else to_numbers(matrix, labels, "decimal")

    def mirrored(values: Matrix, pattern: Matrix) -> Numbers:
        edges = Edges.of(values, pattern if isinstance(pattern, np.ndarray) else None)
        weights = [parse(x) if NUMBER.fullmatch(x) else x for x in map(to_text, edges.values)]
        places, weights = Places(labels.count, edges.rows, edges.cols).both_ways(weights, labels)
        return from_places(places, list(map(to_text, weights)), labels)

    holding = found.holding
    if len(getattr(holding, "shape", ())) == 2 and found.is_table:
        holding = mirrored(holding, numbers.approx).written()
    both = mirrored(numbers.written(), numbers.approx)
    return replace(found, matrix=both, holding=holding, is_walk=True, rowless=())


@np.errstate(all="ignore")
def without_percentages(found: Source, options: Options) -> Source:
    """Divide the matrix by 100, if most of its rows sum to 100."""
    if not isinstance(matrix := found.matrix, Numbers | np.ndarray):
        return found
    approx = matrix.approx if isinstance(matrix, Numbers) else matrix
    if found.rates or len(approx.shape) != 2 or entries(approx).dtype.kind not in "iuf":
        return found
    sums = row_sums(approx.T if options.transpose else approx)
    hundreds = np.abs(sums / 100 - 1) <= ROUNDING
    if 2 * hundreds.sum() <= np.count_nonzero(sums) or not np.isfinite(sums).all():
        return found
    numbers = (
        matrix
        if isinstance(matrix, Numbers)
        else Numbers(matrix.astype(float) if matrix.dtype.kind != "f" else matrix, None, "decimal")
    )

    def scaled(values: Any) -> Any:
        return np.where(np.abs(values) < 1e-320, values, values / 100)  # a tiny entry stays an edge

    hundredths = numbers.derived(
        elementwise(scaled, numbers.float64()),
        lambda exact: elementwise(lambda a: a * Fraction(1, 100), exact),
    )
    return replace(found, matrix=hundredths).noting("percentages")
