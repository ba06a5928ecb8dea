from argparse import ArgumentParser, Namespace

from numeric.accuracy.reference import Reference
from numeric.arithmetic.precision import Certified
from numeric.quantities.passage import PASSAGE_TIMES
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.request import Request
from symbolic_mrp.cli.reports import output, tables
from symbolic_mrp.cli.reports.results import shares

SUMMARY = "π and M with every digit proved"
EXAMPLES = ["TP3 --digits 50", "matrix.csv --digits 1000 --output truth.json"]


def configure(parser: ArgumentParser) -> None:
    inputs.configure(parser)
    parser.add_argument(
        "--digits", type=int, default=50, help="significant digits, up to 1,000,000 (default: 50)"
    )


def run(arguments: Namespace) -> None:
    digits = Certified(arguments.digits).digits
    chain = inputs.numeric_chain(arguments, digits=None)
    values = Reference.of(chain, digits)
    if arguments.format == "json":
        output.emit(values.to_json(), arguments)
        return
    results = {
        "stationary": (shares(chain), values.stationary),
        "passage_times": (Request(PASSAGE_TIMES, {}), values.passage_times),
    }
    found = {key: tables.result_table(*x, chain, arguments) for key, x in results.items()}
    remark = f"Every entry is proved to be correctly rounded to {digits:,} significant digits."
    output.show(tables.report(chain, found, remark), arguments)
