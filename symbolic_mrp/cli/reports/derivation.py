"""The work of `mrp derive`. It is apart from the options, since it needs sympy."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import symbolic_mrp
from numeric import progress
from numeric.chain import model_of
from numeric.errors import ChainError, printable, warn
from numeric.output import tex
from numeric.output.csv import to_csv
from numeric.output.json import to_json
from numeric.output.report import escape_markdown
from numeric.quantities.rewards.totals import EXPECTED_REWARD
from symbolic_mrp.chain import field_of
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.family import family_in, read_family
from symbolic_mrp.cli.arguments.request import QUANTITY_OF, Request, flag, given_flags, parsed
from symbolic_mrp.cli.arguments.rewards import symbols_in
from symbolic_mrp.cli.reports import elasticities, formulas_in_time, output, results, tables, titles
from symbolic_mrp.cli.reports.rewriting import Rewriter
from symbolic_mrp.closed_forms.form import ClosedForm, written_out
from symbolic_mrp.closed_forms.written import SYMPY, TEXT, Notation
from symbolic_mrp.derivation.narrative import Name, RuleFormatter
from symbolic_mrp.derivation.steps import END, START, Steps, derivation_paragraphs, result_of
from symbolic_mrp.families.quantities import QUANTITIES, formula_for
from symbolic_mrp.field.kinds import Expression, FormulaMatrix
from symbolic_mrp.notation.expressions import own_symbols
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.quantities.deriving import typeset_symbol
from symbolic_mrp.quantities.in_time import is_in_steps
from symbolic_mrp.quantities.transform import GENERATING_FUNCTION, LAPLACE_TRANSFORM
from symbolic_mrp.results import Result, axes_of, named, naming_of
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.shaping.using import Definitions
from symbolic_mrp.typeset import arrays
from symbolic_mrp.typeset.displayed import Style, equations_of
from symbolic_mrp.typeset.layout import Block, aligned
from symbolic_mrp.typeset.printer import Printer, plain

_MOST_ON_SCREEN = 2000  # characters of one formula
_OF_A_CHAIN = ("holding", "second_moments", "set", "rates", "repair", "transpose")
# A release ignored these beside N, so they get a warning in place of an error.
_OF_A_FILE = (
    "undirected",
    "range",
    "columns",
    "where",
    "table",
    "labels",
    "decimal",
    "encoding",
    "input_format",
)


class Section(NamedTuple):
    """A heading, and formulas in both of their forms. Only the one that is asked for is made."""

    title: str
    named: Callable[[], Iterable[tuple[str, str]]]
    blocks: Callable[[], Iterable[Block]]


def run(arguments: Namespace) -> None:
    general = re.fullmatch(r"-?[0-9]{1,18}", arguments.input)
    with progress.stage("deriving"):  # so that its many short stages count as one long run
        if general:
            sections = _general(arguments)
        elif header := family_in(arguments.input):
            sections = _of_family(header, arguments)
        else:
            sections = _own(arguments)
        with progress.stage("writing"):
            text = _written(sections, arguments)
    output.emit(text, arguments)


def _written(sections: list[Section], arguments: Namespace) -> str:
    if arguments.format in ("latex", "markdown"):
        markdown = arguments.format == "markdown"
        escape = escape_markdown if markdown else tex.escape
        gap = "\n\n" if markdown else "\n"
        parts = (
            gap.join(
                filter(None, [escape(x.title), aligned(x.blocks(), tex.WIDTH, markdown=markdown)])
            )
            for x in sections
        )
        text = "\n\n".join(part.rstrip() for part in parts) + "\n"
    elif arguments.format == "text":
        line = partial(_line, abridge=output.on_screen(arguments))
        parts = (
            "\n".join(filter(None, [x.title, *(line(*pair) for pair in x.named())]))
            for x in sections
        )
        text = "\n\n".join(parts) + "\n"
    else:
        pairs = [pair for section in sections for pair in section.named()]
        text = (
            to_json(dict(pairs))
            if arguments.format == "json"
            else to_csv([("name", "formula"), *pairs])
        )
    return text


def _general(arguments: Namespace) -> list[Section]:
    if given := [x for x in _OF_A_CHAIN if getattr(arguments, x)] + _questions(arguments):
        raise ChainError(f"{flag(given[0])} is for a chain of your own, and not for N.")
    ignored = [x for x in _OF_A_FILE if getattr(arguments, x)]
    for name in [*ignored, "terms"] if arguments.terms != 1 else ignored:
        warn(f"{flag(name)} has no effect on the general chain. Leave it out.")
    form = symbolic_mrp.closed_form(int(arguments.input), holding=not arguments.markov)
    if arguments.steps:
        return _of_steps(form.steps(), arguments)
    style = TEXT if arguments.format == "text" else SYMPY
    typeset_form = partial(equations_of, form, Style(superscripts=arguments.superscripts))
    return [Section("", partial(_form_formulas, form, style), typeset_form)]


def _of_family(header: re.Match[str], arguments: Namespace) -> list[Section]:
    others = (*_OF_A_CHAIN, *_OF_A_FILE, "steps", "markov", "superscripts", "elasticities")
    family = read_family(header, arguments, [x for x in others if x not in ("set", "rates")])
    table = {flags: x for flags, x in QUANTITY_OF.items() if x in QUANTITIES}
    request = parsed(arguments, family, table)
    formula, as_text = formula_for(family, *request), arguments.format == "text"
    # Programs find a family's total reward under the key v, and a chain's under r.
    letter = "v" if request.quantity is EXPECTED_REWARD else request.quantity.symbol
    rewriter = Rewriter(arguments, ShapingField(), own_symbols([formula]))
    answer = _bare(letter, rewriter.rewritten(formula, "")[0], as_text)
    return [answer, *_where(rewriter.used(), as_text, is_bare=True)]


def _questions(arguments: Namespace) -> list[str]:
    """The flags that ask for something other than the whole reduction."""
    return [
        *given_flags(arguments),
        *(x for x in ("elasticities", "leading", "using") if getattr(arguments, x)),
    ]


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
    notes = tables.describe(chain)
    states = [(f"state_{k + 1}", x) for k, x in enumerate(chain.states)]
    as_text = arguments.format == "text"
    sections = [Section(" ".join(notes), lambda: () if as_text else states, tuple)]
    if arguments.steps:
        if not model_of(chain).labels.are_default:
            numbered = (f"{k + 1} is {printable(x)}" for k, x in enumerate(chain.states))
            sections = [
                sections[0]._replace(title=f"{sections[0].title} States: {', '.join(numbered)}.")
            ]
        return [*sections, *_of_steps(symbolic_mrp.reduction_steps(chain), arguments)]
    request = _parsed(arguments, chain)
    symbols = {
        **formulas_in_time.symbols_of_time(arguments.at, chain),
        **symbols_in(request, chain),
    }
    rewriter = Rewriter(arguments, field_of(chain), ByName(symbols))
    answers = _answers(request, chain, arguments, rewriter.rewritten)
    is_bare = not answers[0].title
    return [*([] if is_bare else sections), *answers, *_where(rewriter.used(), as_text, is_bare)]


def _answers(
    request: Request,
    chain: symbolic_mrp.Chain,
    arguments: Namespace,
    expanded: Callable[[Any, str], tuple[Any, str]],
) -> list[Section]:
    """A section for each result. A single formula has no title."""
    as_text = arguments.format == "text"
    if arguments.elasticities:
        return [_nonzero(*expanded(*x), as_text) for x in _elasticities(request, chain)]
    if arguments.at is not None:
        return [_in_time(request, chain, arguments.at, expanded, as_text)]
    solved = results.solved(request, chain, arguments, symbolic_mrp)
    if only := results.single_value(solved):
        return [_bare(request.quantity.symbol, expanded(only.values, "")[0], as_text)]
    return [
        _of_matrix(*expanded(result, titles.title(asked, chain)), asked, chain, as_text)
        for asked, result in solved.values()
    ]


def _where(definitions: Definitions, as_text: bool, is_bare: bool) -> list[Section]:
    """The definitions of --using, under the results. One formula as text stays alone."""
    if not definitions or (is_bare and as_text):
        return []
    pairs = [(plain(name), plain(value)) for name, value in definitions.items()]
    blocks = partial(arrays.of_definitions, definitions, tex.WIDTH, Printer())
    return [Section("where" if as_text else "", pairs.copy, blocks)]


def _parsed(arguments: Namespace, chain: symbolic_mrp.Chain) -> Request:
    """The request. --transform is in z for a number of steps, and in s for a time."""
    in_steps = is_in_steps(model_of(chain))
    if arguments.transform is True:
        arguments.transform = "z" if in_steps else "s"
    transform = GENERATING_FUNCTION if in_steps else LAPLACE_TRANSFORM
    return parsed(arguments, chain, {("transform",): transform, **QUANTITY_OF})


def _of_matrix(
    matrix: Result, title: str, request: Request, chain: symbolic_mrp.Chain, as_text: bool
) -> Section:
    """A vector or a matrix of formulas, under the letter of its quantity."""
    symbol = request.quantity.symbol_for(request.options)
    matrix = named(matrix, naming_of(matrix)._replace(symbol=typeset_symbol(symbol)))
    if as_text:
        entries = partial(_labelled_entries, matrix, symbol)
    else:  # programs find the shares of time as w, and those of jumps as π
        letter = "w" if titles.is_share_of_time(request, chain) else request.quantity.symbol.lower()
        entries = partial(_entries, matrix, letter)
    return Section(f"{title}:", entries, partial(equations_of, matrix, Style()))


def _in_time(
    request: Request,
    chain: symbolic_mrp.Chain,
    time: str,
    expanded: Callable[[Any, str], tuple[Any, str]],
    as_text: bool,
) -> Section:
    """The formulas of --at. `expanded` applies --leading and --using to a result and its title."""
    title = formulas_in_time.title(request, chain, time)
    if "time" in request.options:
        P = symbolic_mrp.transition_probabilities(chain, **request.options)
        return _of_matrix(*expanded(P, title), request, chain, as_text)
    named_parts, blocks = [], []
    for name, left, whole in formulas_in_time.of_law(request, chain, time):
        formula, heading = expanded(whole, title)
        named_parts.append((name, formula))
        blocks.append(arrays.of_array(formula, left, tex.WIDTH, Printer()))
    return Section(
        f"{heading}:",
        lambda: [(name, plain(x)) for name, x in named_parts],
        lambda: (block for group in blocks for block in group),
    )


def _elasticities(request: Request, chain: symbolic_mrp.Chain) -> Iterator[tuple[Result, str]]:
    found, words = elasticities.solved(request, chain, symbolic_mrp)
    yield found.transitions, f"The transitions that control {words}"
    if model_of(chain).holding:
        yield found.holding, f"The mean holding times that control {words}"


def _nonzero(E: Result, title: str, as_text: bool) -> Section:
    """The elasticities that are not 0; or for programs, all of them."""
    naming = naming_of(E)
    above = "^hold" if naming.columns is None else ""

    def entries() -> Iterable[tuple[str, str]]:
        if not as_text:
            return _entries(E, "E", above)
        named = [("E" + x[1:], y) for x, y in _labelled_entries(E, "E" + above) if y != "0"]
        return named or [("E" + above, "0")]

    blocks = partial(
        arrays.of_array, E, naming.symbol, tex.WIDTH, Printer(), axes=axes_of(E), zeros=False
    )
    return Section(f"{title}:", entries, blocks)


def _bare(symbol: str, formula: Expression, as_text: bool) -> Section:
    """One formula, with nothing around it to cut away."""
    blocks = partial(arrays.of_array, formula, typeset_symbol(symbol), tex.WIDTH, Printer())
    return Section("", lambda: [("" if as_text else symbol, plain(formula))], blocks)


def _labelled_entries(matrix: Result, symbol: str) -> Iterator[tuple[str, str]]:
    letter, hat, above = symbol.lower().partition("^")
    rows, columns, _ = axes_of(matrix)
    if rows is None:
        return _entries(matrix, letter, hat + above)
    subscripts = [f"{i},{j}" for i in rows for j in columns] if columns else rows
    return (
        (f"{letter}_{printable(k) if k.isalnum() else f'{{{printable(k)}}}'}{hat}{above}", plain(x))
        for k, x in zip(subscripts, matrix.flat(), strict=True)
    )


def _of_steps(steps: Steps, arguments: Namespace) -> list[Section]:
    """People get the derivation, and programs every entry of every stage."""
    result, as_text = result_of(steps), arguments.format == "text"

    def ending() -> Iterator[tuple[str, str]]:
        if isinstance(result, ClosedForm):
            return _form_formulas(result, TEXT if as_text else SYMPY)
        return _entries(result, "m")

    def formulas() -> Iterator[tuple[str, str]]:
        for P, mu, S in steps:
            yield from _entries(P, "p", f"^({P.rows})")
            yield from ((f"μ_{i + 1}^({P.rows})", plain(x)) for i, x in enumerate(mu))
            if P.rows > 1:
                yield f"S({P.rows})", plain(S)
        for (t, n), (q, v, R) in steps.approaches.items():
            yield from _entries(q, "q", f"^({t},{n})")
            yield from ((f"v_{i + 1}^({t},{n})", plain(x)) for i, x in enumerate(v))
            yield f"R({t},{n})", plain(R)
        yield from ending()

    if as_text:
        return [*_in_words(steps, arguments.superscripts), Section(END, ending, tuple)]
    style = Style(superscripts=arguments.superscripts)
    return [Section("", formulas, partial(equations_of, steps, style))]


def _in_words(steps: Steps, superscripts: bool) -> Iterator[Section]:
    N, (P, mu, _) = len(steps), steps[0]
    formatter = RuleFormatter(N, False, superscripts)
    given = {Name("p", (i + 1, j + 1), (N,)): P[i, j] for i, j in np.ndindex(P.shape)}
    given |= {Name("μ", (i + 1,), (N,)): x for i, x in enumerate(mu)}
    if not isinstance(result_of(steps), ClosedForm):
        yield Section(
            START, [(formatter.name(k), plain(x)) for k, x in given.items() if x].copy, tuple
        )
    for words, rules in derivation_paragraphs(steps):
        lines = []
        for rule in rules:
            value = [] if rule.value is None else ["=", plain(rule.value)]
            lines.append((formatter.name(rule.name), " ".join([*formatter.pieces(rule), *value])))
        yield Section(words.replace("$", ""), lines.copy, tuple)


def _entries(matrix: FormulaMatrix, name: str, above: str = "") -> Iterator[tuple[str, str]]:
    for (i, j), x in zip(np.ndindex(matrix.shape), matrix.flat(), strict=True):
        yield f"{name}_{arrays.index(i, j, matrix.shape)}{above}", plain(x)


def _form_formulas(form: ClosedForm, style: Notation) -> Iterator[tuple[str, str]]:
    written, as_text = written_out(form, style), style is TEXT
    if not (written.is_small and as_text):  # programs always find the Δ's
        for j, name in enumerate(written.names):
            yield name, " ".join(written.delta(j))
        yield style.total, " ".join(written.total())
    for j in range(form.n):
        yield (
            f"{'π' if as_text else 'pi_'}{j + 1}",
            _over(written.divisor(j), written.sum_of_deltas),
        )
    for i, j in np.ndindex(form.n, form.n):
        time = _over(" ".join(written.numerator(i, j)), written.divisor(j))
        yield f"{'m' if as_text else 'm_'}{i + 1}{j + 1}", time


def _over(above: str, below: str) -> str:
    sides = (f"({x})" if "+" in x else x for x in (above, below))
    return above if below == "1" else " / ".join(sides)


def _line(name: str, formula: str, abridge: bool) -> str:
    """Broken before a plus sign. A formula with no name is whole, and on one line."""
    if not name:
        return formula
    if abridge and len(formula) > _MOST_ON_SCREEN:
        formula = f"{formula[:70]} … ({len(formula):,} characters: pass --output FILE)"
        return f"{name} = {formula}"
    lines = [f"{name} ="]
    for piece in re.split(r" (?=[-+] )", formula):
        if len(lines[-1]) + len(piece) >= 100 and len(lines[-1]) > len(name) + 2:
            lines.append(" " * (len(name) + 2))
        lines[-1] += f" {piece}"
    return "\n".join(lines)
