from argparse import ArgumentParser, Namespace

from numeric.accuracy.reference import Reference
from numeric.arithmetic.precision import Certified
from symbolic_mrp.cli import findings, inputs, output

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
    found = {
        "stationary": findings.stationary(chain, values.stationary),
        "passage_times": findings.passage(chain, values.passage_times),
    }
    remark = f"Every entry is proved to be correctly rounded to {digits:,} significant digits."
    output.show(findings.report(chain, found, arguments.format, remark), arguments)
