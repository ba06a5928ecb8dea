from argparse import ArgumentParser, Namespace

import numeric
from numeric.accuracy.scoring import TRUTH
from numeric.output.report import Report
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.reports import output

SUMMARY = "score each method in float32 and float64 against certified values"
EXAMPLES = ["TP44", "matrix.csv --format csv", "TP4 --plot digits.png"]


def configure(parser: ArgumentParser) -> None:
    inputs.configure(parser)
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="a .png, .svg or .pdf: digits against ε for TP4 or blocks, and otherwise a map of M",
    )


def run(arguments: Namespace) -> None:
    figure = output.new_figure(arguments.plot)
    chain = inputs.numeric_chain(arguments, TRUTH.digits)
    note = (
        "-log10 of the relative error: the mean over the entries that are not exact, and the worst."
    )
    output.show(Report({"digits": numeric.accuracy.compare(chain)}, [note]), arguments)
    if figure:
        if arguments.input.lower() in ("tp4", "blocks"):
            numeric.accuracy.plot_epsilon(arguments.input, ax=figure.subplots())
        else:
            numeric.accuracy.plot_matrix(
                numeric.passage_times(chain, numeric.Certified(6)), chain, figure.subplots()
            )
        output.save_figure(figure, arguments.plot)
