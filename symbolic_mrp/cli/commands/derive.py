"""The flags of `mrp derive`. Its work is in derivation.py, which needs sympy."""

from argparse import ArgumentParser, Namespace

from symbolic_mrp.cli.arguments import inputs
from symbolic_mrp.cli.arguments.request import configure_request

SUMMARY = "formulas: for the general chain on N states, or for your own"
EXAMPLES = [
    "3",
    "4 --markov --standalone --output m4.tex",
    "3 --steps --superscripts --format latex",
    "3 --steps --method egth",
    '"[1-a a; b 1-b]" --holding s,t',
    "enzyme.csv --rates --from E --to P --transform --format latex",
    "pumps.csv --from both --to none --at t",
    '"i=0..K; i+1: λ; i-1: min(i, c) μ" --rates --stationary',
    "TP4 --to 6 --leading ε",
    '"[0 λ; μ 0]" --rates --using ρ=λ/μ',
]


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("questions, instead of π and M").add_argument
    configure_request(add)
    add(
        "--transform",
        nargs="?",
        const=True,
        metavar="VARIABLE",
        help="E[z^τ] of the time τ, or E[exp(-sτ)] with rates",
    )
    add(
        "--at",
        metavar="TIME",
        help="formulas in a time such as t: with --to, the cdf, the sf and the density; "
        "without, the chance of each state",
    )
    add = parser.add_argument_group("the formulas").add_argument
    add(
        "--leading",
        metavar="SYMBOL",
        help="only the leading terms, as this goes to 0; or with SYMBOL=inf, to infinity",
    )
    add("--terms", type=int, default=1, metavar="K", help="with --leading: the first K terms")
    add(
        "--using",
        action="append",
        default=[],
        metavar="NAME=FORMULA",
        help="write the results in your own combinations, as in ρ=λ/μ",
    )
    add("--steps", action="store_true", help="the derivation: P, μ, S, q, v and R at each stage")
    add(
        "--method",
        choices=("kohlas", "egth"),
        help="with --steps: by Theorem 7 (the default), or by one reduction for each target",
    )
    add("--markov", action="store_true", help="with N: every holding time is 1")
    add("--superscripts", action="store_true", help="with N: the paper's (n), in LaTeX")
    inputs.configure(parser, also="N from 1 to 7, a family as in the examples, ")


def run(arguments: Namespace) -> None:
    from symbolic_mrp.cli.reports import derivation

    derivation.run(arguments)
