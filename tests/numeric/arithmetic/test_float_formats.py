"""float16, bfloat16, long double and Bits: each operation is rounded, and the range is kept."""

import inspect
import math
import pickle
import sys
from fractions import Fraction

import ml_dtypes
import mpmath
import numpy as np
import pytest
import sympy
from scipy import sparse, stats

import numeric
import symbolic_mrp
from numeric import Bits, Chain, ChainError, gallery
from numeric.arithmetic.precision import checked
from numeric.values.scalars import stored_value, to_fraction

DTYPES = {"float16": np.float16, "bfloat16": ml_dtypes.bfloat16, "longdouble": np.longdouble}
BITS = {"float16": 11, "bfloat16": 8, "longdouble": np.finfo(np.longdouble).nmant + 1}
BITS |= {Bits(t): t for t in (5, 24, 113)}
every_format = pytest.mark.parametrize("precision", BITS, ids=str)
every_dtype = pytest.mark.parametrize("name", DTYPES)
TWO = Fraction(2)


def nearest(x, bits):
    """A positive fraction rounded to these bits, half to even."""
    if not x:
        return x
    exponent = x.numerator.bit_length() - x.denominator.bit_length()
    unit = TWO ** (exponent + (x >= TWO**exponent) - bits)
    return round(x / unit) * unit


def plain_egth(P, mu, bits):
    """M by Hunter's section 9, in fractions that are rounded after every operation."""
    N, M = len(P), np.empty((len(P), len(P)), dtype=object)

    def r(x):
        return nearest(Fraction(x), bits)

    def total(terms):
        result = 0
        for x in terms:
            result = r(result + x)
        return result

    for k in range(N):
        order = [(k + i) % N for i in range(N)]
        p, t, S = [[r(P[i][j]) for j in order] for i in order], [r(mu[i]) for i in order], {}
        for n in range(N - 1, 0, -1):
            S[n] = total(p[n][:n])
            for i in range(n):
                t[i] = r(t[i] + r(p[i][n] * r(t[n] / S[n])))
                for j in range(n):
                    p[i][j] = r(p[i][j] + r(p[i][n] * r(p[n][j] / S[n])))
        m = [t[0]]
        for n in range(1, N):
            m.append(r(r(t[n] + total(r(p[n][j] * m[j]) for j in range(1, n))) / S[n]))
        M[order, k] = m
    return M


def random_chain(n, seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 60, (n, n)).tolist()
    P = [[Fraction(x, sum(row)) for x in row] for row in rows]
    return P, [Fraction(x, 7) for x in rng.integers(1, 30, n).tolist()]


def exactly(values):
    return [x if x == math.inf else stored_value(x) for x in np.asarray(values).flat]


def assert_within(found, truth, bits, roundings):
    for x, true in zip(exactly(found), exactly(truth), strict=True):
        assert x == true or abs(x - true) <= roundings * true / 2**bits


@every_format
@pytest.mark.parametrize("n", [2, 5, 11])
def test_egth_has_the_bits_of_a_plain_one(precision, n):
    P, mu = random_chain(n, n)
    M = numeric.passage_times(Chain(P, mu), precision, "egth")
    assert exactly(M) == list(plain_egth(P, mu, BITS[precision]).flat)
    assert type(M[0, 0]) is DTYPES.get(precision, mpmath.mpf)


@pytest.mark.parametrize(("bits", "name"), [(24, "float32"), (53, "float64")])
@pytest.mark.parametrize("problem", ["TP1", "TP2", "TP3", "TP44"])
def test_bits_agree_with_the_machines_floats(bits, name, problem):
    chain = gallery.load(problem)
    ours, machine = (numeric.passage_times(chain, x, "egth") for x in (Bits(bits), name))
    assert_within(ours, machine, bits, 4)


