"""Labels, values for symbols, distributions, and a chain's own LaTeX."""

import pickle
from fractions import Fraction

import models
import mpmath
import oracle
import pytest
import scipy.stats
import sympy
from sympy import Rational, gamma, stats

import numeric
import symbolic_mrp
from symbolic_mrp import Chain, ChainError, ChainWarning, hitting_times, hitting_variances, latex
from symbolic_mrp.notation.parse import parse

lam, k, p = sympy.symbols("lambda k p")
STEP = [[0, 1], [0, 1]]


def test_results_know_their_states():
    queue = models.line(2, lambda i: "a", lambda i: "b", rates=True)
    assert r"\pi_{0} &=" in latex(symbolic_mrp.stationary(queue))
    assert r"\pi^{\mathrm{jump}}_{0} &=" in latex(symbolic_mrp.stationary(queue, embedded=True))
    M = symbolic_mrp.passage_times(Chain([["1-a", "a"], ["b", "1-b"]], states=["up", "down"]))
    for same in (M, M.T.T, M.subs("x", 1), pickle.loads(pickle.dumps(M)), symbolic_mrp.tidy(M)):
        assert same["up", "down"] == same[0, "down"] == same["up", :][1] == parse("1/a")
    assert r"m_{\mathrm{up},\mathrm{down}} &= \frac{1}{a}" in latex(M, width=130)
    assert repr(hitting_times(models.illness(), "dead")).splitlines()[1] == "ill   b"
    with pytest.raises(ChainError, match='no state is labelled "side"'):
        M["up", "side"]


def test_a_tuple_that_names_a_state_means_that_state():
    chain = Chain.from_edges({((1, 0), (0, 0)): "a", ((0, 0), (0, 1)): "b"}, rates=True)
    times = hitting_times(chain, (0, 1))
    assert (times[0, 0], times[0, 1], times[1, 0]) == (parse("1/b"), 0, times[0])
    assert times.tolist() == [[times[0]], [parse("1/b")], [0]]
    assert r"m_{0,0} &= \frac{1}{b}" in latex(times)


def test_values_for_symbols():
    chain = Chain([["1-ε", "ε"], ["k_{-1}", "1-k_{-1}"]], ["τ", 1], ["a", "b"])
    assert chain.subs({"epsilon": 0}).absorbing == ("a",)
    assert hitting_times(chain.subs({"ε": "k_-1", "k_-1": "ε"}), "b")[0] == parse("τ/k_{-1}")
    numbers = chain.subs({sympy.Symbol("ε", positive=True): 0.1, "k_-1": "1/3", "tau": 2})
    assert numeric.hitting_times(numbers, "b", "exact")[0] == 20
    assert numeric.Chain(numbers).P[1, 0] == Fraction(1, 3)
    with pytest.raises(ChainError, match='symbolic, in "k_'):
        numeric.hitting_times(chain, "b")
    for values, message in [
        ({"x": 1}, 'no symbol "x"'),
        ({"ε": 2}, "negative"),
        ({"ε": "+"}, "character"),
    ]:
        with pytest.raises(ChainError, match=message):
            chain.subs(values)


def test_values_must_keep_an_assumption():
    with pytest.warns(ChainWarning, match="assumed"):
        chain = Chain([["q", "p"], [1, 0]])
    assert chain.subs({"p": 0.3, "q": 0.7}).P[0, 0] == Rational(7, 10)
    with pytest.raises(ChainError, match="sums to 4/5"):
        chain.subs({"p": 0.3, "q": 0.5})


