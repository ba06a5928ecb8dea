"""The extra `fast`: when its loops are loaded, and that they do as NumPy's do.

`pytest --compiled` runs any other test with them too, however small its chains are.
"""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from oracle import digits

import numeric
from numeric.reduction import absorb, compiled, gth, step

needs_numba = pytest.mark.skipif(not find_spec("numba"), reason="the extra `fast` is absent")
FLOATS = pytest.mark.parametrize("dtype", [np.float64, np.float32])


def stiff(*shape, dtype=np.float64):
    return (1e-5 ** np.random.default_rng(shape).random(shape)).astype(dtype)


@pytest.fixture
def loops():
    return compiled.load_for(np.ones((64, 64)))


@needs_numba
@FLOATS
@pytest.mark.parametrize("shape", [(3, 1, 1), (33, 16, 1), (49, 16, 3), (14, 13, 40), (20, 7, 2)])
def test_the_compiled_loop_has_the_same_bits(loops, shape, dtype):
    ours, count = stiff(*shape, dtype=dtype), min(shape[1], shape[0] - 2)
    copies = {loops.redirect: ours.copy()}
    if shape[-1] > 1:
        copies[loops.redirect_many] = ours.copy()
    absorb.redirect(ours, count, shape[0] - 1)
    for redirect, theirs in copies.items():
        redirect(theirs, count, shape[0] - 1)
        assert (ours[count:] == theirs[count:]).all()


@needs_numba
@FLOATS
@pytest.mark.parametrize("n", [1, 2, 17, 100])
def test_the_compiled_gth_has_the_same_bits(loops, n, dtype):
    W = stiff(n, n, dtype=dtype)
    assert (loops.gth_weights(W) == gth.weights(step.borders(W, np.ones(n, dtype)))).all()


@needs_numba
def test_the_compiled_gth_reports_an_underflow(loops):
    with np.errstate(all="raise"), pytest.raises(FloatingPointError):
        loops.gth_weights(np.array([[0, 0, 1e-200], [1, 0, 0], [1, 1e-200, 0]]))


def test_a_chain_large_enough_for_the_loops_keeps_its_digits():
    chain = numeric.Chain.from_rates(stiff(70, 70) ** 4, repair="diagonal")
    M, pi = numeric.passage_times(chain, 20), numeric.stationary(chain, precision=20)
    assert digits(numeric.passage_times(chain), M) >= 14.5
    assert digits(numeric.hitting_times(chain, 0)[1:], M[1:, 0]) >= 14.5
    assert digits(numeric.stationary(chain), pi) >= 14.5


def test_only_a_large_job_in_python_imports_numba(tmp_path):
    P = stiff(100, 100)
    np.save(path := tmp_path / "P.npy", P / P.sum(axis=1, keepdims=True))
    code = (
        "import sys, numeric; from symbolic_mrp.cli import main;"
        "numeric.passage_times(numeric.gallery.load('TP3')); main(['solve', sys.argv[1]]);"
        "print('numba' in sys.modules);"
        "numeric.stationary(numeric.read(sys.argv[1])); print('numba' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, path], encoding="utf-8")
    assert printed.splitlines()[-2:] == ["False", str(bool(find_spec("numba")))]