@pytest.mark.parametrize(
    ("problem", "precision", "worst"),
    [
        ("TP1", "float16", 2.87),
        ("TP1", "bfloat16", 1.8),
        ("TP1", Bits(64), 19.04),
        ("TP44", Bits(113), 33.36),
    ],
)
def test_the_worst_digits_on_the_papers_problems(problem, precision, worst):
    chain = gallery.load(problem)
    M, truth = (
        numeric.passage_times(chain, precision, "egth"),
        numeric.passage_times(chain, "exact"),
    )
    error = max(abs(x / true - 1) for x, true in zip(exactly(M), truth.flat, strict=True))
    assert -math.log10(error) == pytest.approx(worst, abs=0.1)  # the order of a product may differ


def questions():
    P, mu = random_chain(6, 0)
    walk = np.diag([0.75] * 9, 1) + np.diag([0.25] * 9, -1)
    walk[[0, -1]] = np.eye(10)[[0, -1]]
    classes = [[0, 1, 0, 0, 0], ["1/3", "2/3", 0, 0, 0], ["1/7", 0, 0, "6/7", 0]]
    classes += [[0, 0, "1/5", 0, "4/5"], [0, 0, 0, 0, 1]]
    for chain in Chain(P, mu), Chain(P, P), Chain.from_rates(P, repair="diagonal"), Chain(classes):
        for method in "auto", "halving", "egth", "kohlas":
            yield numeric.passage_times, chain, {"method": method}
        for method in "auto", "gth", "halving", "egth", "kohlas":
            yield numeric.stationary, chain, {"method": method, "start": 2}
            yield numeric.stationary_distributions, chain, {"method": method, "embedded": True}
    for chain in Chain(P, P), Chain(classes), Chain(sparse.csr_array(walk)):
        for start in None, {"3": "1/3", "4": "2/3"}:
            options = {"targets": 0, "start": start}
            yield numeric.hitting_times, chain, options
            yield numeric.hitting_times, chain, options | {"conditional": True, "avoid": 4}
            yield numeric.hitting_probabilities, chain, options | {"avoid": 4}
            yield numeric.absorption_probabilities, chain, {"start": start}


@pytest.mark.parametrize("precision", [*DTYPES, Bits(113)], ids=str)
def test_every_quantity_and_method_is_right_to_a_few_roundings(precision):
    for function, chain, options in questions():
        found = function(chain, precision=precision, **options)
        assert_within(found, function(chain, precision="exact", **options), BITS[precision], 10)
        assert {type(x) for x in np.asarray(found).flat} == {DTYPES.get(precision, mpmath.mpf)}


@every_format
def test_the_input_is_rounded_once(precision):
    bits = BITS[precision]
    past_a_tie = 1 + TWO**-bits + TWO**-200  # float64 would make it a tie, which goes down
    for time in past_a_tie, Fraction(1, 3):
        assert exactly(numeric.passage_times(Chain([[1]], [time]), precision)) == [
            nearest(time, bits)
        ]


def test_a_sum_is_not_carried_in_a_wider_type():
    """Each small rate is half of the last place of the first, so it is lost as it is added."""
    Q = np.zeros((10, 10))
    Q[0, 1:] = [1] + [2.0**-11] * 8
    chain = Chain.from_rates(Q, floats="binary")
    assert numeric.hitting_times(chain, range(1, 10), "float16")[0] == 1
    assert numeric.hitting_times(chain, range(1, 10), Bits(12))[0] < 1


@every_dtype
def test_the_range_binds_only_the_result(name):
    limits = checked(name).limits
    largest, least = stored_value(limits.max), TWO**limits.minexp

    def recurrence(time):
        return numeric.passage_times(Chain([[1]], [time]), name)

    assert exactly(recurrence(largest)) + exactly(recurrence(least)) == [largest, least]
    for time in TWO**limits.maxexp, least / 2:
        with pytest.raises(ChainError, match=f"outside the range of {name}"):
            recurrence(time)
    rare = least**2
    chain = Chain([[1 - rare, rare], [0, 1]], [3 * rare, 1])
    assert exactly(numeric.hitting_times(chain, 1, name)) == [3, 0]
    for chance, stored in (least / 4, least / 4), (rare, 0):
        assert exactly(numeric.stationary([[1 - chance, chance], [1, 0]], precision=name)) == [
            1,
            stored,
        ]


