import decimal
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

import numeric
from numeric import Certified, ChainError, gallery, progress

DIGITS = [1, 17, 50, 1000]


def rounded(values, digits):
    """The sign, digits and exponent of each, by integer arithmetic."""

    def one(x):
        if x in (0, oracle.INF):
            return Decimal(float(x)).as_tuple()
        exponent = (
            int((x.numerator.bit_length() - x.denominator.bit_length()) * 0.30103) - digits - 2
        )
        while round(x / Fraction(10) ** exponent) >= 10**digits:
            exponent += 1
        return (0, tuple(map(int, str(round(x / Fraction(10) ** exponent)))), exponent)

    return [one(x) for x in np.ravel(values)]


def written(values):
    return [x.as_tuple() for x in np.ravel(values)]


@pytest.mark.parametrize(
    "name",  # haddad has no single π
    [name.replace("ehrenfest", "ehrenfest(12)") for name in gallery.PROBLEMS if name != "haddad"],
)
def test_the_gallery(name):
    chain = gallery.load(name)
    M, pi = oracle.passage_times(chain.P), oracle.stationary(chain.P)
    for digits in DIGITS:
        assert written(numeric.passage_times(chain, Certified(digits))) == rounded(M, digits)
        assert written(numeric.stationary(chain, precision=Certified(digits))) == rounded(
            pi, digits
        )
    assert (
        oracle.digits(numeric.passage_times(chain, 50), numeric.passage_times(chain, Certified(55)))
        >= 48
    )


@given(oracle.chains(decades=60), st.sampled_from(DIGITS))
def test_random_stiff_chains(P, digits):
    M = numeric.passage_times(P, Certified(digits))
    assert written(M) == rounded(oracle.passage_times(P), digits)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Fraction(1, 8), "0.12"),
        (Fraction(3, 8), "0.38"),
        (Fraction(1, 8) + Fraction(1, 10**200), "0.13"),
        (Fraction(995, 1000), "1.0"),
    ],
)
def test_ties_go_to_even(value, expected):
    pi = numeric.stationary([[value, 1 - value]] * 2, precision=Certified(2))
    assert str(pi[0]) == expected


@pytest.mark.parametrize("digits", DIGITS)
def test_times_near_1e380(digits):
    steps = [Fraction(10)]  # from k to k + 1, with up 0.1
    while len(steps) < 399:
        steps.append(10 + 9 * steps[-1])
    times = numeric.hitting_times(gallery.load("walk", n=400), 399, Certified(digits))
    assert times[0].adjusted() >= 380
    assert written(times) == rounded([sum(steps[k:]) for k in range(400)], digits)


def test_threads_at_different_precisions():
    chain = gallery.load("graded")
    precisions = [15, 200, Certified(5), Certified(300), "exact", "float32", 60, Certified(40)] * 4
    alone = [numeric.passage_times(chain, precision) for precision in precisions]
    with ThreadPoolExecutor(8) as pool:
        together = pool.map(lambda precision: numeric.passage_times(chain, precision), precisions)
        assert all((a == b).all() for a, b in zip(alone, together, strict=True))


def test_global_settings_are_neither_used_nor_changed():
    P = np.array([[0.7, 0.3], [1e-200, 1]])
    before = P.copy()
    with mpmath.workdps(5), decimal.localcontext(prec=3), np.errstate(all="raise"):
        settings = (mpmath.mp.prec, flint.ctx.prec, decimal.getcontext().prec, np.geterr())
        results = [numeric.passage_times(P, p)[0, 1] for p in (40, Certified(40), "float64")]
        assert settings == (mpmath.mp.prec, flint.ctx.prec, decimal.getcontext().prec, np.geterr())
    assert oracle.digits(results[:2], [Fraction(10, 3)] * 2) >= 39
    assert (before == P).all()


def test_an_interrupt_restores_the_precision(monkeypatch):
    def interrupt(work):
        raise KeyboardInterrupt

    monkeypatch.setattr(progress, "advance", interrupt)
    before = flint.ctx.prec
    with pytest.raises(KeyboardInterrupt):
        numeric.passage_times(gallery.load("TP2"), Certified(500))
    assert flint.ctx.prec == before


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, capsys, terminal):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "_watched", lambda: terminal)
    numeric.passage_times(gallery.load("TP2"), Certified(20))
    assert ("reducing" in capsys.readouterr().err) == terminal


def test_too_many_digits():
    with pytest.raises(ChainError, match="1,000,000"):
        Certified(10**6 + 1)
