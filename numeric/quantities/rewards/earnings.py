"""What one step earns: the right sides of the systems that the totals solve.

The step from i to j earns R = r_i X + a, where X is its holding time and a the amount on that
jump. With rates, each right side is that of the jump chain times q_i, as in the kernels.
"""

from numeric.arithmetic.signed import Signed
from numeric.matrices import Array, Edges, at, row_sums, with_entries
from numeric.process import Process
from numeric.quantities.hitting import onward
from numeric.quantities.rewards.given import RewardModel


class Earnings:
    """The rewards of a process, in its arithmetic. `rates` and `weights` may be replaced."""

    def __init__(self, process: Process, rewards: RewardModel) -> None:
        self.process, self.rewards = process, rewards
        self.rows, self.cols = rewards.rows, rewards.cols
        self.rates = rewards.by_state.array(process.arithmetic)
        self.amounts = rewards.amounts.array(process.arithmetic)
        self.weights = process.full(0, 0)
        if len(self.rows):
            self.weights = self.on_jumps(process.W_in_range, None)
            self.weights[rewards.partial] = process.arithmetic.array(rewards.parts)

    def mean(self, x: Signed | None = None) -> Signed:
        """Σ_j p_ij E[R_ij] x_j for each state i, where x is 1 by default."""
        process = self.process
        if x is None:
            time = Signed(process.mu)
        elif process.model.rates:  # time passes in i itself
            time = x
        else:
            time = x.map(lambda x: onward(process, process.W_in_range, process.loops, 1, x))
        if not len(self.rows):
            return self.rates * time
        amounts = self.amounts if x is None else self.amounts * x[self.cols]
        return self.rates * time + self._by_row(amounts)

    def second_moment(self, m: Signed) -> Signed:
        """Σ_j p_ij E[R_ij² + 2 R_ij m_j], where m has the mean totals from each state."""
        process, result = self.process, self.mean(m + m)
        has_squares = len(process.model.holding) != 1  # or else no state earns by its time
        if has_squares and not process.model.rates:
            ones = process.full(1, process.n)
            squares = onward(process, process.W_in_range, process.loops, 2, ones)
            result += self.rates * self.rates * Signed(squares)
        if not len(self.rows):
            return result
        alongside = self._on_whole_jumps()  # what a jump earns beside this amount
        if not process.model.rates:
            alongside += self.rates[self.rows] * Signed(self.of_moment(process.moment(1)))
        return result + self._by_row(self.amounts * (self.amounts + alongside + alongside))

    def of_moment(self, moment: tuple[Array, Array | None]) -> Array:
        """The values on the rewarded jumps, of something that is held as a `Moment` is."""
        staying, moving = moment
        if moving is None:
            return staying[self.rows]
        return self.on_jumps(with_entries(self.process.W, moving), staying)

    def on_jumps(self, moving: Array | Edges, staying: Array | None) -> Array:
        """The entries of a matrix on the rewarded jumps. Its diagonal is by default that of P."""
        values, loops = at(moving, self.rows, self.cols), self.rows == self.cols
        if loops.any() and not self.process.model.rates:
            values[loops] = (self.process.loops if staying is None else staying)[self.rows[loops]]
        return values

    def _on_whole_jumps(self) -> Signed:
        """For each part of a transition, the amount that all of that transition earns."""
        whole, shape = ~self.rewards.partial, (self.process.n, self.process.n)

        def of_parts(amounts: Array) -> Array:
            on_whole = Edges(shape, self.rows[whole], self.cols[whole], amounts[whole])
            found = at(on_whole, self.rows, self.cols)
            found[whole] = self.process.full(0, 1)
            return found

        return self.amounts.map(of_parts)

    def _by_row(self, amounts: Signed) -> Signed:
        """Σ w a over the rewarded jumps from each state."""
        shape = (self.process.n, self.process.n)
        return amounts.map(lambda a: row_sums(Edges(shape, self.rows, self.cols, self.weights * a)))
