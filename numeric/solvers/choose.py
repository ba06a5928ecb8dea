"""Every choice of an arithmetic and of a solver. Each is logged with its reason: see `log`.

    evaluate            the arithmetic for a precision, and the next if that one falls short
    SOLVERS, system     the solver of (I - P) x = b, and the next if that one has no proof
    small_...           π and mean times of a small chain, which need no such system
    passage_times       M
    takes_steps         steps or squares, for a chain in time

Whatever is chosen, the result has the same guarantee. The sizes at which a choice changes come
from benchmarks/. FLINT and mpmath are imported only once they are chosen.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from numeric import log, progress
from numeric.arithmetic.base import Arithmetic, NotRational
from numeric.arithmetic.floats import Floats, Wide
from numeric.arithmetic.precision import (
    Answer,
    Bits,
    Certified,
    EmulatedFormat,
    Exactly,
    FloatFormat,
    Precision,
    Problem,
    WorkingDigits,
    checked,
    converted,
    general,
    run,
    share_of_ties,
    to_decimals,
)
from numeric.errors import ChainError, warn
from numeric.limits import MAX_WORK, fits_in_memory
from numeric.matrices import Array, Edges, Mask, Matrix, System, block, dense, diagonal, entries
from numeric.model import Model
from numeric.process import Process
from numeric.reduction import egth, elimination, gth, halving, kohlas, sparse, step
from numeric.solvers import lumping, small_chains
from numeric.solvers.in_time import squaring, stepping
from numeric.solvers.in_time.uniformized import UniformizedChain
from numeric.solvers.iteration import iterated
from numeric.solvers.task import InTurn, Task
from numeric.values.failures import OutOfRange, Tie, Undecided, Unproved
from numeric.values.scalars import brief

if TYPE_CHECKING:
    from numeric.arithmetic.balls import Balls

FEWEST_IN_LIMBS = 3000  # transitions: with fewer, Python's objects cost less than NumPy's calls
_SPARE_DIGITS = (20, 120, 1000)  # tried in turn; what is still undecided is likely a tie
_SPARE_FOR_FLOATS = (20, 120, 360, 1000)  # 360 reach below the range of floats, and so settle a 0
_TIES_IN_FLOATS = 10  # digits, up to which floats can tell a tie
_FOR_A_FLOAT = 20  # digits that are proved, and then rounded to a float
_ASKED = "that is the precision asked for"

_floats = cache(Floats)


# ---- The arithmetic


class _Job(NamedTuple):
    """A problem, and the quicker ways that are open to it: see `evaluate`."""

    problem: Problem
    refines: bool
    in_limbs: Callable[[], bool] | None


@log.without_repeats
def evaluate(
    problem: Problem,
    precision: Precision,
    named: bool = False,
    in_limbs: Callable[[], bool] | None = None,
    any_format: bool = False,
) -> list[Array]:
    """The answers, right to the precision asked for, or else a ChainError.

        a float     floats, then long exponents; where a difference cancels, as for Certified
        "exact"     fractions
        digits      as for Certified, but mpmath if the method is `named`
        Certified   intervals with more and more digits, then fractions
        emulated    mpmath in the format's bits; refused unless the problem is for `any_format`

    A `named` method is meant as an independent check, so nothing is refined from floats for it.
    `in_limbs` is given if the problem needs only + - · / and linear solves. It is asked, once
    intervals are needed, whether the problem `repays_limbs`.
    """
    job = _Job(problem, not named, None if named else in_limbs)
    precision = checked(precision) if any_format else general(precision)
    match precision:
        case EmulatedFormat() | Bits():
            return _emulated(problem, precision)
        case FloatFormat():
            return _in_floats(job, precision.dtype)
        case Exactly():
            return _in_fractions(problem, _ASKED)
        case WorkingDigits():
            return _to_digits(job, precision.digits, named)
        case Certified():
            return _certified(job, precision.digits, "the digits are to be certified")


def repays_limbs(model: Model) -> bool:
    return bool(np.count_nonzero(entries(model.weights.approx)) >= FEWEST_IN_LIMBS)


def _attempt(problem: Problem, arithmetic: Arithmetic, reason: str) -> list[Array]:
    log.choice("Working in %s, since %s.", arithmetic.name, reason)
    with arithmetic.working():
        if not arithmetic.costly:
            return run(problem, arithmetic)
        with progress.shown():
            return run(problem, arithmetic)


def _in_floats(job: _Job, dtype: np.dtype[np.floating]) -> list[Array]:
    try:  # and not `suppress`, which is felt in the call of a small chain
        try:
            return _attempt(job.problem, _floats(dtype), _ASKED)
        except (OutOfRange, FloatingPointError):
            pass
        return _attempt(job.problem, Wide(dtype), "a value may have left the range of floats")
    except Undecided:
        pass
    may_underflow: list[bool] = []

    def noted(arithmetic: Arithmetic) -> list[Answer]:
        answers = job.problem(arithmetic)
        may_underflow[:] = [x.probability for x in answers]
        return answers

    with np.errstate(under="ignore"):
        reason = "floats could lose digits here"
        proved = _certified(job._replace(problem=noted), _FOR_A_FLOAT, reason, for_floats=True)
        return converted(proved, Wide(dtype), may_underflow)


def _emulated(problem: Problem, precision: EmulatedFormat | Bits) -> list[Array]:
    from numeric.arithmetic.multiprecision import emulating

    return _attempt(problem, emulating(precision), _ASKED)


def _to_digits(job: _Job, digits: int, named: bool) -> list[Array]:
    from numeric.arithmetic.multiprecision import Multiprecision, Rounded

    arithmetic = Multiprecision(digits)
    if named:
        with suppress(Undecided):
            return _attempt(job.problem, arithmetic, "a method was named")
        return converted(_certified(job, digits + 3, "a difference cancels"), arithmetic)
    kind = partial(Rounded, digits)
    found = _in_intervals(job, kind, _SPARE_DIGITS, "they are quicker than mpmath")
    return found or _settled(job, kind, partial(converted, arithmetic=arithmetic), must_prove=False)


def _certified(job: _Job, digits: int, reason: str, for_floats: bool = False) -> list[Array]:
    from numeric.arithmetic.balls import Balls

    convert = partial(to_decimals, digits=digits)
    if digits <= _TIES_IN_FLOATS and _mostly_ties(job.problem, digits):
        with suppress(NotRational):
            return convert(_in_fractions(job.problem, "most entries are ties in the rounding"))
    kind = partial(Balls, digits, for_floats=for_floats)
    found = _in_intervals(job, kind, _SPARE_FOR_FLOATS if for_floats else _SPARE_DIGITS, reason)
    return found or _settled(job, kind, convert, must_prove=not for_floats)


def _mostly_ties(problem: Problem, digits: int) -> bool:
    """Whether floats show that intervals would be wasted, as on times that are all 1.25."""
    with suppress(ArithmeticError):
        found = _attempt(problem, _floats(np.dtype(np.float64)), "that shows any ties")
        return 2 * share_of_ties(found, digits) > 1
    return False


def _in_intervals(
    job: _Job, kind: Callable[..., Balls], spares: tuple[int, ...], reason: str
) -> list[Array] | None:
    """With more and more spare digits, until the answers are settled; or else None."""
    from numeric.arithmetic.balls import Limbs

    is_large = job.in_limbs is not None and job.in_limbs()
    for spare in spares:
        balls = kind(spare, refines=job.refines)
        in_limbs = is_large and job.refines and balls.digits + spare <= Limbs.MOST_DIGITS
        try:
            return _attempt(job.problem, Limbs(balls) if in_limbs else balls, reason)
        except Unproved:
            return _in_intervals(job._replace(refines=False), kind, spares, "limbs cannot reduce")
        except Tie:
            break
        except Undecided:
            reason = "fewer digits did not settle the result"
    return _in_splits(job, kind) if is_large else None


def _in_splits(job: _Job, kind: Callable[..., Balls]) -> list[Array] | None:
    from numeric.arithmetic.balls import Splits

    with suppress(Undecided):
        reason = "fractions alone would be long, or do not exist"
        return _attempt(job.problem, Splits(kind(Splits.SPARE_DIGITS)), reason)
    return None


def _in_fractions(problem: Problem, reason: str, rounds: bool = False) -> list[Array]:
    from numeric.arithmetic.rationals import Rationals

    return _attempt(problem, Rationals(rounds), reason)


def _settled(
    job: _Job,
    kind: Callable[..., Balls],
    convert: Callable[[list[Array]], list[Array]],
    must_prove: bool,
) -> list[Array]:
    """Settle the 0 or the tie that intervals could not. An irrational input is rounded last."""
    try:
        return convert(_in_fractions(job.problem, "no interval settles a 0 or a tie"))
    except NotRational:
        if job.in_limbs and (found := _in_splits(job, kind)):  # the 0 may not depend on it
            return found
        if must_prove:
            raise
    found = _in_fractions(job.problem, "the irrational input has to be rounded", rounds=True)
    with suppress(Undecided), (balls := kind(_SPARE_DIGITS[1])).working():
        for rounded, answer in zip(found, job.problem(balls), strict=True):
            pairs = zip(rounded.flat, answer.values.flat, strict=True)
            if any(x != 0 and not (ball > 0 or ball < 0 or ball == 0) for x, ball in pairs):
                warn("irrational holding times cancel, so a tiny entry has no sure digit.")
    return convert(found)


# ---- The solver of (I - P) x = b

_FEW = 4  # states, among which there is no order to choose
_SPARSE_FROM, _SPARSE_SHARE = 300, 0.01  # a dense input this large and this empty goes as sparse
_SAMPLE = 16  # rows, from which that share is judged
_SCATTERED = 6  # edges for each state, above which a small exact system is solved whole
_MOST_DENSE_SPLITS = 16  # states: a larger dense system is solved more quickly in fractions


def stored(process: Process, W: Matrix, inside: Mask) -> Matrix:
    """The weights among the states inside: sparse if they have enough zeros to repay that."""
    W, costly = block(W, inside, inside), process.arithmetic.costly
    if (n := W.shape[0]) <= _FEW:
        return dense(W)
    if isinstance(W, Edges) or (n < _SPARSE_FROM and not costly):
        return W
    pattern = block(process.model.weights.approx, inside, inside)
    if costly:
        is_sparse = _is_scattered(int(np.count_nonzero(pattern)), n)
    else:
        is_sparse = np.count_nonzero(pattern[:: n // _SAMPLE]) < _SPARSE_SHARE * _SAMPLE * n
    return Edges.of(W, pattern) if is_sparse else W


def _is_scattered(edges: int, n: int) -> bool:
    """Whether a system in Python's objects has so few edges that it is best kept sparse."""
    return n > _FEW and edges <= n * min(n / 2, max(_SCATTERED, n / 20))


