"""Every declared quantity, with every option: it has an effect, a warning or a refusal."""

import inspect
import itertools
import shlex
import warnings
from functools import cache

import numpy as np
import pytest

import numeric
import symbolic_mrp
from numeric import ChainError
from numeric.quantities.quantity import quantity_of
from numeric.solvers import choose
from symbolic_mrp import cli
from symbolic_mrp.cli import main
from symbolic_mrp.cli.arguments import request

# One chain has two ends, and the other never ends. Each is asked at two values of x.
TEXTS = ("[0 x 1 2; 3 0 5 7; 0 0 0 0; 0 0 0 0]", "[0 x 1 2; 3 0 5 7; 1 2 0 4; 3 1 1 0]")
# Two values of each option. The first is used wherever the option is required.
OPTIONS = {
    "targets": ["3", "4"],
    "start": ["1", "2"],
    "avoid": ["2"],
    "conditional": [True],
    "embedded": [True],
    "method": ["no such method"],  # the methods agree, so only a wrong one shows that it is read
    "order": [2, 3],
    "time": [1, 2],
    "rewards": [[1, 2, 0, 0], {"1": 3, ("1", "2"): -1}],
    "discount_rate": [0.25],
    "horizon": [1],
}
FLAGS = {
    "to": "--to 3",
    "start": "--from 1",
    "avoid": "--avoid 2",
    "conditional": "--conditional",
    "method": "--method egth",
    "at": "--at 1",
    "quantiles": "--quantiles 0.05",
    "plot": "--plot figure.svg",
    "transform": "--transform",
    "visits": "--visits",
    "stationary": "--stationary",
    "chance": "--chance",
    "variance": "--variance",
    "reward": "--reward 1=2 2=-3",
    "long_run": "--long-run",
    "discount_rate": "--discount-rate 1/4",
    "horizon": "--horizon 2",
    "fundamental": "--fundamental",
    "deviation": "--deviation",
    "decay_rate": "--decay-rate",
    "quasi_stationary": "--quasi-stationary",
}
DECLARED = filter(None, (quantity_of(getattr(numeric, name)) for name in numeric.__all__))
QUANTITIES = [pytest.param(x, id=x.name) for x in DECLARED]


def chains():
    return [symbolic_mrp.read(text, rates=True).subs({"x": 4}) for text in TEXTS]


def outcome(function, *arguments, **options):
    """The result as text, with its warnings; or None for a refusal."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            result = function(*arguments, **options)
        except (ChainError, TypeError):
            return None
    if hasattr(result, "cdf"):
        result = result.cdf(1)
    return repr(result), [str(x.message) for x in said]


def calls(quantity):
    """Each way to ask for a quantity in Python, as a function of the chain and the options."""
    function = getattr(numeric, quantity.name)
    yield function
    yield lambda chain, **options: numeric.sweep(
        function, [chain.Q.tolist()], rates=True, **options
    )
    if quantity.stacks:
        yield lambda chain, **options: numeric.sweep(
            function, np.array([chain.Q.tolist()] * 5, dtype=float), rates=True, **options
        )
    if quantity.name in symbolic_mrp.__all__:
        yield lambda chain, **options: getattr(symbolic_mrp, quantity.name)(chain=chain, **options)
    for package in (numeric, symbolic_mrp) if quantity.elasticity_rule else ():

        def elasticities(chain, package=package, **options):
            state = None if "start" in options else "1"
            return package.elasticities(function, chain, state, **options)

        yield elasticities


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_a_record_matches_its_public_functions(quantity):
    parameters = inspect.signature(getattr(numeric, quantity.name)).parameters
    assert set(parameters) == {"chain", "precision", *quantity.options}
    assert set(quantity.options) <= set(OPTIONS)
    if quantity.name in symbolic_mrp.__all__:
        assert quantity_of(getattr(symbolic_mrp, quantity.name)) is quantity


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_each_option_in_python(quantity):
    parameters = inspect.signature(getattr(numeric, quantity.name)).parameters
    required = {
        x: OPTIONS[x][0]
        for x in quantity.options
        if x == "targets" or parameters[x].default is inspect._empty
    }
    examples = chains()
    for call in calls(quantity):
        plain = [outcome(call, chain, **required) for chain in examples]
        for name, values in OPTIONS.items():
            changed = [outcome(call, chain, **required | {name: values[-1]}) for chain in examples]
            assert changed != plain or not any(changed), (name, call)
            assert name in quantity.options or not any(changed) or name == "start", (name, call)


@pytest.mark.parametrize(
    "command",
    [
        "solve --set x=4",
        "solve --sweep x=4,6",
        "solve --set x=4 --elasticities",
        "derive --set x=4",
    ],
)
def test_each_flag_of_the_command(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(FLAGS) == {*request.OPTION_OF, *itertools.chain(*request.QUANTITY_OF)}
    subcommand, *common = command.split()
    # The methods agree, so this one has to say that it ran.
    kernel, work = choose.KERNELS["egth"]
    monkeypatch.setitem(choose.KERNELS, "egth", (lambda *x: print("egth") or kernel(*x), work))

    monkeypatch.setattr(cli, "_parser", cache(cli._parser))  # building it takes most of each run

    @cache
    def output(text, names):
        flags = shlex.split(" ".join(FLAGS[name] for name in names))
        try:
            status = main([subcommand, text, "--rates", *common, *flags])
        except SystemExit as error:  # the subcommand has no such flag
            status = error.code
        out, err = capsys.readouterr()
        return None if status else (out, "warning" in err or "bears only" in err)

    for chosen in [(), *request.QUANTITY_OF, ("transform",)]:
        for route in [(), ("to",), ("to", "start")]:
            names = frozenset({*chosen, *route})
            if "plot" in names or not any(plain := [output(text, names) for text in TEXTS]):
                continue
            for name in sorted(set(FLAGS) - names - {"plot"}):
                changed = [output(text, names | {name}) for text in TEXTS]
                assert changed != plain or not any(changed), (names, name)
