"""What `mrp derive` derives. It is apart from the flags, since it needs sympy."""

import re
from argparse import Namespace
from collections.abc import Iterator
from functools import partial

import symbolic_mrp
from numeric import progress
from numeric.chain import model_of
from numeric.errors import ChainError, printable, warn
from numeric.output import tex
from numeric.quantities.rewards.totals import EXPECTED_REWARD
from symbolic_mrp.chain import field_of
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.family import family_in, read_family
from symbolic_mrp.cli.arguments.request import QUANTITY_OF, Request, flag, given_flags, parsed
from symbolic_mrp.cli.arguments.rewards import symbols_in
from symbolic_mrp.cli.arguments.settings import by_name, symbol_named
from symbolic_mrp.cli.reports import output, results, tables, titles
from symbolic_mrp.cli.reports.sections import (
    Section,
    form_formulas,
    of_definitions,
    of_elasticities,
    of_formula,
    of_matrix,
    of_steps,
    written,
)
from symbolic_mrp.closed_forms.written import SYMPY, TEXT
from symbolic_mrp.definitions import Definitions, checked_definitions, needed_by
from symbolic_mrp.families.quantities import formula_for
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.formulas import entries_of, in_names, is_infinity
from symbolic_mrp.notation.expressions import own_symbols
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.quantities.in_time import read_time
from symbolic_mrp.quantities.transform import GENERATING_FUNCTION, LAPLACE_TRANSFORM
from symbolic_mrp.results import Result
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.typeset import arrays
from symbolic_mrp.typeset.displayed import Style, equations_of
from symbolic_mrp.typeset.printer import Printer, plain

_OF_A_CHAIN = ("holding", "second_moments", "set", "rates", "repair", "transpose")
# A release ignored these beside N, so they get a warning in place of an error.
_OF_A_FILE = (
    *("undirected", "range", "columns", "where", "table"),
    *("labels", "decimal", "encoding", "input_format"),
)
_LETTERS = {"cdf": "F", "sf": r"\bar{F}", "pdf": "f", "pmf": "f"}  # in LaTeX
_BETWEEN_DEFINITIONS = re.compile(r",(?=[^,=)}]+(?:\{[^}]*\})?\s*=)")  # not the comma of k_{1,2}


class Rewriter:
    """Applies --leading and then --using to the results of one run, which have these `symbols`."""

    def __init__(self, arguments: Namespace, field: ShapingField, symbols: ByName[Symbol]) -> None:
        self.field, self.terms = field, arguments.terms
        self.parameter, self.at_infinity = None, False
        if arguments.leading:
            name, *limit = re.split(r"=|→|->(?![^{]*\})", arguments.leading, maxsplit=1)
            self.parameter = symbol_named(name.strip(), symbols, "--leading")
            self.at_infinity = bool(limit) and is_infinity(limit[0], "leading")
        items = (x for text in arguments.using for x in _BETWEEN_DEFINITIONS.split(text))
        self.definitions = checked_definitions(by_name(items, "--using", "FORMULA"), symbols)
        self._before: list[Expression] = []
        self._after: list[Expression] = []

    def rewritten(self, result: Expression | Result, title: str) -> tuple[Expression | Result, str]:
        """A matrix or a formula as the flags ask for it, and its title."""
        if self.parameter is not None:
            to = "inf" if self.at_infinity else 0
            result = symbolic_mrp.leading(result, self.parameter, self.terms, to=to)
            order = "leading order" if self.terms == 1 else f"{self.terms} terms"
            limit = f"as {self.parameter} → ∞" if self.at_infinity else f"in {self.parameter}"
            title += f", to {order} {limit}"
        if self.definitions:
            self._before += entries_of(result)
            result = in_names(result, self.definitions, self.field)
            self._after += entries_of(result)
        return result, title

    def used(self) -> Definitions:
        """The definitions that some result has used. Each of the others gets a warning."""
        return needed_by(self._after, self.definitions, self._before)


def run(arguments: Namespace) -> None:
    if arguments.method and not arguments.steps:
        raise ChainError("--method chooses a derivation, and not its result. Pass --steps too.")
    general = re.fullmatch(r"-?[0-9]{1,18}", arguments.input)
    with progress.stage("deriving"):  # so that its many short stages count as one long run
        if general:
            sections = _general(arguments)
        elif header := family_in(arguments.input):
            sections = _of_family(header, arguments)
        else:
            sections = _own(arguments)
        with progress.stage("writing"):
            text = written(sections, arguments)
    output.emit(text, arguments)


def _general(arguments: Namespace) -> list[Section]:
    if given := [x for x in _OF_A_CHAIN if getattr(arguments, x)] + _questions(arguments):
        raise ChainError(f"{flag(given[0])} is for a chain of your own, and not for N.")
    ignored = [x for x in _OF_A_FILE if getattr(arguments, x)]
    for name in [*ignored, "terms"] if arguments.terms != 1 else ignored:
        warn(f"{flag(name)} has no effect on the general chain. Leave it out.")
    form = symbolic_mrp.closed_form(int(arguments.input), holding=not arguments.markov)
    if arguments.steps:
        return of_steps(form.steps(method=arguments.method or "auto"), arguments)
    style = TEXT if arguments.format == "text" else SYMPY
    typeset_form = partial(equations_of, form, Style(superscripts=arguments.superscripts))
    return [Section("", partial(form_formulas, form, style), typeset_form)]


