"""Each step finds its own holding time, and a message about that time names the step."""

import pytest
from scipy import stats

import numeric
import symbolic_mrp
from numeric.errors import ChainError, held_warnings

RING = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


def in_time(chain):
    return numeric.transition_probabilities(chain, 1, start="a")


def transformed(chain):
    return symbolic_mrp.hitting_transform(chain, "c", "s")


def ring(first, second):
    times = [[0, first, 0], [0, 0, second], [stats.expon(), 0, 0]]
    return numeric.Chain(RING, holding=times, states="a b c".split())


@pytest.mark.parametrize("question", [in_time, transformed])
def test_a_plain_time_among_laws_is_named_by_its_step_unless_it_is_zero(question):
    with held_warnings() as said:
        question(ring(0, 2))
    assert [(x.place.row, x.place.column) for x in said] == [("b", "c")]
    assert "taken as fixed" in str(said[0])


@pytest.mark.parametrize("question", [in_time, transformed])
def test_a_law_that_cannot_serve_is_named_by_its_step(question):
    with held_warnings(), pytest.raises(ChainError) as caught:
        question(ring(stats.expon(), stats.norm(5, 1)))
    assert (caught.value.place.row, caught.value.place.column) == ("b", "c")


def test_one_time_with_a_spread_keeps_the_means_from_being_fixed_times():
    def chain(second):
        moments = {2: [1, second, 9]}
        return symbolic_mrp.Chain(RING, [1, 2, 3], "a b c".split(), higher_moments=moments)

    assert str(transformed(chain(4))[0]) == "exp(-3*s)"
    with pytest.raises(ChainError, match="alone do not fix"):
        transformed(chain(5))


def test_a_time_of_0_among_laws_may_be_text():
    times = (["~Exp(rate=2)", zero, "~Exp(rate=1)"] for zero in ("0", 0))
    typed, plain = (
        numeric.expected_reward(chain, [1, 5, 2], precision="exact", discount_rate=1)
        for chain in (numeric.Chain(RING, x) for x in times)
    )
    assert typed.tolist() == plain.tolist() == [1.5, 1.75, 1.75]
