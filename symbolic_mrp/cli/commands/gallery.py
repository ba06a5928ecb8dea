from argparse import ArgumentParser, Namespace

import numpy as np

import numeric
from numeric.gallery import PROBLEMS
from numeric.output.report import Report
from numeric.output.table import Table
from symbolic_mrp.cli.reports import output, tables

SUMMARY = "list the test problems, or print the matrix of one"
EXAMPLES = ["", "TP3", '"walk(n=5, up=1/3)" --output walk.csv']


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="with parameters in brackets, if it has any"
    )


def run(arguments: Namespace) -> None:
    if arguments.name is not None:
        chain = numeric.gallery.load(arguments.name)
        output.show(Report({"P": numeric.table(chain.P, chain)}, tables.describe(chain)), arguments)
        return
    names = [
        name
        + (
            f"({', '.join(f'{k}={x}' for k, x in problem.parameters.items())})"
            if problem.parameters
            else ""
        )
        for name, problem in PROBLEMS.items()
    ]
    cells = np.array(
        [[str(len(numeric.gallery.load(name))), x.trait, x.source] for name, x in PROBLEMS.items()],
        dtype=object,
    )
    output.show(
        Report({"gallery": Table(cells, names, ["states", "trait", "source"], corner="name")}),
        arguments,
    )
