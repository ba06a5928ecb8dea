import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from oracle import matrix
from scipy import sparse

import numeric
from numeric import Chain, ChainError, ChainWarning

P = [[0.75, 0.25], [0.5, 0.5]]


@pytest.mark.parametrize(
    "given",
    [
        P,
        np.float32(P),
        sparse.csc_array(P),
        pd.DataFrame(P),
        pd.DataFrame([[0.25, 0.75], [0.5, 0.5]], index=["a", "b"], columns=["b", "a"]),
        [["75%", "1/4"], [Decimal("0.5"), mpmath.mpf("0.5")]],
        mpmath.matrix(P),
    ],
)
def test_containers(given):
    chain = pickle.loads(pickle.dumps(Chain(given)))
    assert (numeric.passage_times(chain, "exact") == matrix("3/2 4; 2 3")).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 0]],), r"square.*\(1, 2\)"),
        (([],), "square"),
        (([[1, 0], [1]],), "row 2 has 1 entries"),
        (([[0.5, 0.6], [0, 1]],), 'row "1" sums to 1.1, not 1.*rescale'),
        (([[1.5, -0.5], [0, 1]],), 'row "1", column "2": -0.5 is negative'),
        (([[1, 0], [np.nan, 1]],), 'row "2", column "1": nan'),
        (([[1, "x"], [0, 1]],), 'row "1", column "2": "x" is not a number'),
        (([[1, "1e999999999"], [0, 1]],), "exponent past the limit"),
        (([[1, 1j], [0, 1]],), "not a real number"),
        (([[3, 4], [1, 2]],), "counts"),
        (([[30, 70], [10, 90]],), "percentages"),
        ((P, [1]), "holding has shape"),
        ((P, [1, -2]), 'holding, state "2": -2 is negative'),
        ((P, None, ["a", "a"]), "used twice"),
        ((P, None, ["a"]), "1 labels for 2 states"),
        ((P, None, None, "fix"), "not a repair"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ChainError, match=message):
        Chain(*arguments)


def test_repairs():
    assert (Chain([[3, 1], [2, 2]], repair="rescale").P == P).all()
    assert (Chain([[0, "1/4"], ["1/2", 0]], repair="diagonal").P == P).all()
    with pytest.warns(ChainWarning, match=r'row "1" \(sum 0.999\)') as caught:
        assert Chain([["0.333", "0.666"], [1, 0]]).P[0, 0] == Fraction(1, 3)
    assert caught[0].filename == __file__


def test_a_chain_does_not_follow_the_callers_array():
    given, mu = np.array(P), np.array([1.0, 2.0])
    chain = Chain(given, mu)
    given[:], mu[:] = 0, 0
    assert (chain.P == P).all()
    assert chain.holding.tolist() == [1, 2]


def test_an_impossible_second_moment():
    with pytest.raises(ChainError, match="variance plus the squared mean"):
        Chain(P, [2, 2], higher_moments={2: [4, 1]})


def test_checks_beyond_the_range_of_floats():
    assert Chain.from_rates([["-1e309", "1e309"], [1, -1]]).is_irreducible
    with pytest.raises(ChainError, match="sums to 4e-400"):
        Chain.from_rates([["-1e-400", "5e-400"], [0, 0]])
    with pytest.raises(ChainError, match="second moment 1e\\+350"):
        Chain(P, ["1e200", 1], higher_moments={2: ["1e350", 1]})


def test_numeric_imports_nothing_slow():
    code = "import sys, numeric; print({'sympy', 'scipy', 'mpmath', 'flint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_names_that_load_on_first_use_are_all_there():
    code = (
        "import sys, numeric; assert 'numeric.files' not in sys.modules;"
        "assert set(numeric.__all__) <= set(dir(numeric));"
        "from numeric import *; assert read is numeric.files.reading.read"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("precision", ["exact", numeric.Certified(20)])
def test_a_fraction_may_hold_integers_of_numpy(precision):
    """As Fraction(count, row.sum()) does. Their sums must not wrap around at 64 bits."""

    def chain(integer):
        P = [[Fraction(1, 30)] * 30 for _ in range(30)]
        P[1] = [Fraction(1, integer(64 + j)) for j in range(30)]
        P[1][1] = 1 - sum(Fraction(1, 64 + j) for j in range(30) if j != 1)
        return P

    found, truth = (numeric.hitting_variances(chain(x), 0, precision) for x in (np.int64, int))
    assert list(found) == list(truth)


@pytest.mark.parametrize("power", [400, -400])
def test_rates_beyond_floats_that_exceed_their_diagonal_have_no_exit(power):
    with pytest.raises(numeric.ChainError, match="nothing left for an exit"):
        numeric.Chain.from_rates([[f"-1e{power}", f"2e{power}"], [1, -1]], repair="exit")


def test_a_slight_exit_is_judged_beside_the_size_of_its_row():
    with pytest.warns(numeric.ChainWarning, match="only rounding"):
        numeric.Chain.from_rates([["-1000", "999.9999999999999"], [1, -1]], repair="exit")
    tiny = numeric.Chain.from_rates([[-1e-20, 0.5e-20], [1, -1]], repair="exit")
    assert tiny.Q[0, 2] == 0.5e-20
    with pytest.warns(numeric.ChainWarning, match="only rounding"):
        numeric.Chain([[0, "0.99999999999999999"], [1, 0]], repair="exit")
