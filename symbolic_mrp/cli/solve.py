import re
from argparse import ArgumentParser, Namespace

import numeric
from numeric.arithmetic.precision import Certified, checked
from numeric.errors import ChainError, quoted
from numeric.output import tex
from numeric.quantities.passage import METHODS
from symbolic_mrp.cli import figures, findings, in_time, inputs, output, questions
from symbolic_mrp.cli.route import Route

SUMMARY = "the stationary distribution and the passage times, as numbers"
EXAMPLES = [
    "TP3",
    '"[0.9 0.1; 0.5 0.5]" --holding 2,3 --precision exact',
    "ratings.xlsx --table 2 --to D --variance",
    "generator.csv --rates --output times.csv",
    "generator.csv --rates --from up --to down --at 10 8760 --quantiles --plot risk.png",
    "model.csv --set p=1/3",
]


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("questions, instead of π and M").add_argument
    questions.configure(add)
    in_time.configure(add)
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
    digits = precision if isinstance(precision, int) else 17 if "float" in str(precision) else None
    chain = inputs.numeric_chain(arguments, digits)
    if arguments.at or arguments.quantiles is not None or figure:
        found = in_time.answer(Route(chain, arguments), precision, figure)
    else:
        found = questions.answer(
            numeric, chain, arguments, precision=precision, method=arguments.method
        )
    report = findings.report(chain, found, arguments.format)
    if findings.only_value(found) and arguments.format not in ("json", "csv"):
        (table,) = report.tables.values()
        value = table.cells()[1][1]
        output.emit(f"{tex.number(value) if arguments.format == 'latex' else value}\n", arguments)
    else:
        output.show(report, arguments)
    if figure:
        figures.save(figure, arguments.plot)


def _precision(text: str) -> str | int | Certified:
    if text in ("float32", "float64", "exact"):
        return text
    if match := re.fullmatch(r"(?i)(certified[:(])?([0-9]{1,18})\)?", text):
        return Certified(int(match[2])) if match[1] else checked(int(match[2]))
    raise ChainError(
        f"--precision {quoted(text)}: use float32, float64, exact, 50 or certified:50."
    )
