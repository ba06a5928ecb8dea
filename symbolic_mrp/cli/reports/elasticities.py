"""--elasticities: the transitions and holding times that control one value."""

from argparse import Namespace
from types import ModuleType
from typing import Any

import numpy as np

import numeric
from numeric.arithmetic.precision import Precision
from numeric.chain import Structure, model_of
from numeric.errors import ChainError
from numeric.quantities.sensitivity import SHOWN, ranked
from numeric.quantities.stationary import STATIONARY
from numeric.values.numbers import each
from symbolic_mrp.cli.arguments.request import Request
from symbolic_mrp.cli.reports import output, titles
from symbolic_mrp.cli.reports.tables import ResultTable, boxed


def solved(
    request: Request, chain: Structure, package: ModuleType, **precision: Any
) -> tuple[Any, str]:
    """The package's elasticities of the value that is requested, and that value in words."""
    if request.quantity is STATIONARY:
        if len(request.states) != 1:
            raise ChainError("--elasticities are of one share. Name its state with --to STATE.")
        words = f"the stationary share of {request.states[0]}"
    elif "start" in request.options:
        words = titles.in_a_sentence(request, chain)
    else:
        raise ChainError(
            "--elasticities are of one value. Pass --from STATE --to STATE, or "
            "--stationary --to STATE for a share."
        )
    function, options = request.function(package), request.options | precision
    return package.elasticities(function, chain, *request.states, **options), words


def tables(
    request: Request, chain: Structure, arguments: Namespace, precision: Precision
) -> dict[str, ResultTable]:
    """The elasticities as numbers, the largest first."""
    found, words = solved(request, chain, numeric, precision=precision)
    most = SHOWN if output.on_screen(arguments) else None

    def title(subject: str, count: int) -> str:
        if most is None or count <= most:
            return f"{subject} that control {words}"
        rest = f"the largest {most} of {count:,}; --output FILE gets all"
        return f"{subject} that control {words} ({rest})"

    table = ranked(found, most)
    heading = title("The transitions", len(model_of(chain).graph.edges.rows))
    result = {"elasticities": ResultTable(heading, table.values, table.columns, table.rows, "from")}
    if model_of(chain).holding or arguments.format == "json":
        order = np.argsort(-np.abs(each(float, found.holding, float)), kind="stable")[:most]
        result["holding_elasticities"] = ResultTable(
            title("The mean holding times", len(chain)),
            boxed(found.holding[order, None]),
            ["elasticity"],
            [chain.states[k] for k in order],
        )
    return result