def _can_refine(task: Task) -> bool:
    if not task.arithmetic.refined_bits:
        return False
    from numeric.solvers.refinement import refined

    return refined.suits(task)


def _refined(task: Task) -> System:
    from numeric.solvers.refinement import refined

    return refined.system(task)


def _split(task: Task) -> System:
    from numeric.solvers.splitting import SplitSystem

    if not isinstance(task.W, Edges):
        log.choice("That was left to fractions, since they solve a dense system more quickly.")
        raise Undecided
    return SplitSystem(task)


def _lumped(task: Task) -> System:
    def of_blocks(W: Matrix, exits: Array) -> System:
        if W is not task.W and not _is_scattered(len(entries(W)), len(exits)):
            W = dense(W)  # the blocks may be far more closely linked than the states
        return system(task._replace(W=W, exits=exits, may_lump=False))

    return lumping.Lumped(task, of_blocks)


def _has_own(task: Task) -> bool:
    if not task.arithmetic.exact or task.is_sparse or task.n <= _FEW:
        return False
    return task.arithmetic.has_own_solver(dense(task.W))


def _own(task: Task) -> System:
    task.reserve(elimination.storage(task.n))
    return task.arithmetic.own_system(dense(task.W), task.exits)


class Solver(NamedTuple):
    """Its name and its reason, for the log; whether it suits a task; and its System for one."""

    name: str
    reason: str
    suits: Callable[[Task], bool]
    system: Callable[[Task], System]


