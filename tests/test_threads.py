"""Threads that ask for different precisions neither disturb each other nor change a setting."""

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest

import numeric
import symbolic_mrp


def settings():
    return mpmath.mp.prec, flint.ctx.prec, list(warnings.filters)


def time_of_a_race(digits, first):
    clocks = [("s", "a", f"~Weibull({first})"), ("s", "b", "~Weibull(shape=2.5, scale=2)")]
    return numeric.hitting_times(
        symbolic_mrp.Chain.from_clocks(clocks), ["a", "b"], digits, start="s"
    )


@pytest.fixture
def eager_switching():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    yield
    sys.setswitchinterval(usual)


def test_quadrature_in_four_threads_is_right_and_unseen(eager_switching):
    seen, digits = set(), [40, 16, 24, 20]
    with ThreadPoolExecutor(4) as pool:
        jobs = [pool.submit(time_of_a_race, x, "shape=1.5, scale=1") for x in digits]
        while not all(job.done() for job in jobs):
            seen.add(mpmath.mp.prec)
            threading.Event().wait(0.002)
    assert seen == {mpmath.mp.prec} == {53}
    with mpmath.workdps(50):  # in u = √t, the integrand is smooth
        expected = mpmath.quad(
            lambda u: 2 * u * mpmath.exp(-(u**3) - u**5 / 2 ** mpmath.mpf(2.5)), [0, 1, 2, 3, 5]
        )
        for job, wanted in zip(jobs, digits, strict=True):
            assert abs(job.result() / expected - 1) < mpmath.mpf(10) ** -wanted


def test_threads_leave_no_setting_changed(eager_switching):
    """sympy evaluates a gamma function at mpmath's global precision, which it then puts back."""

    def job(k):
        text = f"~Weibull(shape={k + 3}/7, scale=1)"
        formulas = symbolic_mrp.Chain([[0, 1], [0, 1]], [text, 0])
        numbers = numeric.Chain.from_clocks([("s", "a", text), ("s", "b", "~scipy.rice(b=1)")])
        assert numbers.P[0].sum() == pytest.approx(1)
        assert symbolic_mrp.hitting_times(formulas, 1, start=0).is_number
        return numeric.hitting_times(formulas, 1, 20 + 9 * k, start=0)

    job(0)  # importing a library may add filters
    before = settings()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(job, range(16)))
    assert settings() == before
    with mpmath.workdps(200):
        for k, mean in enumerate(found):
            expected = mpmath.gamma(1 + mpmath.mpf(7) / (k + 3))
            assert abs(mean / expected - 1) < mpmath.mpf(10) ** -(20 + 9 * k)
