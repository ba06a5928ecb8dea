"""Whether a reading has the sums of a chain, which is evidence that it is the right one."""

import numpy as np

from numeric.files.tables.square import Reading
from numeric.limits import ROUNDING
from numeric.matrices import Edges, entries, row_sums


@np.errstate(all="ignore")
def has_sums_of_a_chain(reading: Reading) -> bool:
    """Whether the rows, or the columns, have the sums of a chain."""
    matrix = reading.source.matrix.approx
    if matrix.shape[0] == 1:  # one entry is no evidence
        return False
    size = np.abs(entries(matrix)).max(initial=0)
    for sums in (row_sums(matrix), row_sums(matrix.T)):
        used = sums[sums != 0] if matrix.shape[0] > 2 else sums
        if any(len(used) and np.all(np.abs(used / whole - 1) <= ROUNDING) for whole in (1, 100)):
            return True
        if size and not isinstance(matrix, Edges) and np.all(np.abs(sums) <= ROUNDING * size):
            return True
    return False
