from argparse import ArgumentParser, Namespace

import numeric
from numeric.accuracy.scoring import TRUTH
from numeric.errors import ChainError
from numeric.output.report import Report
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.question import asks_something
from symbolic_mrp.cli.arguments.request import configure_questions
from symbolic_mrp.cli.reports import output, scores

SUMMARY = "score each method in float32 and float64, or your own results, against certified values"
EXAMPLES = [
    "TP44",
    "matrix.csv --format csv",
    "TP4 --plot digits.png",
    "TP2 --computed M.txt",
    "P.npy --floats binary --stationary --computed pi.npy",
    "truth.json --computed results.mat:M",
]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--computed",
        metavar="FILE",
        help="score these numbers: rows of text, CSV, .npy, or FILE:NAME for .npz or .mat",
    )
    configure_questions(parser)
    inputs.configure(parser, also="a stored reference, ")
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="a .png, .svg or .pdf: digits against ε for TP4 or blocks, and otherwise a map of M",
    )


def run(arguments: Namespace) -> None:
    if arguments.computed is not None:
        if arguments.plot:
            raise ChainError("--plot does not go with --computed. Leave one out.")
        output.show(scores.report(arguments), arguments)
        return
    if asks_something(arguments):
        raise ChainError("the methods are compared on M. For another quantity, pass --computed.")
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
