"""A hitting problem: its targets and its start, and which states bear on the answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from numeric.arithmetic.precision import Answer
from numeric.errors import ChainError
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.matrices import Array, Mask
from numeric.process import Process
from numeric.quantities.common import checked_flag, target_set
from numeric.quantities.options import OptionReader
from numeric.structure import Graph
from numeric.values.numbers import Numbers

HITTING_OPTIONS = ("targets", "start", "conditional", "avoid")


@dataclass(frozen=True, eq=False)
class HittingProblem:
    """Reaching the set T before the set A. If `conditional`, only the paths that do so count."""

    graph: Graph
    T: Mask
    A: Mask
    conditional: bool = False
    start: Numbers | None = None  # the chances, which need not sum to exactly 1

    @cached_property
    def lost(self) -> Mask:
        """The states from which T cannot be reached before A."""
        if not self.A.any() and (self.graph.is_irreducible or self.T[self.graph.recurrent].all()):
            return self.A
        return ~self.graph.reaching(self.T, through=~self.A)

    @cached_property
    def sure(self) -> Mask:
        """The states from which T is certain to be reached before A."""
        return ~self.graph.reaching(self.lost, through=~self.T) if self.lost.any() else ~self.lost

    @cached_property
    def open(self) -> Mask:
        """The states outside T that the process can be in while it may still reach T."""
        undecided = ~self.lost & ~self.T
        if self.start is None:
            return undecided
        return self.graph.reached(undecided & (self.start.approx > 0), through=undecided)

    @cached_property
    def infinite(self) -> Mask:
        """Where a moment of the time is infinite: for each state, or for the start."""
        states = self.lost if self.conditional else ~self.sure
        if self.start is None:
            return states
        at_start = states[self.start.approx > 0]
        return np.array([at_start.all() if self.conditional else at_start.any()])

    @cached_property
    def inside(self) -> Mask:
        """The states whose moments have to be solved for."""
        if self.start is not None:
            return self.open & ~self.infinite[0]
        return self.open & ~self.infinite

    def answer(self, process: Process, g: Array, h: Array | None = None) -> Answer:
        """A moment, from g = E[τʳ; reached], and h for the chance of that if it is not 1."""
        if self.start is not None and self.infinite[0]:
            return Answer(process.full(0, 1), self.infinite)
        return Answer(self.mean_of(process, g, h, self.inside), self.infinite)

    def mean_of(self, process: Process, g: Array, h: Array | None, inside: Mask) -> Array:
        """g over h on the states inside, in place; or that quotient for the start."""
        if self.start is not None:
            return self.mixed(process, g, h)
        if h is not None:
            g[inside] = g[inside] / h[inside]
        return g

    def mixed(self, process: Process, x: Array, h: Array | None = None) -> Array:
        """Σ α x / Σ α h, as an array of one entry, for the starting chances α."""
        assert self.start is not None
        used = self.start.approx > 0
        alpha = process.arithmetic.array(self.start.rearranged(lambda chances: chances[used]))
        below = alpha if h is None else alpha * h[used]
        return (alpha * x[used]).sum(keepdims=True) / below.sum(keepdims=True)


def checked_hitting(
    reader: OptionReader,
    targets: States,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> dict[str, HittingProblem]:
    """The options that the hitting quantities share, as the `problem` that their solvers take."""
    T, A = target_set(reader.model, targets), reader.model.labels.mask(avoid, "avoid")
    return {"problem": hitting_problem(reader, T, A, start, conditional)}


def hitting_problem(
    reader: OptionReader, T: Mask, A: Mask, start: Start, conditional: bool
) -> HittingProblem:
    """The problem of reaching T before A, with its start checked."""
    model = reader.model
    if np.count_nonzero(T & A):
        both = model.labels.quoted(np.flatnonzero(T & A))
        raise ChainError(f"{both} cannot be both a target and avoided. Take it out of one set.")
    conditional = checked_flag(conditional, "conditional")
    return HittingProblem(model.graph, T, A, conditional, reader.start(start))
