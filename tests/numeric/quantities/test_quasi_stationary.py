"""The law given survival and the decay rate, against repeated squaring at 300 digits."""

from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import digits
from scipy import sparse

from numeric import Certified, Chain, ChainError, quasi_stationary
from numeric.arithmetic.balls import Balls
from numeric.chain import model_of
from numeric.process import Process
from numeric.solvers import inverse_iteration, rescaled_mode
from numeric.solvers.transient_system import TransientSystem
from numeric.values.wide import WideArray


def by_squaring(Q):
    """ν and θ of a sub-generator, from a huge power of I + Q / L."""
    with flint.ctx.workdps(300):
        A = flint.arb_mat([[flint.fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in Q])
        n = len(Q)
        P = A / (2 * max(-A[i, i].mid() for i in range(n))) + flint.arb_mat(np.eye(n).tolist())
        for _ in range(400):
            P = (P * P).mid()
            P /= sum(P.entries())
        nu = flint.arb_mat([[1] * n]) * P
        values = [*nu.entries(), -sum((nu * A).entries())]
        *nu, theta = (
            int(m) * Fraction(2) ** int(e) for m, e in (x.mid().man_exp() for x in values)
        )
    return nu, theta


@settings(max_examples=80)
@given(
    st.data(),
    oracle.chains(irreducible=True, most=5),
    st.booleans(),
    st.sampled_from(
        [("float64", 13), ("float64", 13), ("float32", 4), (30, 29), (Certified(25), 24)]
    ),
)
def test_stiff_chains(data, inner, rates, accuracy):
    (precision, kept), n = accuracy, len(inner)
    exits = st.sampled_from(oracle.fractions([0, 0, "1e-20", "1e-3", "0.999999999"]).tolist())
    leak = np.array(
        [
            Fraction(1, 10 ** data.draw(st.integers(1, 15))),
            *(data.draw(exits) for _ in range(n - 1)),
        ]
    )
    P = oracle.fractions(np.eye(n + 1, dtype=int))
    P[:n, :n], P[:n, n] = inner * (1 - leak[:, None]), leak
    Q = P - np.eye(n + 1, dtype=int)
    nu, theta = by_squaring(Q[:n, :n])
    if precision == "float32" and min(*nu, theta) < 1e-36:
        precision = "float64"
    found = quasi_stationary(Chain.from_rates(Q) if rates else Chain(P), precision=precision)
    assert digits([*found.distribution, found.decay_rate], [*nu, 0, theta]) >= kept


def sis(n):
    i = np.arange(n + 1)
    return Chain.from_rates(
        sparse.diags_array([i[1:] * 1.0, (4 * i * (n - i) / n)[:-1]], offsets=[-1, 1])
    )


def test_an_epidemic_whose_eigenvalue_is_lost_in_rounding():
    assert digits(quasi_stationary(sis(100)).decay_rate, 2.06470978141775e-27) >= 14
    proved = quasi_stationary(sis(100), precision=Certified(15))
    assert proved.decay_rate == Decimal("2.06470978141775e-27")


def test_a_tail_below_the_range_of_floats():
    floats, precise = (quasi_stationary(sis(1000), precision=x) for x in ("float64", 20))
    assert digits(floats.decay_rate, precise.decay_rate) >= 12


@pytest.mark.parametrize("gap", ["1e-3", "1e-17", "1e-40"])
def test_two_slow_modes_that_are_close(gap):
    """The first iterate has all but stopped moving, and is wrong."""
    e = Fraction(gap)
    Q = np.array([[-1 - e, e, 1], [e, -1 - 2 * e, 1 + e], [0, 0, 0]])
    found, (nu, theta) = quasi_stationary(Chain.from_rates(Q)), by_squaring(Q[:2, :2])
    assert digits([*found.distribution, found.decay_rate], [*nu, 0, theta]) >= 13


@pytest.mark.parametrize("precision", ["float64", "exact", Certified(20)])
@pytest.mark.parametrize(
    ("rates", "law"), [([1, 3, 2], "2/5 1/5 3/5"), ([3, 1, 2], "0 1 1"), ([2, 2, 2], "0 0 1")]
)
def test_stages_in_a_row(precision, rates, law):
    found = quasi_stationary(Chain.from_rates(np.diag(rates, 1)), precision=precision)
    weights = oracle.matrix(law)[0]
    truth = [*weights / weights.sum(), 0, min(rates)]
    assert digits([*found.distribution, found.decay_rate], truth) >= 13


def test_a_slow_class_between_quicker_ones():
    edges = {"ab": 5, "bc": 1, "cb": 2, "cd": 1, "de": 4, "ed": 1, "ef": 9}
    chain = Chain.from_edges({tuple(x): w for x, w in edges.items()}, rates=True)
    found, (nu, theta) = quasi_stationary(chain), by_squaring(chain.Q[1:5, 1:5])
    assert digits([*found.distribution, found.decay_rate], [0, *nu, 0, theta]) >= 13


@pytest.mark.parametrize(
    ("chain", "options", "words"),
    [
        ([[0, 1], [1, 0]], {}, "needs targets"),
        ([[0.5, 0.25, 0.25], [0, 1, 0], [0, 0, 1]], {"targets": 1}, 'survive for ever in {"3"}'),
        ([[0.5, 0, 0.5], [0, 0.5, 0.5], [0, 0, 1]], {}, "not unique"),
        ([[0, 1, 0], [0, 0, 1], [0, 0, 1]], {}, "nothing survives"),
        (Chain([[0.5, 0.5], [0, 1]], [1, 2]), {}, "renewal"),
        ([[0, 1, 0], [0.5, 0, 0.5], [0, 0, 1]], {"precision": "exact"}, "cannot be exact"),
    ],
)
def test_refusals(chain, options, words):
    with pytest.raises(ChainError, match=words):
        quasi_stationary(chain, **options)


@pytest.fixture
def unshifted(monkeypatch):
    """No shifted system is reduced in intervals, since a long chain needs very many."""

    def system(process, inside, **options):
        assert process.arithmetic.bounded
        return TransientSystem(process, inside, **options)

    monkeypatch.setattr(inverse_iteration, "TransientSystem", system)


@pytest.mark.parametrize("precision, kept", [("float64", 13), (60, 59), (Certified(20), 19)])
@pytest.mark.parametrize("up, down, rates", [(1, 1.5, True), (0.01, 0.9, False), (1, 1, True)])
def test_a_long_walk_between_two_ends(up, down, rates, precision, kept, unshifted):
    """ν_k is (up / down)^(k/2) sin(kπ / n), and θ = up + down - 2 √(up down) cos(π / n)."""
    n = 301
    edges = {(k, k + step): w for k in range(1, n) for step, w in ((1, up), (-1, down))}
    loops = {} if rates else {(k, k): 0.09 if k % n else 1 for k in range(n + 1)}
    chain = Chain.from_edges(edges | loops, states=range(n + 1), rates=rates)
    found = quasi_stationary(chain, precision=precision)
    with flint.ctx.workdps(80):
        up, down, angle = flint.arb(str(up)), flint.arb(str(down)), flint.arb.pi() / n
        nu = [(up / down).sqrt() ** k * (k * angle).sin() for k in range(1, n)]
        values = [*np.array(nu) / sum(nu), up + down - 2 * (up * down).sqrt() * angle.cos()]
        truth = [Fraction(x.str(70, radius=False)) for x in values]
    assert digits([*found.distribution[1:-1], found.decay_rate], truth) >= kept


@pytest.mark.parametrize("steps, is_cut", [((-1, 2), False), ((-1, 1), True), ((-2, 1, 7), True)])
def test_random_bands_from_a_guess(monkeypatch, unshifted, steps, is_cut):
    """If it is cut, the upper states are a slower class, which leads to the lower ones."""
    monkeypatch.setattr(inverse_iteration, "_FEWEST_RESCALED", 0)
    random, n = np.random.default_rng(0), 16
    W = sum(np.eye(n, k=k, dtype=int) * random.integers(1, 9, (n, n)) for k in steps)
    W = (W * (1 + 40 * (np.arange(n) < 8)[:, None] * is_cut) + 9 * np.eye(n, k=-1)).astype(int)
    W[0] = 0
    if is_cut:
        W[:8, 8:], W[1:8, 0] = 0, 500
    nu, theta = by_squaring((W - np.diag(W.sum(axis=1)))[1:, 1:].tolist())
    found = quasi_stationary(Chain.from_rates(W), precision=Certified(25))
    assert digits([*found.distribution, found.decay_rate], [0, *nu, theta]) >= 24


def test_the_enclosure_holds_around_a_poor_guess(monkeypatch):
    """A slow drift in the guess hardly shows in the spread of f, so the bound needs its T."""
    n = 60
    edges = {(k, k + step): 1 for k in range(1, n) for step in (1, -1)}
    model = model_of(Chain.from_edges(edges, states=range(n + 1), rates=True))
    angles, inside = np.arange(1, n) * np.pi / n, ~model.graph.absorbing
    nu = np.sin(angles)
    guess = WideArray.of(nu * (1 + 1e-8 * np.cos(angles)), e=0, dtype=np.float64)
    monkeypatch.setattr(rescaled_mode, "_guess", lambda *_: (guess, nu))
    monkeypatch.setattr(rescaled_mode, "_LEAST_GAIN", np.inf)  # so that it is not corrected
    monkeypatch.setattr(rescaled_mode, "_SLACK", 10**100)
    with (balls := Balls(10, 20)).working():
        found, theta = rescaled_mode.enclosed_mode(Process(model, balls), inside, inside)
        assert all(map(flint.arb.contains, found, nu / nu.sum())) and found[0].rad() < 1e-7
        assert theta[0].contains(2 - 2 * np.cos(np.pi / n))
