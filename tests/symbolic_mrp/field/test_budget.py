"""The bound on work that may never end."""

import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy

from symbolic_mrp.field.budget import OverBudget, attempt, within_budget

x = sympy.Symbol("x")


def endless():
    while True:
        try:
            with mpmath.workdps(50), sympy.evaluate(False):
                sympy.sin(x + 1)
        except Exception:
            continue


@pytest.mark.parametrize("calls", range(1, 400, 37))
def test_endless_work_is_stopped_and_leaves_no_trace(calls):
    before = (sys.gettrace(), mpmath.mp.prec)
    with pytest.raises(OverBudget):
        within_budget(endless, calls)
    assert (sys.gettrace(), mpmath.mp.prec) == before
    assert x + x == 2 * x


def test_it_works_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(attempt, endless, 1000).result() is None
        assert pool.submit(attempt, lambda: sympy.integrate(x, x)).result() == x**2 / 2


def test_an_outer_budget_outlasts_an_inner_one():
    with pytest.raises(OverBudget):
        within_budget(lambda: attempt(endless, 100) or endless(), 1000)
