from argparse import ArgumentParser, Namespace

from numeric.accuracy.reference import Reference
from numeric.arithmetic.precision import Certified
from numeric.quantities.passage import PASSAGE_TIMES
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.question import as_call, asks_something, one_request
from symbolic_mrp.cli.arguments.request import Request, configure_questions, shares
from symbolic_mrp.cli.reports import output, tables

SUMMARY = "π and M, or any quantity of mrp solve, with every digit proved"
EXAMPLES = [
    "TP3 --digits 50",
    "matrix.csv --digits 1000 --output truth.json",
    "TP1 --to 6 --variance --output truth.json",
]


def configure(parser: ArgumentParser) -> None:
    configure_questions(parser)
    inputs.configure(parser)
    parser.add_argument(
        "--digits", type=int, default=50, help="significant digits, up to 1,000,000 (default: 50)"
    )


def run(arguments: Namespace) -> None:
    digits = Certified(arguments.digits).digits
    chain = inputs.numeric_chain(arguments, digits=None)
    remark = f"Every entry is proved to be correctly rounded to {digits:,} significant digits."
    if asks_something(arguments):
        request = one_request(arguments, chain)
        if arguments.format == "json":
            quantity, options = as_call(request, arguments)
            output.emit(
                Reference.of(chain, digits, quantity=quantity, **options).to_json(), arguments
            )
        else:
            found = tables.of_request(request, chain, arguments, Certified(digits), None)
            output.show(tables.report(chain, found, remark), arguments)
        return
    values = Reference.of(chain, digits)
    if arguments.format == "json":
        output.emit(values.to_json(), arguments)
        return
    results = {
        "stationary": (shares(chain), values.stationary),
        "passage_times": (Request(PASSAGE_TIMES, {}), values.passage_times),
    }
    found = {key: tables.result_table(*x, chain, arguments) for key, x in results.items()}
    output.show(tables.report(chain, found, remark), arguments)
