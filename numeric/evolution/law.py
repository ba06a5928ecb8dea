"""The distribution of a hitting time."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from numeric import log
from numeric.arithmetic.base import IN_DIGITS
from numeric.arithmetic.precision import Certified, FloatFormat, Precision, general
from numeric.chain import ChainLike, Structure, as_model, as_structure, model_with_moments
from numeric.errors import ChainError, Place
from numeric.evolution import plot
from numeric.evolution.quantiles import Quantile
from numeric.evolution.renewal.jumps import hitting_jumps
from numeric.evolution.renewal.tails import RenewalTails
from numeric.evolution.tails import CDF, DENSITY, SF, Tails
from numeric.inputs.start import START, Start
from numeric.labels import States
from numeric.matrices import Array
from numeric.quantities.hitting_problem import HITTING_OPTIONS, checked_hitting
from numeric.quantities.moments import HITTING_MOMENTS, HITTING_VARIANCES, checked_order
from numeric.quantities.options import OptionReader
from numeric.quantities.quantity import Quantity
from numeric.quantities.times import at_precision, exact_values
from numeric.values.numbers import each
from numeric.values.scalars import brief, round_to_digits, stored_value

HITTING_DISTRIBUTION = Quantity(
    name="hitting_distribution",
    title="Distribution of the time {route}",
    symbol="F",
    unit="chance",
    options=HITTING_OPTIONS,
)

_GUARD = 20  # digits of a variance, beyond those of its root


@HITTING_DISTRIBUTION.declares
def hitting_distribution(
    chain: ChainLike,
    targets: States,
    start: Start,
    precision: Precision = "float64",
    *,
    conditional: bool = False,
    avoid: States = (),
) -> "HittingDistribution":
    """The law of the time τ to T: P(τ ≤ t) = Σ_{j∈T} p_sj(t), with T made absorbing.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A Markov chain, in discrete or continuous time; or a renewal process with the laws of its
        holding times. That aims at 6 to 10 digits, and warns if its estimate falls short of them.
    targets, start, conditional, avoid
        As for `hitting_times`. If T may be missed, the cdf rises to the chance of reaching it.
    precision : "float32", "float64", "exact", int or Certified
        "exact" is for discrete time.

    Returns
    -------
    HittingDistribution
        With `cdf`, `sf`, `pdf` or `pmf`, `ppf`, `isf`, `median`, `mean`, `var`, `std` and `moment`,
        as in scipy.stats, and `plot`. Both tails keep their relative accuracy.

    Examples
    --------
    >>> law = hitting_distribution([[0.5, 0.5], [0, 1]], targets=1, start=0)
    >>> law.sf([1, 2, 100])
    array([5.00000000e-01, 2.50000000e-01, 7.88860905e-31])
    """
    model = as_model(chain := as_structure(chain), precision)
    if start is None:
        raise ChainError(START, " is needed: give a state, or the chance of each.")
    problem = checked_hitting(OptionReader(model), targets, start, conditional, avoid)["problem"]
    if conditional and problem.infinite[0]:
        raise ChainError(
            "the targets cannot be reached from this start, so nothing is given that they are."
        )
    if model.holding:
        tails = RenewalTails(model, problem, hitting_jumps(model, problem, precision))
        return HittingDistribution(chain, tails, precision)
    return HittingDistribution(chain, Tails(model, problem), precision)


class HittingDistribution:
    """What `hitting_distribution` returns. A time or a chance may be an array of them."""

    def __init__(self, chain: Structure, tails: Tails | RenewalTails, precision: Precision) -> None:
        self._chain, self._tails, self._precision = chain, tails, precision
        self._model, self._problem = tails.model, tails.problem

    def cdf(self, t: object) -> Any:
        """P(τ ≤ t). At t = inf it is the chance that the targets are ever reached."""
        return self._at(CDF, t)

    def sf(self, t: object) -> Any:
        """P(τ > t), which is not found as 1 - cdf."""
        return self._at(SF, t)

    def pdf(self, t: object) -> Any:
        """The density, in continuous time. It leaves out the jumps that fixed times make."""
        if self._model.in_steps:
            raise ChainError("in discrete time there is no density. Use pmf.")
        return self._at(DENSITY, t)

    def pmf(self, k: object) -> Any:
        """P(τ = k), in discrete time."""
        if not self._model.in_steps:
            raise ChainError("in continuous time there is a density. Use pdf.")
        return self._at(DENSITY, k)

    def ppf(self, q: object) -> Any:
        """The least t ≥ 0 with cdf(t) ≥ q, or inf if there is none."""
        return self._quantiles(self._chances(q))

    def isf(self, q: object) -> Any:
        """The least t ≥ 0 with sf(t) ≤ q, or inf if there is none."""
        return self._quantiles(each(lambda x: 1 - x, self._chances(q)))

    def median(self) -> Any:
        """ppf(1/2)."""
        return self.ppf(0.5)

    def mean(self) -> Any:
        """E[τ], which is inf if the targets may be missed."""
        return self.moment(1)

    def var(self) -> Any:
        """E[τ²] - E[τ]²."""
        return self._of_the_start(HITTING_VARIANCES, self._precision)

    def std(self) -> Any:
        """The square root of the variance."""
        return _square_root(partial(self._of_the_start, HITTING_VARIANCES), self._precision)

    def moment(self, order: int) -> Any:
        """E[τ^order]."""
        return self._of_the_start(HITTING_MOMENTS, self._precision, order=checked_order(order))

    @log.without_repeats
    def plot(self, ax: Any = None) -> Any:
        """Draw the cdf and the sf on matplotlib Axes, which are returned.

        The axes are logarithmic if the time scales are far apart. It needs the "plot" extra.
        """
        return plot.draw(self._tails, ax)

    def __repr__(self) -> str:
        return f"<distribution of the {plot.description(self._tails)}>"

    def _of_the_start(self, quantity: Quantity, precision: Precision, **arguments: Any) -> Any:
        model, arguments["problem"] = self._model, self._problem
        if model.laws is not None:
            order = arguments.get("order", 2)
            model = model_with_moments(self._chain, precision, order, self._problem.inside)
        return quantity.evaluate_checked(model, precision, arguments)[0]

    @log.without_repeats
    def _at(self, which: int, given: object) -> Any:
        times = exact_values(given, "time")
        return self._tails.at(which, list(times.flat), self._precision).reshape(times.shape)[()]

    def _chances(self, given: object) -> Array:
        chances = exact_values(given, "q")
        for q in chances.flat:
            if not 0 <= q <= 1:
                shown = q if isinstance(q, float) else brief(q)
                raise ChainError(Place(argument="q"), f" must be from 0 to 1, not {shown}.")
        return chances

    @log.without_repeats
    def _quantiles(self, chances: Array) -> Any:
        tails, precision = self._tails, self._precision
        if isinstance(tails, RenewalTails):
            return tails.quantiles(list(chances.flat), precision).reshape(chances.shape)[()]
        times = each(lambda q: Quantile(tails, q, precision).time(), chances.ravel())
        return at_precision(times, precision).reshape(chances.shape)[()]


def _square_root(variance: Callable[[Precision], Any], precision: Precision) -> Any:
    """The root of a value that can be had at any precision."""
    kind = general(precision)
    if isinstance(kind, FloatFormat):
        return np.sqrt(variance("float64")).astype(kind)
    digits = kind.digits
    finer = Certified(digits + _GUARD) if isinstance(kind, Certified) else digits + _GUARD
    value = variance("exact" if kind == "exact" else finer)
    if value == math.inf:
        return value
    square = stored_value(value) if isinstance(kind, int) else Fraction(value)
    scale = 10 ** (digits + 2 * _GUARD)
    below = square.denominator * scale
    root = Fraction(math.isqrt(square.numerator * scale * below), below)
    if kind == "exact" and root * root != square:
        raise ChainError("the standard deviation is not a fraction.", IN_DIGITS)
    if isinstance(kind, Certified):
        doubt = root / 10 ** (digits + _GUARD - 1)
        if round_to_digits(root - doubt, digits) != round_to_digits(root + doubt, digits):
            return round_to_digits(_square_root(variance, "exact"), digits)  # it is at a tie
    return at_precision(np.array([root]), kind)[0]
