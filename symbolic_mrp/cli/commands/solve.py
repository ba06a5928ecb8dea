"""`mrp solve`: parse the flags into a request, solve it in numbers, and show the tables."""

import math
import re
from argparse import ArgumentParser, Namespace
from decimal import Decimal

from numeric.arithmetic.precision import Bits, Certified, CheckedPrecision, checked
from numeric.chain import Structure
from numeric.errors import ChainError, quoted
from numeric.laws.rounding import digits_of
from numeric.output import tex
from numeric.output.report import Report
from numeric.quantities.passage import METHODS
from numeric.values.numbers import each
from numeric.values.scalars import to_text
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.request import configure_questions, parsed
from symbolic_mrp.cli.reports import output, tables

SUMMARY = "the stationary distribution and the passage times, as numbers"
EXAMPLES = [
    "TP3",
    '"[0.9 0.1; 0.5 0.5]" --holding 2,3 --precision exact',
    "ratings.xlsx --table 2 --to D --variance",
    "generator.csv --rates --output times.csv",
    "generator.csv --rates --from up --to down --at 10 8760 --quantiles --plot risk.png",
    "generator.csv --rates --from up --to down --elasticities",
    'generator.csv --rates --reward up=100 "up->down=-30" --long-run',
    "model.csv --set q=1/3 --sweep p=0.1:0.9:9 --from A --to B --plot curve.png",
]
_MPMATH_SHOWS = 15  # digits, however few were asked for


def configure(parser: ArgumentParser) -> None:
    add = configure_questions(parser)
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
        help="float32, float64 (the default), exact, a number of digits, or certified:DIGITS; "
        "for π, M, hitting times and chances also float16, bfloat16, longdouble or bits:T",
    )
    add("--method", choices=METHODS, default="auto", help="default: auto, which is halving")
    inputs.configure(parser)


def run(arguments: Namespace) -> None:
    precision, figure = _precision(arguments.precision), output.new_figure(arguments.plot)
    if arguments.sweep:
        from symbolic_mrp.cli.reports import sweeping

        chain: Structure = inputs.symbolic_chain(arguments)
        solve = sweeping.tables
    else:
        chain, solve = inputs.numeric_chain(arguments, digits_of(precision)), tables.of_request
    found = solve(parsed(arguments, chain), chain, arguments, precision, figure)
    if isinstance(precision, int) and precision < _MPMATH_SHOWS:
        found = {key: tables.rounded(x, precision) for key, x in found.items()}
    elif isinstance(precision, Bits):
        found = {key: _in_full(x, precision) for key, x in found.items()}
    _show(tables.report(chain, found), arguments)
    if figure:
        output.save_figure(figure, arguments.plot)


def _in_full(table: tables.ResultTable, precision: Bits) -> tables.ResultTable:
    """With mpmath's numbers as decimals that are long enough to give the same bits back."""
    digits = math.ceil(precision.bits * math.log10(2)) + 1

    def shown(x: object) -> object:
        return Decimal(to_text(x, digits)) if hasattr(x, "_mpf_") else x

    return table._replace(values=each(shown, table.values))


def _show(report: Report, arguments: Namespace) -> None:
    """A single value is printed with nothing around it, unless the format is for programs."""
    first, *others = report.tables.values()
    is_single = not others and first.corner in tables.SINGLE_VALUE and not arguments.sweep
    if not is_single or output.for_programs(arguments):
        output.show(report, arguments)
        return
    value = first.cells()[1][1]
    output.emit(f"{tex.number(value) if arguments.format == 'latex' else value}\n", arguments)


def _precision(text: str) -> CheckedPrecision:
    if text in ("float32", "float64", "exact", "float16", "bfloat16", "longdouble"):
        return checked(text)
    if match := re.fullmatch(r"(?i)bits[:(]([0-9]{1,18})\)?", text):
        return Bits(int(match[1]))
    if match := re.fullmatch(r"(?i)(certified[:(])?([0-9]{1,18})\)?", text):
        return Certified(int(match[2])) if match[1] else checked(int(match[2]))
    raise ChainError(
        f"--precision {quoted(text)}: use float32, float64, exact, 50 or certified:50; "
        "or float16, bfloat16, longdouble or bits:113."
    )
