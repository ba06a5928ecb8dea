"""Saving a chain as a file."""

import io
import os
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from numeric.arithmetic.precision import Answer
from numeric.chain import Chain, ChainLike, Structure, as_model, as_structure, model_of
from numeric.errors import ChainError, held_warnings, printable, warn
from numeric.files.formats.json_chain import to_value, with_laws_to_value
from numeric.files.reading import read
from numeric.inputs.numerical import with_means_only
from numeric.matrices import Edges
from numeric.model import Model, Moment
from numeric.output.csv import to_csv
from numeric.output.json import to_json
from numeric.output.saving import replace_file
from numeric.process import Process
from numeric.solvers.choose import evaluate
from numeric.values.numbers import Numbers

_ADVICE = {".csv": " Try .json.", ".json": " Only the named families of scipy.stats can be saved."}


def write(chain: ChainLike, path: str | os.PathLike[str]) -> None:
    """Save a chain exactly, so that `read` gives the same chain.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    path : path
        Ending in .json, which holds any chain, or .csv, which holds a dense one with no moments
        beyond the mean holding times. With times by transition, the CSV is a list of edges.
        Distributions and clocks are saved as text, such as ``~Exp(mean=2)``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "chain.csv")
    ...     write([[0.9, 0.1], ["1/3", "2/3"]], path)
    ...     print(path.read_text())
    ,1,2
    1,9/10,1/10
    2,1/3,2/3
    """

    chain, suffix = as_structure(chain), Path(path).suffix.lower()
    if suffix not in (".json", ".csv"):
        raise ChainError(f"{printable(str(path))}: a chain is saved as .json or .csv.")
    text = _with_laws(chain, suffix) or _with_means(as_model(chain, "exact"), suffix)
    if not text:
        raise ChainError(
            f"{printable(str(path))}: CSV cannot hold this chain as it is. Save it as .json."
        )
    replace_file(path, text.encode("utf-8", errors="backslashreplace"))


def _with_laws(chain: Structure, suffix: str) -> str | None:
    """The text of a file that keeps the chain's laws; or None, if there can be no such file."""
    if (model := model_of(chain)).laws is None:
        return None
    if not isinstance(chain, Chain):
        with held_warnings():  # they are about the moments, which are not saved
            model = as_model(chain, "float64")
            if not model.clocks and _chances(model) != _chances(as_model(chain, 50)):
                return None  # an irrational chance is refused, as in any other chain
    if (value := with_laws_to_value(model)) is None:
        return None
    return to_json(value) if suffix == ".json" else _as_csv(value)


def _chances(model: Model) -> dict[str, Any]:
    return to_value(replace(model, holding=()))


def _with_means(model: Model, suffix: str) -> str | None:
    value = to_value(model := with_means_only(model, advice=_ADVICE[suffix]))
    simple = not (model.holding[1:] or isinstance(model.weights.approx, Edges))
    text = to_json(value) if suffix == ".json" else simple and _as_csv(value)
    if not text and simple and model.per_transition and (text := _as_csv(_by_state(model))):
        warn(
            "with these labels, CSV holds only one mean holding time for each state, which is not "
            "enough for a conditional time. Save it as .json to keep the times by transition."
        )
    return text or None


def _as_csv(value: dict[str, Any]) -> str | None:
    """The chain as CSV; or None if it would not read back the same, as with a blank label."""

    if "clocks" in value:
        text = to_csv([["from", "to", "clock"], *value["clocks"]])
    elif isinstance(value.get("P") or value["Q"], dict):  # it is sparse
        return None
    else:
        by_transition = isinstance(value.get("holding", [None])[0], list)
        text = to_csv(_edge_rows(value) if by_transition else _matrix_rows(value))
    with suppress(ChainError), held_warnings():
        again = model_of(read(io.StringIO(text)))
        if (to_value if again.laws is None else with_laws_to_value)(again) == value:
            return text
    return None


def _by_state(model: Model) -> dict[str, Any]:
    """The chain to be stored, with its times by transition averaged for each state."""
    (means,) = evaluate(lambda exact: [Answer(Process(model, exact).mu)], "exact")
    return to_value(replace(model, holding=(Moment(Numbers.from_fractions(means)),)))


def _matrix_rows(value: dict[str, Any]) -> list[list[str]]:
    states, times = value["states"], value.get("holding")
    rows = [["rates" if "Q" in value else "", *states]]
    rows += [[x, *row] for x, row in zip(states, value.get("P") or value["Q"], strict=True)]
    return [[*row, x] for row, x in zip(rows, ["holding", *times], strict=True)] if times else rows


def _edge_rows(value: dict[str, Any]) -> list[list[str]]:
    """Every pair of states, so that they first appear in their order and no time is lost."""
    states, P, times = value["states"], value["P"], value["holding"]
    pairs = product(range(len(states)), repeat=2)
    edges = [[states[i], states[j], P[i][j], times[i][j]] for i, j in pairs]
    return [["from", "to", "probability", "holding"], *edges]