def _of_family(header: re.Match[str], arguments: Namespace) -> list[Section]:
    others = (*_OF_A_CHAIN, *_OF_A_FILE, "steps", "markov", "superscripts", "elasticities")
    family = read_family(header, arguments, [x for x in others if x not in ("set", "rates")])
    request = parsed(arguments, None)
    formula, as_text = formula_for(family, *request), arguments.format == "text"
    # Programs find a family's total reward under the key v, and a chain's under r.
    letter = "v" if request.quantity is EXPECTED_REWARD else request.quantity.symbol
    rewriter = Rewriter(arguments, ShapingField(), own_symbols([formula]))
    answer = of_formula(letter, rewriter.rewritten(formula, "")[0], as_text)
    return [answer, *of_definitions(rewriter.used(), as_text, is_bare=True)]


def _questions(arguments: Namespace) -> list[str]:
    """The flags that ask for something other than the whole reduction."""
    others = [x for x in ("elasticities", "leading", "using") if getattr(arguments, x)]
    return [x for x in (*given_flags(arguments), *others) if x != "method"]


def _own(arguments: Namespace) -> list[Section]:
    if arguments.markov or arguments.superscripts:
        raise ChainError(
            "--markov and --superscripts are for the general chain, as in mrp derive 3."
        )
    if arguments.steps and (given := _questions(arguments)):
        raise ChainError(f"--steps shows the whole reduction. Leave out {flag(given[0])}.")
    if arguments.terms != 1 and not arguments.leading:
        raise ChainError("--terms counts the terms of an expansion. Pass --leading SYMBOL too.")
    chain = inputs.symbolic_chain(arguments)
    title, as_text = " ".join(tables.describe(chain)), arguments.format == "text"
    if arguments.steps and not model_of(chain).labels.are_default:
        numbered = (f"{k + 1} is {printable(x)}" for k, x in enumerate(chain.states))
        title += f" States: {', '.join(numbered)}."
    states = [(f"state_{k + 1}", x) for k, x in enumerate(chain.states)]
    sections = [Section(title, lambda: () if as_text else states, tuple)]
    if arguments.steps:
        steps = symbolic_mrp.reduction_steps(chain, method=arguments.method or "auto")
        return [*sections, *of_steps(steps, arguments)]
    request = _parsed(arguments, chain)
    of_time = read_time(arguments.at, chain).free_symbols if arguments.at else ()
    symbols = ByName({**{x.name: x for x in of_time}, **symbols_in(request, chain)})
    rewriter = Rewriter(arguments, field_of(chain), symbols)
    answers = _answers(request, chain, arguments, rewriter)
    is_bare = not answers[0].title
    definitions = of_definitions(rewriter.used(), as_text, is_bare)
    return [*([] if is_bare else sections), *answers, *definitions]


def _answers(
    request: Request, chain: symbolic_mrp.Chain, arguments: Namespace, rewriter: Rewriter
) -> list[Section]:
    """A section for each result. A single formula has no title."""
    as_text, rewritten = arguments.format == "text", rewriter.rewritten
    if arguments.elasticities:
        return [of_elasticities(*rewritten(*x), as_text) for x in _elasticities(request, chain)]
    if arguments.at is not None:
        return [_in_time(request, chain, arguments.at, rewriter, as_text)]
    solved = results.solved(request, chain, arguments, symbolic_mrp)
    if only := results.single_value(solved):
        return [of_formula(request.quantity.symbol, rewritten(only.values, "")[0], as_text)]
    return [
        of_matrix(*rewritten(result, titles.title(asked, chain)), asked, chain, as_text)
        for asked, result in solved.values()
    ]


def _parsed(arguments: Namespace, chain: symbolic_mrp.Chain) -> Request:
    """The request. --transform is in z for a number of steps, and in s for a time."""
    in_steps = model_of(chain).in_steps
    if arguments.transform is True:
        arguments.transform = "z" if in_steps else "s"
    transform = GENERATING_FUNCTION if in_steps else LAPLACE_TRANSFORM
    return parsed(arguments, chain, {("transform",): transform, **QUANTITY_OF})


def _in_time(
    request: Request, chain: symbolic_mrp.Chain, time: str, rewriter: Rewriter, as_text: bool
) -> Section:
    """The formulas of --at: the chance of each state, or the cdf, the sf and the density."""
    moment, in_steps = read_time(time, chain), model_of(chain).in_steps
    title = f"{titles.title(request, chain)}, at {'step' if in_steps else 'time'} {plain(moment)}"
    if "time" in request.options:
        P = symbolic_mrp.transition_probabilities(chain, **request.options)
        return of_matrix(*rewriter.rewritten(P, title), request, chain, as_text)
    request.require_start("the distribution of a time")
    law = symbolic_mrp.hitting_distribution(chain, **request.options)
    formulas, blocks = {}, []
    for name in ("cdf", "sf", "pmf" if in_steps else "pdf"):
        formulas[name], heading = rewriter.rewritten(getattr(law, name)(time), title)
        left = f"{_LETTERS[name]}({Printer().doprint(moment)})"
        blocks.append(arrays.of_array(formulas[name], left, tex.WIDTH, Printer()))
    return Section(
        f"{heading}:",
        lambda: [(name, plain(x)) for name, x in formulas.items()],
        lambda: (block for group in blocks for block in group),
    )


def _elasticities(request: Request, chain: symbolic_mrp.Chain) -> Iterator[tuple[Result, str]]:
    found, words = results.elasticities(request, chain, symbolic_mrp)
    yield found.transitions, f"The transitions that control {words}"
    if model_of(chain).holding:
        yield found.holding, f"The mean holding times that control {words}"
