"""Quantities in limbs have the digits of the exact values, and rest on a bound that can fail."""

from fractions import Fraction
from functools import partial

import numpy as np
import oracle
import pytest
from scipy import sparse

import numeric
from numeric import Certified, Chain
from numeric.arithmetic.balls import Balls, Limbs
from numeric.solvers import choose
from numeric.solvers.refinement.residuals import LimbApproximation
from numeric.values.failures import Unproved
from numeric.values.limbs import conversion
from numeric.values.limbs.array import LimbArray
from numeric.values.scalars import round_to_digits

N = 24
RNG = np.random.default_rng(0)
LINKED = (RNG.random((N, N)) < 0.2) | np.roll(np.eye(N, dtype=bool), 1, axis=1)
WEIGHTS = LINKED * RNG.random((N, N)) * 10.0 ** -RNG.integers(0, 4, (N, N)) * (1 - np.eye(N))
P = WEIGHTS / WEIGHTS.sum(axis=1, keepdims=True)  # some rows print as a little over 1
COUNTS = LINKED * RNG.integers(1, 99, (N, N))
TIMES = RNG.random((N, N))
CHAINS = {
    "rates": lambda: Chain.from_rates(WEIGHTS),
    "sparse rates, as bits": lambda: Chain.from_rates(sparse.csr_array(WEIGHTS), floats="binary"),
    "float32": lambda: Chain.from_rates(WEIGHTS.astype(np.float32)),
    "chances": lambda: Chain(P),
    "counts": lambda: Chain(sparse.csr_array(COUNTS), repair="rescale"),
    "fractions": lambda: Chain(
        oracle.fractions(COUNTS) / COUNTS.sum(axis=1).astype(object)[:, None]
    ),
    "times by state": lambda: Chain(P, TIMES[0], higher_moments={2: TIMES[0]}),
    "times by transition": lambda: Chain(
        0.5 * P + 0.5 * np.eye(N), TIMES, higher_moments={2: TIMES}
    ),
}
SIGNED = np.arange(N) % 5 - 2
QUANTITIES = [
    numeric.stationary,
    numeric.mean_increment,
    partial(numeric.hitting_times, targets=0),
    partial(numeric.hitting_times, targets=0, avoid=5, conditional=True, start={3: 0.25, 9: 0.75}),
    partial(numeric.hitting_probabilities, targets=0, avoid=N - 1),
    partial(numeric.hitting_variances, targets=0),
    partial(numeric.expected_reward, rewards=SIGNED, targets=1),
    partial(numeric.reward_variance, rewards={(0, 1): 3, 2: -1}, targets=7),
    partial(numeric.long_run_reward, rewards=SIGNED),
    partial(numeric.long_run_variance, rewards=SIGNED),
]


@pytest.fixture
def exported(monkeypatch):
    """The results that came from limbs."""
    results, export = [], Limbs.export
    monkeypatch.setattr(Limbs, "export", lambda *x: results.append(y := export(*x)) or y)
    return results


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(choose, "FEWEST_IN_LIMBS", 1)


def text(values):
    return list(map(repr, np.ravel(values)))


def rounded(values, digits):
    return text([round_to_digits(x, digits) for x in np.ravel(values)])


@pytest.mark.parametrize("name", CHAINS)
def test_they_are_the_exact_values_rounded(name, at_any_size, exported):
    chain = CHAINS[name]()
    for job in QUANTITIES:
        assert text(job(chain, precision=Certified(30))) == rounded(
            job(chain, precision="exact"), 30
        )
    assert len(exported) == len(QUANTITIES)


@pytest.mark.parametrize("digits", [1, 17, 100])
def test_any_number_of_digits(digits, at_any_size, exported):
    chain = CHAINS["counts"]()
    truth = numeric.stationary(chain, precision="exact")
    assert text(numeric.stationary(chain, precision=Certified(digits))) == rounded(truth, digits)
    assert oracle.digits(numeric.stationary(chain, precision=digits), truth) >= min(digits, 60)
    assert len(exported) == 2


def test_an_absorbing_chain(at_any_size, exported):
    rates = WEIGHTS.copy()
    rates[:3], rates[:, 20] = 0, 0  # three ends, and a state that is never visited
    chain = Chain.from_rates(rates)
    for job in (
        numeric.absorption_probabilities,
        numeric.stationary_distributions,
        partial(numeric.expected_visits, start=4),
        partial(numeric.expected_reward, rewards={20: 1}, discount_rate=1e-20),
    ):
        assert text(job(chain, precision=Certified(25))) == rounded(
            job(chain, precision="exact"), 25
        )
    assert len(exported) == 4


def test_only_the_rows_that_were_rescaled_are_divided(at_any_size, exported):
    with pytest.warns(numeric.ChainWarning, match="rescaled"):
        chain = Chain([[0.3333] * 3, [1 / 3] * 3, [0, 0, 1]])
    job = partial(numeric.hitting_times, chain, 2)
    assert text(job(Certified(30))) == rounded(job("exact"), 30) and exported


def test_a_row_of_tiny_weights_is_rescaled_in_limbs(at_any_size, exported):
    job = partial(numeric.stationary, Chain(WEIGHTS * 1e-60, repair="rescale"), False)
    assert text(job(Certified(30))) == rounded(job("exact"), 30) and exported


def path(n, up, down):
    steps = [np.full(n - 1, x) for x in (down, up)]
    return Chain.from_rates(sparse.diags_array(steps, offsets=[-1, 1]))


