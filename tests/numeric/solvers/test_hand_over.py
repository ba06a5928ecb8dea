"""A result keeps its meaning where it passes from one arithmetic or one solver to another."""

import logging
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from threading import Barrier

import numpy as np
import pytest

import numeric
from numeric import Chain, ChainError


def test_an_overflow_in_two_states_is_not_an_infinite_time():
    chain = Chain([[1, 1e-200], [1e-200, 1]], holding=[1e200, 1e200])
    with pytest.raises(ChainError, match=r"about 1e(399|400) is outside the range"):
        numeric.passage_times(chain)


def test_short_and_long_times_come_back_in_the_order_given():
    times = [10**6, 0, 1, 10**5, 0]
    found = numeric.transition_probabilities([[1 - 1e-5, 1e-5], [0, 1]], times, start=0)
    expected = [math.exp(t * math.log1p(-1e-5)) for t in times]
    np.testing.assert_allclose(found[:, 0], expected, rtol=1e-9)


@pytest.mark.parametrize("precision", ["float64", 20])
def test_an_endless_loss_keeps_its_sign_beside_a_total_that_cancels(precision):
    P = [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    totals = numeric.expected_reward(P, ["1/3", "-1/3", 0, -1], targets=2, precision=precision)
    assert (totals[0], totals[3]) == (0, -math.inf)


def test_a_conditional_time_leaves_out_the_starts_that_are_lost():
    P = [["3/4", "1/4", 0], [0, 1, 0], [0, 0, 1]]
    time = numeric.hitting_times(P, 1, "exact", start={0: 0.5, 2: 0.5}, conditional=True)
    assert time == Fraction(4)


def test_calls_in_two_threads_each_log_their_own_choices(caplog):
    both = Barrier(2, timeout=30)

    def in_step(chain):
        both.wait()  # so that each sweep is under way while the other logs
        return numeric.stationary(chain)

    with caplog.at_level(logging.INFO, "numeric"), ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda P: numeric.sweep(in_step, [P] * 3), [[[0, 1], [1, 0]]] * 2))
    threads = [x.thread for x in caplog.records if x.message.startswith("Working in")]
    assert len(threads) == len(set(threads)) == 2
