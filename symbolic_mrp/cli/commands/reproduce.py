from argparse import ArgumentParser, Namespace
from dataclasses import replace

from numeric.accuracy.reproduce import PARTS, report
from numeric.errors import listed
from symbolic_mrp.cli.reports import output

SUMMARY = "compute the paper's Tables 1 to 6 and Appendix 2, beside the printed figures"
EXAMPLES = ["", "3 6", "appendix", "--standalone --output tables.tex"]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {listed(PARTS)}; by default all"
    )


def run(arguments: Namespace) -> None:
    found = report(arguments.parts or PARTS)
    if output.on_screen(arguments) and not arguments.parts:
        whole = found.tables["appendix_2"]
        differing = whole.values[:, -1] != "same"
        rows = [label for label, differs in zip(whole.rows, differing, strict=True) if differs]
        title = f'{whole.title}. "mrp reproduce appendix" lists them all.'
        brief = replace(whole, values=whole.values[differing], rows=rows, title=title)
        found = replace(found, tables={**found.tables, "appendix_2": brief})
    output.show(found, arguments, abridge=False)
