from argparse import ArgumentParser, Namespace
from collections import Counter

import numpy as np

from numeric.output.report import Report
from numeric.output.table import Table
from symbolic_mrp.cli.reports import output
from symbolic_mrp.paper.printed import FORMULAS, Verdict

SUMMARY = "prove the paper's formulas, and find its misprints"
EXAMPLES = ["", "--format json"]

_NOTES = [
    "Each formula is held, as an identity, against what we derive for the general chain.",
    "Those stated for any N are proved for N = 4, at every stage of the reduction.",
    "Our copy is a text conversion of the preprint, so a misprint may be the conversion's.",
]
_AS_TEXT = "A superscript follows an underscore: p12_2 is p12 at the stage of two states."


def configure(parser: ArgumentParser) -> None:
    """It has no options of its own."""


def run(arguments: Namespace) -> int:
    from symbolic_mrp.paper.verdicts import judge, verdicts_in_latex  # sympy is slow to import

    verdicts = list(map(judge, FORMULAS))
    counts = Counter(x.verdict for x in verdicts)
    notes = [
        *_NOTES,
        *([] if arguments.format == "latex" else [_AS_TEXT]),
        f"{counts['proved']} proved; {counts['misprint']} misprints, "
        f"each with a proved correction; {counts['false']} false.",
    ]
    if arguments.format == "text":
        output.emit("\n".join([*map(_text, verdicts), "", *notes, ""]), arguments)
    elif arguments.format == "latex":
        output.emit(verdicts_in_latex(verdicts, notes), arguments)
    else:
        cells = np.array([x[1:] for x in verdicts], dtype=object)
        table = Table(cells, [x.where for x in verdicts], Verdict._fields[1:], corner="formula")
        output.show(Report({"formulas": table}, notes), arguments)
    return int(counts["false"] > 0)


def _text(found: Verdict) -> str:
    details = {"printed:": found.printed, "correct:": found.correction}
    lines = [f"{'':10}{what} {formula}" for what, formula in details.items() if formula]
    word = found.verdict if found.verdict == "proved" else found.verdict.upper()
    return "\n".join([f"{word:10}{found.where}", *lines])