# The first that suits is used. If it has no proof of a solution, the next takes over.
SOLVERS = (
    Solver("refining a guess in floats", "reducing intervals is slower", _can_refine, _refined),
    Solver(
        "splitting off short fractions",
        "less is then left to cancel",
        lambda task: task.arithmetic.splits and (task.is_sparse or task.n > _MOST_DENSE_SPLITS),
        _split,
    ),
    Solver("lumping any like states first", "the numbers are exact", lumping.suits, _lumped),
    Solver(
        "sparse state reduction or iteration",
        "the system is large and sparse",
        iterated.suits,
        lambda task: iterated.system(Edges.of(task.W), task.exits, task.reserve),
    ),
    Solver(
        "sparse state reduction",
        "each state has few transitions",
        lambda task: task.arithmetic.reduces and task.is_sparse,
        lambda task: sparse.system(
            Edges.of(task.W), task.exits, task.reserve, task.arithmetic.costly
        ),
    ),
    Solver("an exact solver that subtracts", "cancellation is harmless here", _has_own, _own),
    Solver(
        "dense state reduction",
        "the system is small or dense",
        lambda task: task.arithmetic.reduces,
        lambda task: elimination.system(dense(task.W), task.exits, task.reserve),
    ),
)


def system(task: Task) -> System:
    """I - P as a System. Nothing is chosen or reduced until it is first solved."""

    def in_turn() -> Iterator[System]:
        for solver in SOLVERS:
            if solver.suits(task):
                log.choice("Solving for %s by %s, since %s.", task, solver.name, solver.reason)
                yield solver.system(task)

    return InTurn(in_turn())


# ---- π and M

