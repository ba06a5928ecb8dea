"""--elasticities: the transitions and holding times that control one value."""

from typing import Any, NamedTuple

import numpy as np

import numeric
from numeric.arithmetic.numbers import each
from numeric.arithmetic.precision import Precision
from numeric.chain import model_of
from numeric.errors import ChainError
from numeric.sensitivity.results import SHOWN, ranked
from symbolic_mrp.cli import findings, output, questions
from symbolic_mrp.cli.findings import Finding
from symbolic_mrp.cli.route import Route


class Asked(NamedTuple):
    """The arguments of `elasticities`, and the value in words."""

    name: str
    state: Any
    arguments: dict[str, Any]
    words: str


def asked(route: Route) -> Asked:
    arguments = route.arguments
    others = ("variance", "visits", "at", "quantiles", "plot", "transform")
    questions.require_without(arguments, "elasticities", *others)
    if arguments.stationary:
        if len(states := questions.states_of_share(route)) != 1:
            raise ChainError("--elasticities are of one share. Name its state with --to STATE.")
        return Asked("stationary", states[0], {}, f"the stationary share of {states[0]}")
    if route.start is None:
        raise ChainError(
            "--elasticities are of one value. Pass --from STATE --to STATE, or "
            "--stationary --to STATE for a share."
        )
    name, given, heading = questions.one_quantity(route)
    title = questions.with_origin(heading.title, name, route)
    given = {key: x for key, x in given.items() if key != "start"}
    return Asked(name, route.start, given, f"the {title[0].lower()}{title[1:]}")


def answer(route: Route, precision: Precision) -> dict[str, Finding]:
    arguments, chain, (name, state, given, words) = route.arguments, route.chain, asked(route)
    questions.require_no_method(arguments, "elasticities")
    found = numeric.elasticities(getattr(numeric, name), chain, state, precision=precision, **given)
    most = SHOWN if output.on_screen(arguments) else None

    def title(of: str, count: int) -> str:
        rest = f" (the largest {most} of {count:,}; --output FILE gets all)"
        return f"{of} that control {words}" + rest * (most is not None and count > most)

    table, count = ranked(found, most), len(model_of(chain).graph.edges.rows)
    heading = title("The transitions", count)
    answers = {
        "elasticities": Finding(heading, "", table.values, [*table.columns], "", table.rows, "from")
    }
    if model_of(chain).holding or arguments.format == "json":
        order = np.argsort(-np.abs(each(float, found.holding, float)), kind="stable")[:most]
        values, states = (
            findings.boxed(found.holding[order, None]),
            [chain.states[k] for k in order],
        )
        heading = title("The mean holding times", len(chain))
        answers["holding_elasticities"] = Finding(heading, "", values, ["elasticity"], "", states)
    return answers