def test_an_irrational_value_is_worked_out_for_the_precision():
    chain = Chain([["1-F(T)", "F(T)"], [0, 1]]).subs({"F(T)": "exp(-a)"}).subs({"a": 1})
    with mpmath.workdps(90):
        assert oracle.digits(numeric.hitting_times(chain, 1, 80)[0], +mpmath.e) > 78
    with pytest.raises(ChainError, match="not a fraction"):
        numeric.hitting_times(chain, 1, "exact")
    with pytest.raises(ChainError, match="too large"):
        Chain([["1-p^n", "p^n"], [0, 1]]).subs({"p": "1/3", "n": 10**9})


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        (stats.Exponential("X", lam), 1 / lam, 1 / lam**2),
        (stats.Erlang("X", 3, lam), 3 / lam, 3 / lam**2),
        (
            stats.Weibull("X", lam, k),
            lam * gamma(1 + 1 / k),
            lam**2 * (gamma(1 + 2 / k) - gamma(1 + 1 / k) ** 2),
        ),
        (stats.Uniform("X", 0, k), k / 2, k**2 / 12),
        (stats.Geometric("X", p), 1 / p, (1 - p) / p**2),
        (
            2 * stats.Exponential("X", lam) + stats.Poisson("Y", k) + 1,
            2 / lam + k + 1,
            4 / lam**2 + k,
        ),
    ],
)
def test_a_holding_time_may_be_a_distribution(law, mean, variance):
    for chain in (Chain(STEP, [law, 1]), Chain.from_edges([("a", "b", 1, law), ("b", "b", 1, 0)])):
        assert sympy.cancel(hitting_times(chain, 1)[0] - mean) == 0
        assert sympy.cancel(hitting_variances(chain, 1)[0] - variance) == 0


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (stats.LogNormal("X", 0, Rational(1, 2)), scipy.stats.lognorm(0.5)),
        (stats.LogLogistic("X", 2, 5), scipy.stats.fisk(5, scale=2)),
        (stats.Pareto("X", 2, 5), scipy.stats.pareto(5, scale=2)),
        (stats.Lomax("X", 5, 2), scipy.stats.lomax(5, scale=2)),
        (stats.GammaInverse("X", 5, 2), scipy.stats.invgamma(5, scale=2)),
    ],
)
def test_the_moments_that_sympy_lacks_agree_with_scipy(law, twin):
    for order in (1, 2, 3):
        ours = numeric.hitting_moments(Chain(STEP, [law, 0]), 1, order)[0]
        assert ours == pytest.approx(twin.moment(order), rel=1e-9)


def test_distributions_through_subs_and_their_faults():
    chain = Chain([["1-p", "p"], [0, 1]], [stats.Exponential("X", lam), stats.Pareto("Y", 1, 2)])
    numbers = chain.subs({"lambda": 2, "p": "1/4"})
    assert numeric.hitting_variances(numbers, 1, "exact")[0] == 4  # exponential, of rate 1/2
    with pytest.raises(ChainError, match=r'state "1": .* no finite moment of order 2'):
        hitting_variances(Chain(STEP, [stats.Pareto("Y", 1, 2), 1]), 1)
    with pytest.warns(ChainWarning, match="negative"), pytest.raises(ChainError, match="no finite"):
        hitting_times(Chain(STEP, [stats.Cauchy("Y", 0, 1), 1]), 1)
    with pytest.raises(ChainError, match="random"):
        Chain.from_rates([[0, stats.Exponential("X", 1)], [0, 0]])
    with pytest.warns(ChainWarning, match="taken as fixed"):
        assert hitting_variances(Chain(STEP, [3, stats.Exponential("X", 1)]), 1)[0] == 0


def test_sympys_own_chains():
    P, Q = sympy.Matrix([[1 - p, p], [1, 0]]), sympy.Matrix([[-2, 2], [3, -3]])
    assert Chain(stats.DiscreteMarkovChain("X", ["a", "b"], P)).P["a", "b"] == p
    for package in (numeric, symbolic_mrp):
        chain = package.Chain(stats.ContinuousMarkovChain("Y", [0, 1], Q))
        assert (chain.states, chain.Q[1, 0]) == (("0", "1"), 3)


CHAINS = {
    "enzyme": models.enzyme,
    "illness": models.illness,
    "ring": lambda: models.ring(4),
    "wide": lambda: models.ruin(25),
    "tuples": lambda: Chain.from_edges(
        {(("on", 1), (0, 2)): "k_1[S]", ((0, 2), "5% é, λ ễ"): "Gamma(k)"}, rates=True
    ),
    "moments": lambda: Chain(
        [["1-e^{-a T}", "e^{-a T}"], ["F(T)", "1-F(T)"]],
        ["t", "1/3"],
        higher_moments={2: ["2t^2", 1]},
    ),
    "names": lambda: Chain.from_rates([[0, r"\lambda\Delta t p'"], [r"\bar p/(k_on + rate)", 0]]),
    "numbers": lambda: numeric.gallery.load("TP3"),
}


@pytest.mark.parametrize("width", [430, 90])
@pytest.mark.parametrize("name", CHAINS)
def test_our_latex_for_a_chain_reads_back(name, width):
    chain = CHAINS[name]()
    again = symbolic_mrp.read(latex(chain, width=width, standalone=width > 100))
    assert (again.states, again.is_continuous) == (chain.states, chain.is_continuous)
    assert latex(again) == latex(chain)
    assert hitting_times(again, 0) == hitting_times(chain, 0)


def test_a_chain_of_either_package_makes_a_symbolic_one():
    chain = Chain(numeric.Chain.from_clocks([("a", "b", "~Exp(rate=1)"), ("a", "c", 1)]))
    assert Chain(chain).P["a", "c"] == sympy.exp(-1)
    with pytest.raises(ChainError, match="complete as it is"):
        Chain(chain, repair="rescale")
