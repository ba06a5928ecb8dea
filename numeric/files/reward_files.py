"""Rewards in a file of their own, or typed as a matrix. The chain's states say how to read them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.errors import ChainError, Place, listed, quoted
from numeric.files.contents import Contents, decode
from numeric.files.formats import delimited, excel, json_chain, prism
from numeric.files.formats.detection import binary_format, text_format
from numeric.files.reading import as_written
from numeric.files.source import Options, Reward
from numeric.files.tables import reward_tables
from numeric.files.tables.rows import filled_rows
from numeric.files.tables.sheet import Sheet, rows_of, without_currency
from numeric.inputs.columns import ends
from numeric.labels import Labels, matched
from numeric.matrices import Edges, entries
from numeric.values.numbers import Numbers

_OF_PRISM = re.compile(rb"\W*#\s*(Reward structure|(State|Transition) rewards)\b")


def read_rewards(
    source: Contents, states: Sequence[str], options: Options
) -> tuple[list[Reward], str]:
    """The rewards that a file lists, and its layout in words, such as "a matrix by transition"."""
    with source.named():
        rewards, layout = _read(source, states, options)
        require_each_once(rewards)
        return rewards, layout


def require_each_once(rewards: list[Reward]) -> None:
    """Refuse two rewards in one place: they could add up, or one could replace the other."""
    for (state, target), count in Counter(x[:2] for x in rewards if x.part is None).items():
        if count > 1:
            place = quoted(state) if target is None else f"{quoted(state)} to {quoted(target)}"
            raise ChainError(f"the reward of {place} is given twice. Give it once.")


def _read(source: Contents, states: Sequence[str], options: Options) -> tuple[list[Reward], str]:
    data, suffix, _ = source
    options = Options(encoding=options.encoding, decimal=options.decimal)
    if suffix in (".srew", ".trew", ".rew") or (isinstance(data, bytes) and _OF_PRISM.match(data)):
        rewards = prism.rewards_of_file(decode(data, options.encoding), states)
        return rewards, "a model checker's list"
    format = binary_format(data, suffix) or text_format(decode(data, options.encoding), suffix)
    if format == "xlsx" and isinstance(data, bytes):
        return _of_sheets(excel.sheets_of(data), states, options)
    if format == "csv":
        return _of_sheets([delimited.to_sheet(decode(data, options.encoding))], states, options)
    if format == "json":
        return _of_json(json_chain.loads(decode(data, options.encoding)), states)
    if format in ("tra", "drn"):
        raise ChainError("this is a model. Give it as the input, and name its reward model here.")
    found = as_written(source, replace(options, format=format))
    values = found.matrix.written() if isinstance(found.matrix, Numbers) else found.matrix
    if found.states is not None:
        matched(found.states, Labels(len(states), states), "the matrix")
    return _of_array(values, states if found.states is None else list(map(str, found.states)))


def _of_sheets(
    sheets: list[Sheet], states: Sequence[str], options: Options
) -> tuple[list[Reward], str]:
    sheets = [without_currency(x, None, states) for x in sheets]
    tables = {x.name: rows for x in sheets if (rows := filled_rows(rows_of(x, options)))}
    if not tables:
        raise ChainError("there are no rewards in it: it is empty.")
    if len(tables) > 1:
        names = listed(list(tables), show=quoted)
        raise ChainError(f"it has the sheets {names}. Save that of the rewards on its own.")
    return reward_tables.read(tables.popitem()[1], states)


def _of_json(value: Any, states: Sequence[str]) -> tuple[list[Reward], str]:
    """A list, a list of rows, {state: reward}, {from: {to: reward}}, or records of from and to."""
    if isinstance(value, dict):
        return list(_of_dictionary(value)), "a reward for each label"
    if isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
        keys = list(value[0])
        if len(keys) != 3 or not (pair := ends(keys)) or any(set(x) != set(keys) for x in value):
            raise ChainError('each record needs just the keys "from", "to" and "reward".')
        source, target, amount = (keys[j] for j in (*pair, 3 - sum(pair)))
        jumps = [Reward(str(x[source]), str(x[target]), str(x[amount])) for x in value]
        return jumps, reward_tables.JUMPS
    return _of_array(np.array(value, dtype=object), states)


def _of_dictionary(value: dict[str, Any]) -> Iterator[Reward]:
    for state, own in value.items():
        if isinstance(own, dict):
            yield from (Reward(state, target, str(x)) for target, x in own.items())
        else:
            yield Reward(state, None, str(own))


def _of_array(values: Any, states: Sequence[str]) -> tuple[list[Reward], str]:
    n = len(states)
    if hasattr(values, "tocoo"):
        values = values.tocoo()
        values = Edges.collect(values.shape, values.row, values.col, values.data)
    if values.shape in ((n,), (1, n), (n, 1)) and not isinstance(values, Edges):
        pairs = zip(states, values.flat, strict=True)
        return [Reward(state, None, str(x)) for state, x in pairs], reward_tables.LIST
    if values.shape != (n, n):
        raise ChainError(
            Place(argument="rewards"),
            f" has shape {values.shape}. Give {n} values, one for each state, or a {n}×{n} matrix.",
        )
    jumps = Edges.of(values)
    triples = zip(jumps.rows, jumps.cols, entries(jumps), strict=True)
    return [Reward(states[i], states[j], str(x)) for i, j, x in triples], reward_tables.MATRIX
