"""Where a Markov chain is at given times."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from numeric import log
from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision
from numeric.errors import Remedy
from numeric.limits import require_memory
from numeric.matrices import Array
from numeric.model import Model
from numeric.process import Process
from numeric.quantities.times import evaluate_with_progress, require_short_fractions
from numeric.solvers.in_time import squaring
from numeric.solvers.in_time.squaring import require_squares
from numeric.solvers.in_time.uniformized import UniformizedChain, with_whole_rows
from numeric.solvers.time_course import TimeCourse
from numeric.values.numbers import Numbers

_ONE_ROW = Remedy({"start": ...}, "For one row,")


def markov_chances(
    model: Model, times: Sequence[Fraction], start: Numbers | None, precision: Precision
) -> Array:
    """The chances by time, start and state; or by time and state, if a start is given."""
    require_short_fractions(model, precision, max(times, default=0))
    model = with_whole_rows(model, np.ones(model.n, dtype=bool))
    shape = (len(times), model.n, model.n) if start is None else (len(times), model.n)

    def answers(arithmetic: Arithmetic) -> list[Answer]:
        process = Process(model, arithmetic)
        chain = UniformizedChain.of(process, process.W_in_range, np.ones(model.n, dtype=bool))
        if not times:
            return [Answer(process.full(0, *shape))]
        lengths = [t * (chain.rate or 1) for t in times]
        if start is None:
            log.choice("Squaring the matrix of %d states, since all of it is wanted.", model.n)
            require_squares(chain, max(lengths), _ONE_ROW)
            size = 2.0 * np.prod(shape, dtype=float) * arithmetic.entry_size
            require_memory(size, f"{len(times):,} matrices", "", _ONE_ROW)
        with arithmetic.guarded():
            if start is None:
                found = np.concatenate([squaring.matrix(chain, x)[None] for x in lengths])
            else:
                found = TimeCourse(chain, arithmetic.array(start)).at(times)
            return [Answer(found / found.sum(axis=-1, keepdims=True), probability=True)]

    return evaluate_with_progress(answers, precision)[0]
