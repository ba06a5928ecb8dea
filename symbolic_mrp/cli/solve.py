import re
from argparse import ArgumentParser, Namespace

import numeric
from numeric.arithmetic.precision import Certified, checked
from numeric.errors import ChainError, quoted
from numeric.quantities.passage import METHODS
from symbolic_mrp.cli import inputs, output, questions

SUMMARY = "the stationary distribution and the passage times, as numbers"
EXAMPLES = [
    "TP3",
    '"[0.9 0.1; 0.5 0.5]" --holding 2,3 --precision exact',
    "ratings.xlsx --table 2 --to D --variance",
    "generator.csv --rates --output times.csv",
    "model.csv --set p=1/3",
]


def configure(parser: ArgumentParser) -> None:
    inputs.configure(parser)
    parser.add_argument(
        "--precision",
        default="float64",
        help="float32, float64 (the default), exact, a number of digits, or certified:DIGITS",
    )
    parser.add_argument(
        "--method", choices=METHODS, default="auto", help="default: auto, which is halving"
    )
    questions.configure(parser)


def run(arguments: Namespace) -> None:
    precision = _precision(arguments.precision)
    digits = (
        precision
        if isinstance(precision, int)
        else 17
        if str(precision).startswith("float")
        else None
    )
    chain = inputs.numeric_chain(arguments, digits)
    findings = questions.answer(
        numeric, chain, arguments, precision=precision, method=arguments.method
    )
    output.show(questions.report(chain, findings, arguments.format), arguments)


def _precision(text: str) -> str | int | Certified:
    if text in ("float32", "float64", "exact"):
        return text
    if match := re.fullmatch(r"(?i)(certified[:(])?([0-9]{1,18})\)?", text):
        return Certified(int(match[2])) if match[1] else checked(int(match[2]))
    raise ChainError(
        f"--precision {quoted(text)}: use float32, float64, exact, 50 or certified:50."
    )