def test_bits_have_no_range_and_no_chance_is_above_one():
    rare = TWO**-100_000
    assert exactly(numeric.hitting_times([[1 - rare, rare], [0, 1]], 1, Bits(9)))[0] == 1 / rare
    for seed in range(20):
        rates = np.array(random_chain(6, seed)[0])
        rates[:, 5] /= 10**6
        chain = Chain.from_rates(rates, repair="diagonal")
        assert max(numeric.hitting_probabilities(chain, 0, 5, "bfloat16")) <= 1


@every_dtype
@pytest.mark.parametrize("container", [np.asarray, list], ids=["array", "rows"])
def test_arrays_of_each_type_are_read(name, container):
    P = np.array([[7, 3], [1, 9]], DTYPES[name]) / DTYPES[name](10)
    holding = np.array([1, 2], DTYPES[name]) / DTYPES[name](10)
    for repair in None, "exit":
        chain = Chain(container(P), container(holding), repair=repair)
        assert numeric.hitting_times(chain, 1, "exact")[0] == Fraction(1, 3)
    chain = Chain(container(P), container(holding), floats="binary")
    time, chance = (nearest(Fraction(x, 10), BITS[name]) for x in (1, 3))
    assert numeric.hitting_times(chain, 1, "exact")[0] == time / chance
    P[0, 0] = np.nan
    with pytest.raises(ChainError, match="not a finite number"):
        Chain(container(P))


def test_a_bfloat16_means_a_short_decimal_that_rounds_to_it():
    for x in np.arange(0x0080, 0x7F80, 7, dtype=np.uint16).view(ml_dtypes.bfloat16):
        assert nearest(to_fraction(x), 8) == Fraction(float(x))


def test_float32_does_not_take_the_noise_of_float16_for_its_own():
    chain = Chain(np.array([[0, 0.3, 0.7], [1, 0, 0], [1, 0, 0]], np.float16), floats="binary")
    truth = numeric.passage_times(chain, "exact")
    assert_within(numeric.passage_times(chain, "float32"), truth, 24, 4)


@every_format
def test_irrational_input_has_all_the_bits(precision):
    P = [[0, 1], [1, 0]]
    of_a_law = Chain(P, [stats.weibull_min(2), 1])
    of_a_formula = symbolic_mrp.Chain(P, [sympy.sqrt(sympy.pi) / 2, 1])
    with mpmath.workprec(300):
        truth = nearest(stored_value(mpmath.sqrt(mpmath.pi) / 2), BITS[precision])
    for chain in of_a_law, of_a_formula:
        assert stored_value(numeric.hitting_times(chain, 1, precision)[0]) == truth


OFFERED = {"stationary", "stationary_distributions", "passage_times", "hitting_times"}
OFFERED |= {"hitting_probabilities", "absorption_probabilities"}
PUBLIC = [getattr(numeric, name) for name in numeric.__all__]
PRECISE = [
    x for x in PUBLIC if inspect.isfunction(x) and "precision" in inspect.signature(x).parameters
]


@every_format
@pytest.mark.parametrize("function", [x for x in PRECISE if x.__name__ not in OFFERED])
def test_any_other_function_refuses(function, precision):
    given = {"targets": 1, "time": 1, "rewards": [1, 2], "order": 2, "keep": [0], "start": 0}
    required = [
        x.name for x in inspect.signature(function).parameters.values() if x.default is x.empty
    ]
    P = [[0.5, 0.5], [0.25, 0.75]]
    for chain in P, Chain(P, [stats.expon(), 1]), symbolic_mrp.Chain(P):
        with pytest.raises(ChainError, match="not offered in"):
            function(chain, **{x: given[x] for x in required[1:]}, precision=precision)