def test_a_long_path_has_its_closed_form(exported):
    n = 3000
    times = numeric.hitting_times(path(n, 0.3, 0.3), 0, Certified(30))
    assert text(times) == rounded([Fraction(5 * i * (2 * n - 1 - i), 3) for i in range(n)], 30)
    assert exported


def test_a_path_has_values_far_beyond_floats(at_any_size, exported):
    n, ratio = 500, Fraction(1, 1000)
    chain, powers = path(n, float(ratio), 1.0), np.array([ratio**i for i in range(n)])
    pi = numeric.stationary(chain, precision=Certified(20))
    assert text(pi) == rounded(powers / powers.sum(), 20)
    chances = numeric.hitting_probabilities(chain, n - 1, 0, Certified(20))
    assert text(chances) == rounded((1 - 1 / powers) / (1 - 1 / powers[-1]), 20)
    time = numeric.hitting_times(chain, n - 1, Certified(20), start=0)
    assert text(time) == rounded((powers.cumsum()[:-1] / powers[1:]).sum(), 20)
    assert len(exported) == 3


def test_a_long_acyclic_tail_is_left_to_the_reduction(at_any_size, exported):
    n = 300
    rates = sparse.eye_array(n, k=1).tolil()
    rates[:-2, -1], rates[-2, -1] = 999, 0
    chances = numeric.hitting_probabilities(Chain.from_rates(rates), n - 2, (), Certified(20))
    assert text(chances) == rounded([Fraction(1, 1000**k) for k in range(n - 2, -1, -1)] + [0], 20)
    assert not exported


def test_ties_go_to_even(at_any_size):
    rates = np.zeros((N, N))
    rates[1:, 0] = 1 / np.resize([0.125, 2.5, 4.0], N - 1)
    times = numeric.hitting_times(Chain.from_rates(rates / 10), 0, Certified(1))
    assert list(times[:4]) == [0, 1, 20, 40]


def test_a_named_method_is_not_run_in_limbs(at_any_size, exported):
    numeric.stationary(CHAINS["rates"](), precision=Certified(20), method="gth")
    assert not exported


class System:
    """A x = 1 on five states, in limbs whose midpoints are off by nearly their radius."""

    counts = np.random.default_rng(0).integers(1, 50, (6, 6))
    P = oracle.fractions(counts) / oracle.fractions(counts.sum(axis=1))[:, None]
    x = oracle.passage_times(P)[1:, :1]

    def __init__(self, radius):
        def read(values):
            off = 1 + Fraction(radius) * np.resize(
                [Fraction(9, 10), Fraction(-9, 10)], values.shape
            )
            x = conversion.from_written(values * off, False, 9)
            return LimbArray.of(x.limbs, x.exponent, x.radius + radius * x.magnitude(), 9)

        W = self.P[1:, 1:] * (1 - np.eye(5, dtype=int))
        self.W, self.totals = read(W), read(1 - self.P.diagonal()[1:])
        self.b = read(np.full((5, 1), Fraction(1)))

    def approximation(self, error):
        first = self.x.astype(float) * np.where(np.arange(5) == 2, 1 + error, 1)[:, None]
        return LimbApproximation(self.W, self.totals, False, self.b, first, 0)


@pytest.mark.parametrize(("radius", "error"), [(0, 0), (0, 1e-9), (0, -0.3), (1e-8, 0), (1e-4, 0)])
def test_a_bound_is_accepted_only_if_it_holds(radius, error):
    """v runs from far too small to ample. The guess or the input is off by a known amount."""
    system, accepted = System(radius), []
    for scale in 2.0 ** np.arange(-70, 5):
        try:
            x = system.approximation(error).enclosure(scale * system.x.astype(float), 0)
        except Unproved:
            continue
        accepted.append(scale)
        with Balls(30, 20).working():
            for ball, truth in zip(conversion.to_balls(x[:, 0]), system.x[:, 0], strict=True):
                assert (ball * truth.denominator).contains(truth.numerator)
    assert max(radius, abs(error), 1e-18) < min(accepted) < 100 * max(radius, abs(error), 1e-16)


@pytest.mark.parametrize(
    ("wide", "worst"), [("W", 2 / (4 - 2.25)), ("totals", 2 / (3.5 - 2)), ("b", 2.25 / 2)]
)
def test_each_radius_counts_in_full(wide, worst):
    """The midpoints say 4x - 2x = 2000. With one input an eighth off, x may be 1000 × worst."""

    def read(name, values):
        x = conversion.from_written(np.array(values, dtype=float), False, 9)
        return LimbArray.of(x.limbs, x.exponent, (name == wide) / 8 * x.magnitude(), 9)

    system = read("W", [[0, 2], [2, 0]]), read("totals", [4, 4]), False, read("b", [[2000]] * 2)
    y = LimbApproximation(*system, np.full((2, 1), 1000.0), 0)
    assert y.enclosure(np.full((2, 1), 1010 * (worst - 1)), 0).radius.all()
    with pytest.raises(Unproved):
        y.enclosure(np.full((2, 1), 990 * (worst - 1)), 0)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
def test_a_wild_correction_or_bound_is_refused(bad):
    y = System(0).approximation(0)
    wild = np.where(np.arange(5) == 1, bad, 1.0)[:, None]
    with np.errstate(all="ignore"):
        for method in (y.add, y.enclosure):
            with pytest.raises(Unproved):
                method(wild, 0)
