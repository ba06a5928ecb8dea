from argparse import ArgumentParser, Namespace

from symbolic_mrp.cli import inputs, questions

SUMMARY = "formulas: for the general chain on N states, or for your own"
EXAMPLES = [
    "3",
    "4 --markov --standalone --output m4.tex",
    "3 --steps --superscripts --format latex",
    '"[1-a a; b 1-b]" --holding s,t',
    "TP4 --to 6 --leading ε",
]


def configure(parser: ArgumentParser) -> None:
    inputs.configure(parser, also="N from 1 to 7, ")
    parser.add_argument("--markov", action="store_true", help="with N: every holding time is 1")
    parser.add_argument(
        "--superscripts", action="store_true", help="with N: the paper's (n), in LaTeX"
    )
    parser.add_argument(
        "--steps", action="store_true", help="the derivation: P, μ, S, q, v and R at each stage"
    )
    parser.add_argument(
        "--leading", metavar="SYMBOL", help="only the leading terms, as this goes to 0"
    )
    parser.add_argument(
        "--terms", type=int, default=1, metavar="K", help="with --leading: the first K terms"
    )
    questions.configure(parser)


def run(arguments: Namespace) -> None:
    from symbolic_mrp.cli import derivation  # sympy is slow to import

    derivation.run(arguments)
