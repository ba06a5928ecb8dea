"""`mrp solve`: parse the flags into a request, solve it in numbers, and show the tables."""

import re
from argparse import ArgumentParser, Namespace

import numeric
from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.chain import Structure
from numeric.errors import ChainError, quoted
from numeric.evolution.law import HITTING_DISTRIBUTION
from numeric.evolution.probabilities import TRANSITION_PROBABILITIES
from numeric.laws.rounding import digits_of
from numeric.output import tex
from numeric.output.report import Report
from numeric.quantities.passage import METHODS
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.request import Request, configure_request, parsed
from symbolic_mrp.cli.reports import elasticities, in_time, output, results, tables
from symbolic_mrp.cli.reports.tables import ResultTable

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
    add = parser.add_argument_group("questions, instead of π and M").add_argument
    configure_request(add)
    add("--decay-rate", action="store_true", help="how fast the chance of survival falls at last")
    add("--quasi-stationary", action="store_true", help="that, and the law given survival")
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
    precision, figure = _precision(arguments.precision), output.new_figure(arguments.plot)
    if arguments.sweep:
        from symbolic_mrp.cli.reports import sweeping

        chain: Structure = inputs.symbolic_chain(arguments)
        solve = sweeping.tables
    else:
        chain, solve = inputs.numeric_chain(arguments, digits_of(precision)), _tables
    found = solve(parsed(arguments, chain), chain, arguments, precision, figure)
    if isinstance(precision, int) and precision < _MPMATH_SHOWS:
        found = {key: tables.rounded(x, precision) for key, x in found.items()}
    _show(tables.report(chain, found), arguments)
    if figure:
        output.save_figure(figure, arguments.plot)


def _tables(
    request: Request,
    chain: Structure,
    arguments: Namespace,
    precision: Precision,
    figure: output.Figure,
) -> dict[str, ResultTable]:
    """Solve a request for one chain."""
    if arguments.elasticities:
        return elasticities.tables(request, chain, arguments, precision)
    if request.quantity is HITTING_DISTRIBUTION:
        return in_time.distribution(request, chain, arguments, precision, figure)
    if request.quantity is TRANSITION_PROBABILITIES:
        return in_time.of_states(request, chain, precision)
    solved = results.solved(request, chain, arguments, numeric, precision=precision)
    return {key: tables.result_table(*x, chain, arguments) for key, x in solved.items()}


def _show(report: Report, arguments: Namespace) -> None:
    """A single value is printed with nothing around it, unless the format is for programs."""
    first, *others = report.tables.values()
    is_single = not others and first.corner in tables.SINGLE_VALUE and not arguments.sweep
    if not is_single or output.for_programs(arguments):
        output.show(report, arguments)
        return
    value = first.cells()[1][1]
    output.emit(f"{tex.number(value) if arguments.format == 'latex' else value}\n", arguments)


def _precision(text: str) -> str | int | Certified:
    if text in ("float32", "float64", "exact"):
        return text
    if match := re.fullmatch(r"(?i)(certified[:(])?([0-9]{1,18})\)?", text):
        return Certified(int(match[2])) if match[1] else checked(int(match[2]))
    raise ChainError(
        f"--precision {quoted(text)}: use float32, float64, exact, 50 or certified:50."
    )
