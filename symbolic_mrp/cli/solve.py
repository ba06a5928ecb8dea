import re
from argparse import ArgumentParser, Namespace
from typing import Any

import numeric
from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.chain import Structure
from numeric.errors import ChainError, quoted
from numeric.output import tex
from numeric.quantities.passage import METHODS
from symbolic_mrp.cli import control, figures, findings, in_time, inputs, output, questions
from symbolic_mrp.cli.route import Route

SUMMARY = "the stationary distribution and the passage times, as numbers"
EXAMPLES = [
    "TP3",
    '"[0.9 0.1; 0.5 0.5]" --holding 2,3 --precision exact',
    "ratings.xlsx --table 2 --to D --variance",
    "generator.csv --rates --output times.csv",
    "generator.csv --rates --from up --to down --at 10 8760 --quantiles --plot risk.png",
    "generator.csv --rates --from up --to down --elasticities",
    "model.csv --set q=1/3 --sweep p=0.1:0.9:9 --from A --to B --plot curve.png",
]


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("questions, instead of π and M").add_argument
    questions.configure(add)
    in_time.configure(add)
    add(
        "--sweep",
        action="extend",
        nargs="+",
        metavar="NAME=VALUES",
        help="a row for each value of a symbol: p=0.1:0.9:9 for nine values, p=1e-9:1e-3:7:log "
        "for equal ratios, or p=0.1,0.25; several symbols make a grid",
    )
    add("--plot", metavar="FILE", help="draw the distribution or the sweep: .png, .svg or .pdf")
    add = parser.add_argument_group("arithmetic").add_argument
    add(
        "--precision",
        default="float64",
        help="float32, float64 (the default), exact, a number of digits, or certified:DIGITS",
    )
    add("--method", choices=METHODS, default="auto", help="default: auto, which is halving")
    inputs.configure(parser)


def run(arguments: Namespace) -> None:
    precision, figure = _precision(arguments.precision), figures.new_figure(arguments.plot)
    chain, found = _answer(arguments, precision, figure)
    if isinstance(precision, int) and precision < 15:
        found = {name: findings.rounded(x, precision) for name, x in found.items()}
    report = findings.report(chain, found, arguments.format)
    if findings.only_value(found) and arguments.format not in ("json", "csv"):
        (table,) = report.tables.values()
        value = table.cells()[1][1]
        output.emit(f"{tex.number(value) if arguments.format == 'latex' else value}\n", arguments)
    else:
        output.show(report, arguments)
    if figure:
        figures.save(figure, arguments.plot)


def _answer(
    arguments: Namespace, precision: Precision, figure: Any
) -> tuple[Structure, dict[str, findings.Finding]]:
    if arguments.sweep:
        from symbolic_mrp.cli import sweeping  # sympy is slow to import

        route = Route(inputs.symbolic_chain(arguments), arguments)
        return route.chain, sweeping.answer(route, precision, figure)
    digits = precision if isinstance(precision, int) else 17 if "float" in str(precision) else None
    chain = inputs.numeric_chain(arguments, digits)
    if arguments.elasticities:
        return chain, control.answer(Route(chain, arguments), precision)
    if arguments.at or arguments.quantiles is not None or figure:
        return chain, in_time.answer(Route(chain, arguments), precision, figure)
    options = {"precision": precision, "method": arguments.method}
    return chain, questions.answer(numeric, chain, arguments, **options)


def _precision(text: str) -> str | int | Certified:
    if text in ("float32", "float64", "exact"):
        return text
    if match := re.fullmatch(r"(?i)(certified[:(])?([0-9]{1,18})\)?", text):
        return Certified(int(match[2])) if match[1] else checked(int(match[2]))
    raise ChainError(
        f"--precision {quoted(text)}: use float32, float64, exact, 50 or certified:50."
    )
