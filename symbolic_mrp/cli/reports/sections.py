"""The output of `mrp derive`: each kind of result as a section, and those in each format."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

import symbolic_mrp
from numeric.errors import printable
from numeric.output import tex
from numeric.output.csv import to_csv
from numeric.output.json import to_json
from numeric.output.report import escape_markdown
from symbolic_mrp.cli.arguments.request import Request
from symbolic_mrp.cli.reports import output, titles
from symbolic_mrp.closed_forms.form import ClosedForm, written_out
from symbolic_mrp.closed_forms.written import SYMPY, TEXT, Notation
from symbolic_mrp.definitions import Definitions
from symbolic_mrp.derivation.narrative import Name, RuleFormatter
from symbolic_mrp.derivation.steps import (
    DELTAS,
    END,
    START,
    Steps,
    derivation_paragraphs,
    result_of,
)
from symbolic_mrp.field.kinds import Expression, FormulaMatrix
from symbolic_mrp.quantities.deriving import typeset_symbol
from symbolic_mrp.results import Result, axes_of, named, naming_of
from symbolic_mrp.typeset import arrays
from symbolic_mrp.typeset.displayed import Style, equations_of
from symbolic_mrp.typeset.layout import Block, aligned
from symbolic_mrp.typeset.printer import Printer, plain

_MOST_ON_SCREEN, _SHOWN = 2000, 70  # characters of one formula, and of the start of a longer one
_LINE = 100  # characters


class Section(NamedTuple):
    """A heading, and formulas in both of their forms. Only the one that is asked for is made."""

    title: str
    named: Callable[[], Iterable[tuple[str, str]]]
    blocks: Callable[[], Iterable[Block]]


def written(sections: list[Section], arguments: Namespace) -> str:
    """The sections in the format that is asked for."""
    if output.for_programs(arguments):
        pairs = [pair for section in sections for pair in section.named()]
        if arguments.format == "json":
            return to_json(dict(pairs))
        return to_csv([("name", "formula"), *pairs])
    return "\n\n".join(_for_people(x, arguments) for x in sections) + "\n"


def _for_people(section: Section, arguments: Namespace) -> str:
    if arguments.format == "text":
        lines = (_line(*pair, output.on_screen(arguments)) for pair in section.named())
        return "\n".join(filter(None, [section.title, *lines]))
    markdown = arguments.format == "markdown"
    escape, gap = (escape_markdown, "\n\n") if markdown else (tex.escape, "\n")
    body = aligned(section.blocks(), tex.WIDTH, markdown=markdown)
    return gap.join(filter(None, [escape(section.title), body])).rstrip()


def of_definitions(definitions: Definitions, as_text: bool, is_bare: bool) -> list[Section]:
    """The definitions of --using, under the results. One formula as text stays alone."""
    if not definitions or (is_bare and as_text):
        return []
    pairs = [(plain(name), plain(value)) for name, value in definitions.items()]
    blocks = partial(arrays.of_definitions, definitions, tex.WIDTH, Printer())
    return [Section("where" if as_text else "", pairs.copy, blocks)]


def of_matrix(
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


def of_elasticities(E: Result, title: str, as_text: bool) -> Section:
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


def of_formula(symbol: str, formula: Expression, as_text: bool) -> Section:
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


def of_steps(steps: Steps, arguments: Namespace) -> list[Section]:
    """People get the derivation, and programs every entry of every stage."""
    result, as_text = result_of(steps), arguments.format == "text"

    def ending() -> Iterator[tuple[str, str]]:
        if isinstance(result, ClosedForm):
            stated = result.n + 1 if as_text and result.n > 2 else 0  # the Δs, at the beginning
            return islice(form_formulas(result, TEXT if as_text else SYMPY), stated, None)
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
    if not isinstance(result := result_of(steps), ClosedForm):
        entries = [(formatter.name(k), plain(x)) for k, x in given.items() if x]
        yield Section(START, entries.copy, tuple)
    elif N > 2:
        yield Section(DELTAS, lambda: islice(form_formulas(result, TEXT), N + 1), tuple)
    for words, rules in derivation_paragraphs(steps):
        lines = []
        for rule in rules:
            value = [] if rule.value is None else ["=", plain(rule.value)]
            lines.append((formatter.name(rule.name), " ".join([*formatter.pieces(rule), *value])))
        yield Section(re.sub(r"[${}]", "", words), lines.copy, tuple)


def _entries(matrix: FormulaMatrix, name: str, above: str = "") -> Iterator[tuple[str, str]]:
    for (i, j), x in zip(np.ndindex(matrix.shape), matrix.flat(), strict=True):
        yield f"{name}_{arrays.index(i, j, matrix.shape)}{above}", plain(x)


def form_formulas(form: ClosedForm, style: Notation) -> Iterator[tuple[str, str]]:
    sums, as_text = written_out(form, style), style is TEXT
    if not (sums.is_small and as_text):  # programs always find the Δ's
        for j, name in enumerate(sums.names):
            yield name, " ".join(sums.delta(j))
        yield style.total, " ".join(sums.total())
    for j in range(form.n):
        share = _over(sums.divisor(j), sums.sum_of_deltas)
        yield f"{'π' if as_text else 'pi_'}{j + 1}", share
    increment = _over(" ".join(sums.numerator(0, 0)), sums.sum_of_deltas) if form.holding else "1"
    yield "λ" if as_text else "lambda", increment
    for i, j in np.ndindex(form.n, form.n):
        time = _over(" ".join(sums.numerator(i, j)), sums.divisor(j))
        yield f"{'m' if as_text else 'm_'}{i + 1}{j + 1}", time


def _over(above: str, below: str) -> str:
    sides = (f"({x})" if "+" in x else x for x in (above, below))
    return above if below == "1" else " / ".join(sides)


def _line(name: str, formula: str, abridge: bool) -> str:
    """Broken before a plus sign. A formula with no name is whole, and on one line."""
    if not name:
        return formula
    if abridge and len(formula) > _MOST_ON_SCREEN:
        formula = f"{formula[:_SHOWN]} … ({len(formula):,} characters: pass --output FILE)"
        return f"{name} = {formula}"
    lines = [f"{name} ="]
    for piece in re.split(r" (?=[-+] )", formula):
        if len(lines[-1]) + len(piece) >= _LINE and len(lines[-1]) > len(name) + 2:
            lines.append(" " * (len(name) + 2))
        lines[-1] += f" {piece}"
    return "\n".join(lines)