@every_format
def test_functions_of_a_quantity_work_or_refuse(precision):
    stack = np.array([[[1 - a / 64, a / 64], [0.75, 0.25]] for a in range(1, 30)])
    swept = numeric.sweep(numeric.passage_times, stack, precision=precision)
    assert exactly(swept) == [
        x for P in stack for x in exactly(numeric.passage_times(P, precision))
    ]
    assert type(swept[0, 0, 0]) is DTYPES.get(precision, mpmath.mpf)
    for refused in (
        lambda: numeric.sweep(numeric.kemeny, stack, precision=precision),
        lambda: numeric.elasticities(
            numeric.hitting_times, stack[0], targets=1, start=0, precision=precision
        ),
        lambda: symbolic_mrp.closed_form(2).evaluate(stack[0], precision),
    ):
        with pytest.raises(ChainError, match="not offered in"):
            refused()


@every_dtype
def test_a_dtype_names_its_format(name):
    kind = checked(name)
    assert kind is checked(DTYPES[name]) is checked(np.dtype(DTYPES[name]))
    assert (kind, kind.dtype, kind.bits) == (name, DTYPES[name], BITS[name])
    assert pickle.loads(pickle.dumps(kind)).bits == kind.bits


@pytest.mark.parametrize("bits", [0, 2.5, True, "53"])
def test_bits_are_a_whole_number(bits):
    with pytest.raises(ChainError, match="bits must be a whole number"):
        Bits(bits)


def test_bfloat16_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ml_dtypes", None)
    with pytest.raises(ChainError, match="pip install ml_dtypes"):
        numeric.stationary([[1]], precision="bfloat16")


@pytest.mark.parametrize("precision", [*DTYPES, Bits(2), "float32", "float64"], ids=str)
def test_the_only_end_is_certain_from_any_start(precision):
    for seed in range(12):
        P, _ = random_chain(7, seed)
        assert exactly(numeric.absorption_probabilities(P, precision, start=P[0])) == [1]


@pytest.mark.parametrize(
    ("time", "size"), [("70016", "70016"), ("1/32768", "3.0518e-05"), ("3e20", "1e20")]
)
def test_the_error_gives_a_size_that_is_outside_the_range(time, size):
    with pytest.raises(ChainError, match=f"about {size} is outside the range of float16"):
        numeric.passage_times(Chain([[1]], [time]), "float16")


@every_dtype
def test_a_probability_underflows_to_the_nearest_subnormal(name):
    bits = BITS[name]
    unit = TWO ** (checked(name).limits.minexp + 1 - bits)
    for mantissa in 1, 3, 2 ** (bits - 1) + 1, 2**bits - 1:
        for shift in 1, 2, bits - 1, bits, bits + 1, 2 * bits, 5 * bits:
            chance = mantissa * unit / 2**shift
            with np.errstate(all="raise"):
                pi = numeric.stationary([[1 - chance, chance], [1, 0]], precision=name)
            assert stored_value(pi[1]) == round(chance / unit) * unit


def test_irrational_input_has_hundreds_of_bits():
    chain = Chain([[0, 1], [1, 0]], [stats.weibull_min(2), 1])
    with mpmath.workprec(1000):
        truth = nearest(stored_value(mpmath.sqrt(mpmath.pi) / 2), 600)
    assert stored_value(numeric.hitting_times(chain, 1, Bits(600))[0]) == truth


def test_a_bfloat16_row_may_miss_one_only_by_its_noise():
    Chain(np.array([[0.5, 0.488], [0, 1]], ml_dtypes.bfloat16))
    with pytest.raises(ChainError, match=r"sums to 0\.98"):
        Chain(np.array([[0.5, 0.48], [0, 1]], ml_dtypes.bfloat16))


def test_a_bfloat16_may_need_four_digits():
    assert to_fraction(ml_dtypes.bfloat16(0.1005859375)) == Fraction("0.1006")


def test_a_float16_beside_other_floats_keeps_its_own_decimal():
    chain = Chain([[0, 1], [1, 0]], [np.float16(0.1), 0.2])
    assert numeric.hitting_times(chain, 1, "exact")[0] == Fraction(1, 10)


@pytest.mark.parametrize("kind", [np.floating, np.int64, complex])
def test_a_type_that_is_no_float_format_is_refused(kind):
    with pytest.raises(numeric.ChainError, match="is not a precision"):
        numeric.stationary([[0, 1], [1, 0]], precision=kind)
