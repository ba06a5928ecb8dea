from argparse import ArgumentParser, Namespace
from collections.abc import Mapping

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
    names = [name + _in_brackets(x.parameters) for name, x in PROBLEMS.items()]
    rows = [[str(len(numeric.gallery.load(k))), x.trait, x.source] for k, x in PROBLEMS.items()]
    table = Table(np.array(rows, object), names, ["states", "trait", "source"], corner="name")
    output.show(Report({"gallery": table}), arguments)


def _in_brackets(parameters: Mapping[str, object]) -> str:
    return f"({', '.join(f'{k}={x}' for k, x in parameters.items())})" if parameters else ""