# Each kernel for M, and about how many multiplications it does.
KERNELS: dict[str, tuple[Callable[[Array, Array], Array], Callable[[int], float]]] = {
    "halving": (halving.passage_times, lambda n: 4 * n**3 / 3),
    "egth": (egth.passage_times, lambda n: n**4 / 3),
    "kohlas": (kohlas.passage_times, lambda n: n**4 / 12),
}
_IN_ONE_LOOP = "Solved for %d states in one loop, since the chain is small."


def small_shares(process: Process, embedded: bool) -> Array | None:
    """The long-run shares of a small chain in floats; or None, for the general way."""
    if not process.arithmetic.bounded:
        return None
    if (pi := small_chains.shares(process, process.steps if embedded else process.mu)) is not None:
        log.choice(_IN_ONE_LOOP, process.n)
    return pi


def small_times(process: Process, inside: Mask) -> Array | None:
    """Likewise the mean times until the states inside are left, for a process in floats."""
    if (times := small_chains.times(process, inside)) is not None:
        log.choice(_IN_ONE_LOOP, process.n)
    return times


def named_balance(process: Process, inside: Mask, method: str) -> Array:
    """A multiple of π on a closed class: by "gth", or from the recurrence times of a kernel."""
    ones = process.full(1, int(np.count_nonzero(inside)))
    if method != "gth":
        return ones / diagonal(passage_times(process, process.among(inside), ones, method))
    log.choice("Finding π of %d states by gth, since that method was named.", len(ones))
    return gth.weights(step.borders(process.among(inside, process.W_in_range), ones))


def passage_times(process: Process, W: Array, mu: Array, method: str = "auto") -> Array:
    """M for irreducible weights W, by the first of these that suits. A first axis may be a batch.

    a named method      its kernel
    fractions, sweeps   the solver that the arithmetic has of its own
    large, intervals    refining a guess in floats, if that gives a proof
    any other           halving
    """
    arithmetic, n, is_named = process.arithmetic, W.shape[-1], method != "auto"
    if W.ndim > 2 and (is_named or arithmetic.costly):  # only halving in floats gains by a batch
        pairs = zip(W, mu, strict=True)
        return np.concatenate([passage_times(process, *x, method)[None] for x in pairs])
    if not is_named and arithmetic.has_own_solver(W):
        log.choice("Finding M of %d states by the solver that %s have.", n, arithmetic.name)
        return arithmetic.own_passage_times(W, mu)
    if not is_named and arithmetic.refined_bits:
        from numeric.solvers.refinement import long_division

        if long_division.suits(W):
            log.choice("Finding M of %d states by refining a guess in floats.", n)
            try:
                return long_division.passage_times(W, mu, arithmetic.refined_bits)
            except Unproved as failure:
                log.choice("That gave no proved result, since %s.", str(failure))

    name = method if is_named else "halving"
    reason = "that method was named" if is_named else "that takes the fewest products"
    log.choice("Finding M of %d states by %s, since %s.", n, name, reason)
    kernel, work = KERNELS[name]
    if name == "halving":
        kernel = partial(halving.passage_times, costly=arithmetic.costly)
    progress.expect(work(n))
    with arithmetic.guarded():
        M = kernel(W, mu)
    if arithmetic.bounded and n > 1:
        arithmetic.guard(W, M.max(), mu.min(), n)
    return M


# ---- A chain in time


def takes_steps(chain: UniformizedChain, length: Fraction) -> bool:
    """Whether to go this many mean steps one at a time, rather than by squaring P."""
    in_steps = length <= 1 or steps_are_quicker(chain, length)
    way = "a step at a time" if in_steps else "by repeated squaring"
    log.choice("Following %d states in time %s, since that is less work.", chain.n, way)
    return in_steps


def steps_are_quicker(chain: UniformizedChain, length: Fraction, in_integers: int = 0) -> bool:
    """Whether steps beat squares over this length. It is an error if neither would finish.

    `in_integers` is a number of steps in fixed point, which would replace the usual ones.
    """
    count, size = in_integers or stepping.needed(chain, length), squaring.storage(chain)
    by_steps = stepping.work(chain, count, in_integers > 0)
    by_squares = squaring.work(chain, length) if fits_in_memory(size) else np.inf
    if min(by_steps, by_squares) > MAX_WORK:
        fault = "be too slow" if fits_in_memory(size) else f"need {size / 1e9:,.0f} GB"
        raise ChainError(
            f"this time is too long for a chain of {chain.n:,} states. It takes "
            f"{brief(Fraction(count), 2)} steps at the pace of the quickest state, and squaring "
            f"the dense matrix instead would {fault}. Ask for a shorter time, or for the mean and "
            "the variance, which have no such limit."
        )
    return by_steps < by_squares
