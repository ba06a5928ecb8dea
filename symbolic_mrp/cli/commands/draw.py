"""`mrp draw`: the transition diagram of a chain or a family."""

import re
from argparse import ArgumentParser, Namespace

import numeric
import symbolic_mrp
from numeric.errors import ChainError, RowSumError, held_warnings, quoted, warn
from numeric.output.saving import replace_file
from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.family import family_in, read_family
from symbolic_mrp.cli.reports import output

SUMMARY = "the transition diagram, as a picture or as TikZ"
EXAMPLES = [
    '"[1-a a; b 1-b]"',
    "pumps.csv --rates --output pumps.svg",
    '"i=0..K; i+1: λ; i-1: μ" --rates --output queue.pdf',
    "weather.csv --loops --positions dry=0,0 wet=1,0 snow=1,1 --output weather.tex",
]
_NOT_FOR_A_FAMILY = ("holding", "second_moments", "repair", "transpose", "undirected")


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the diagram").add_argument
    add("-o", "--output", metavar="FILE", help="a name in .svg, .png, .pdf, .tex or .dot")
    add(
        "--format",
        choices=["latex", "svg", "png", "pdf", "dot"],
        help="default: from the name of --output, or latex, which is TikZ",
    )
    add("--standalone", action="store_true", help="a whole LaTeX document")
    add(
        "--positions",
        action="extend",
        nargs="+",
        default=[],
        metavar="STATE=X,Y",
        help="where some or all of the states go",
    )
    add("--loops", action="store_true", help="also the loops that only fill up a row")
    inputs.configure(parser, also="a family as in the examples, ")
    parser.set_defaults(prepare=_prepare)


def run(arguments: Namespace) -> None:
    from numeric.diagrams.diagram import rendered

    positions = dict(map(_position, arguments.positions))
    diagram = _chain(arguments).diagram(positions=positions, loops=arguments.loops)
    if arguments.standalone:
        data = diagram.latex(standalone=True).encode()
    else:
        data = rendered(diagram, arguments.format)
    if arguments.output:
        replace_file(arguments.output, data)
    else:
        output.to_stdout(data.decode())


def _prepare(arguments: Namespace) -> None:
    """Settle the format, and check the destination."""
    from numeric.diagrams.diagram import format_of

    path = arguments.output = None if arguments.output == "-" else arguments.output
    kind = arguments.format = arguments.format or (format_of(path) if path else "latex")
    output.require_destination(arguments)
    if kind in ("png", "pdf") and not path:
        raise ChainError(f"--format {kind} needs a file. Pass --output FILE.")


def _chain(arguments: Namespace) -> "numeric.Chain | symbolic_mrp.Chain | symbolic_mrp.Family":
    """A family; or a chain in numbers, so that decimals stay decimals; or else one in formulas."""
    if header := family_in(arguments.input):
        return read_family(header, arguments, _NOT_FOR_A_FAMILY)
    source = inputs.Input(arguments)
    try:
        with held_warnings() as warnings:
            chain = source.chain(numeric.Chain)
    except RowSumError:  # every entry was a number
        raise
    except ChainError:
        return source.chain(symbolic_mrp.Chain)
    for warning in warnings:
        warn(*warning.parts)
    return chain


def _position(text: str) -> tuple[str, list[str]]:
    if not (match := re.fullmatch(r"(.*)=\s*\(?([^=,()]+),([^=,()]+)\)?", text)):
        raise ChainError(f"--positions {quoted(text)}: write STATE=X,Y, as in up=0,1.")
    return match[1].strip(), [match[2], match[3]]
