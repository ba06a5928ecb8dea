"""JSON: our own format, which holds a whole chain exactly, and the shapes that others write."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate
from typing import Any

import numpy as np

from numeric.checks.evidence import TRANSPOSE
from numeric.errors import ChainError, listed, quoted, warn
from numeric.files.source import Options, Source, choose, warn_of_unused
from numeric.files.tables import cells, edge_list, table_selection, triples
from numeric.files.tables.sheet import Line, Sheet
from numeric.files.tables.square import assemble
from numeric.inputs.columns import ends
from numeric.inputs.edge_table import EdgeTable
from numeric.inputs.observations.headings import may_head_observations
from numeric.laws.kinds import law_of
from numeric.limits import MAX_EXPONENT, MAX_NESTING
from numeric.matrices import Edges, entries, reordered, row_sums, with_diagonal
from numeric.model import Model
from numeric.values.numbers import each
from numeric.values.scalars import to_text

CHAIN, REFERENCE, VERSION = "symbolic-mrp chain", "symbolic-mrp reference", 1
VERSION_WITH_LAWS = 2  # written only if it is needed, since older releases cannot read it
REFERENCE_VERSION = 2
_RATES = ("q", "rates", "generator")
_TIMES = ("holding", "mu")
_KNOWN = (*_TIMES, "higher_moments", "states", "labels", "nodes", "groups")


def loads(text: str) -> Any:
    """Parse JSON, with every number left as its text."""
    brackets = re.findall(r"[\[\]{}]", re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text))
    if max(accumulate(1 if x in "[{" else -1 for x in brackets), default=0) > MAX_NESTING:
        raise ChainError(f"the nesting is past the limit of {MAX_NESTING}.")
    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise ChainError(
            f"line {error.lineno}, column {error.colno}: this is not JSON ({error.msg})."
        ) from None


def read(text: str, options: Options) -> Source:
    return from_value(loads(text), options)


def from_value(value: object, options: Options) -> Source:
    if not isinstance(value, dict):
        return _matrix(value, options)
    if value.get("format") in (CHAIN, REFERENCE):
        require_version(value)
        if value["format"] == REFERENCE:
            return from_value(value.get("chain"), options)
    if isinstance(clocks := value.get("clocks"), list) and all(isinstance(x, list) for x in clocks):
        return _of_clocks(value)
    if isinstance(table := value.get("P"), dict) and {"rows", "columns", "values"} <= set(table):
        return _labelled(table["rows"], table["columns"], table["values"], options)  # our output
    if {"columns", "data"} <= set(value):  # from pandas
        return _labelled(value.get("index"), value["columns"], value["data"], options)
    return _matrix(value, options) if _is_nested(value) else _of_keys(value, options)


def _labelled(index: object, header: object, data: object, options: Options) -> Source:
    rows, columns, matrix = _names(index), _names(header), cells.numbers(_lists(data))
    if matrix.approx.shape != (len(rows or matrix.approx), len(columns or ())):
        raise ChainError("the index and the columns do not fit the data.")
    return assemble(matrix, rows, columns, options).accept()


def _of_keys(value: dict[str, Any], options: Options) -> Source:
    """A matrix under one key, with its states and its holding times under others."""
    unknown = (k for k in value if k.lower() not in _KNOWN)
    found = [(k, quoted(k), k) for k in unknown if _is_matrix(value[k])]
    if not found:
        keys = listed(list(value), show=quoted) or "any key"
        raise ChainError(f'there is no matrix under {keys}. Put its rows under "P".')
    key = choose(found, options.table, "matrices")
    source, states = _matrix(value[key], options), _names(value.get("states", value.get("labels")))
    if source.states and states:
        if sorted(states) != sorted(map(str, source.states)):
            raise ChainError('"states" does not list the labels that the transitions use.')
        source = _reordered(source, states)
    is_rates = key.lower() in _RATES or source.rates
    usual = _TIMES[:1] if is_rates or options.rates else _TIMES  # beside rates, mu is one of them
    name = next((k for k in (options.holding, *usual) if isinstance(k, str) and k in value), None)
    if spare := _spare_keys(value, name, source):
        warn_of_unused("key", spare, [] if name else spare)
    higher = value.get("higher_moments") or {}
    if not isinstance(higher, dict) or not all(re.fullmatch("[0-9]{1,4}", k) for k in higher):
        raise ChainError('"higher_moments" must map each order to its moments, as in {"2": [...]}.')
    moments = {int(order): _times(x) for order, x in higher.items()}
    return replace(
        source,
        states=states or source.states,
        holding=_times(value[name]) if name else source.holding,
        groups=_groups(value, source),
        left_out=(*source.left_out, *map(quoted, spare)),
        higher_moments=moments or None,
        rates=is_rates or (False if "format" in value else None),
        holding_name=name or source.holding_name,
    )


def rows_miss_one(model: Model) -> bool:
    """Whether the rows, written as text, would be repaired on reading. Those of float32 may be."""
    if model.rates:
        return False
    sums = row_sums(model.weights.exact()) + model.diagonal.exact()
    return bool(abs(sums - 1).max() > Fraction(1, 2 * 10**12))


def to_value(model: Model) -> dict[str, Any]:
    """The chain, exactly. Numbers are text."""
    W, loops = model.weights.exact(), model.diagonal.exact()
    if rows_miss_one(model):
        W, loops = model.chances.exact(), model.loops.exact()
    matrix = W if model.rates else with_diagonal(W, loops)
    value = _heading(model) | {"Q" if model.rates else "P": _written(matrix)} | _groups_of(model)
    times = [_written(model.exact_times(k + 1)) for k in range(len(model.holding))]
    if times:
        value["holding"] = times[0]
    if times[1:]:
        value["higher_moments"] = {str(order): x for order, x in enumerate(times[1:], start=2)}
    return value


def with_laws_to_value(model: Model) -> dict[str, Any] | None:
    """The chain with its clocks or its laws as text; or None, if one of them has no text."""
    assert model.laws is not None

    @cache
    def text(time: object) -> str | None:
        with suppress(ChainError):
            return law_of(model.numeric_law(time) if model.numeric_law else time).text()
        return None

    if clocks := model.clocks:
        ends = zip(model.labels.of(clocks.rows), model.labels.of(clocks.cols), strict=True)
        found = [[*x, text(c)] for x, own in zip(ends, clocks.values, strict=True) for c in own]
        value = _heading(model) | {"clocks": found} | _groups_of(model)
        texts = [clock for _, _, clock in found]
    else:
        value = to_value(replace(model, holding=())) | {"holding": _written(model.laws, text)}
        texts = list(map(text, entries(model.laws).flat))
    return None if None in texts else value | {"version": VERSION_WITH_LAWS}


def _heading(model: Model) -> dict[str, Any]:
    return {"format": CHAIN, "version": VERSION, "states": model.labels.all}


def _groups_of(model: Model) -> dict[str, Any]:
    groups = model.labels.groups
    return {"groups": {name: list(x) for name, x in groups.items()}} if groups else {}


def _of_clocks(value: dict[str, Any]) -> Source:
    """The chain of {"clocks": [[from, to, clock], ...]}, with its "states" if they are listed."""
    rows = _lists(value["clocks"])
    if not rows or any(len(row) != 3 for row in rows):
        raise ChainError('"clocks" must be a list of [from, to, clock].')
    states = _names(value.get("states")) or list(dict.fromkeys(x for row in rows for x in row[:2]))
    clocks = [(i, j, clock) for i, j, clock in rows]
    source = Source(triples.from_triples(len(states), [0], [0], ["1"]), states, clocks=clocks)
    return replace(source, groups=_groups(value, source))


def require_version(value: dict[str, Any]) -> None:
    newest = VERSION_WITH_LAWS if value.get("format") == CHAIN else REFERENCE_VERSION
    if value.get("version") not in [str(k + 1) for k in range(newest)]:
        raise ChainError(
            f"its format has the version {quoted(value.get('version'))}, and this release reads "
            f"up to {newest}. Upgrade symbolic-mrp."
        )


def _written(matrix: Any, text: Callable[[Any], str | None] | None = None) -> Any:
    texts = each(text or _text, entries(matrix)).tolist()
    if not isinstance(matrix, Edges):
        return texts
    listing = zip(matrix.rows.tolist(), matrix.cols.tolist(), texts, strict=True)
    return {"size": matrix.shape[0], "entries": list(listing)}


def _text(value: Fraction) -> str:
    """A number as text. A very long one is written as a fraction, which has no limit on length."""
    text = to_text(value)
    return f"{text}/1" if len(text) > MAX_EXPONENT and "/" not in text else text


def _spare_keys(value: dict[str, Any], times: str | None, source: Source) -> list[str]:
    """The unused keys that hold a number or a list of them, other than the size and version."""

    def is_numeric(x: object) -> bool:
        items = x if isinstance(x, list) and x else [x]
        return all(isinstance(y, str) and cells.looks_numeric(y) for y in items)

    size = str(source.matrix.approx.shape[0])
    known = (times, "version", "states", "labels", "nodes")
    return [k for k, x in value.items() if k not in known and x != size and is_numeric(x)]


def _groups(value: dict[str, Any], source: Source) -> dict[str, list[int]] | None:
    if "format" not in value or not (groups := value.get("groups")):
        return None
    if not isinstance(groups, dict):
        raise ChainError('"groups" must map each name to a list of positions.')
    n, lists = source.matrix.approx.shape[0], _lists(list(groups.values()))
    positions = (triples.positions(x, 0, n, lambda _: 1).tolist() for x in lists)
    return dict(zip(groups, positions, strict=True))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        twice = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise ChainError(f"the key {quoted(twice)} is used twice. Keep one of them.")
    return result


def _is_nested(value: object) -> bool:
    """Whether the value is a matrix of the form {"sun": {"rain": 0.1, ...}, ...}."""
    rows = value.values() if isinstance(value, dict) else ()
    if not (rows and all(isinstance(row, dict) for row in rows)):
        return False
    return not any(isinstance(x, dict | list) for row in rows for x in row.values())


def _is_sparse(value: object) -> bool:
    return isinstance(value, dict) and set(value) == {"size", "entries"}


def _is_matrix(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], list | dict)
    return _is_sparse(value) or _is_nested(value)


def _matrix(value: Any, options: Options) -> Source:
    if _is_sparse(value):
        n = triples.count(str(value["size"]), 1)
        lines = list(enumerate(_lists(value["entries"]), start=1))
        triples.require_fields(lines, [3], "[row, column, value]")
        sources, targets = triples.coordinates(lines, 0, n)
        return Source(triples.from_triples(n, sources, targets, [entry[2] for _, entry in lines]))
    if _is_nested(value):
        _note_orientation(value, options.transpose)
        edges = [(i, j, _cell(x)) for i, row in value.items() for j, x in row.items()]
        loops = [(i, i, "0") for i in value if i not in value[i]]
        table = edge_list.with_plain_numbers(EdgeTable.of(loops + edges))
        source = edge_list.from_edges(table).accept()
        return _reordered(source, list(dict.fromkeys([*value, *map(str, source.states or ())])))
    if isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
        keys = list(value[0])
        is_observed = may_head_observations(keys) and not (options.columns and ends(keys))
        is_observed = is_observed or options.are_observations
        is_known = ends(keys) or is_observed or options.columns
        if not is_known or any(set(x) != set(keys) for x in value):
            raise ChainError(
                'each record needs the same keys, among them "from", "to" and "weight".'
            )
        rows = [keys, *([_cell(record[key]) for key in keys] for record in value)]
        return _table(rows, replace(options, format=None if is_observed else "edges"))
    if isinstance(value, list) and options.are_observations:
        rows = [x if isinstance(x, list) else [x] for x in value]
        return _table([list(map(_cell, row)) for row in rows], options)
    return Source(cells.numbers(_lists(value)))


def _table(rows: list[list[str]], options: Options) -> Source:
    sheet = Sheet("", [Line(*pair) for pair in enumerate(rows)])
    found = table_selection.read([sheet], replace(options, table=None, decimal="."))
    return replace(found, how=found.how[1:])  # it has no cells to name


def _note_orientation(value: dict[str, Any], transposed: bool) -> None:
    """Warn that pandas writes the columns as the outer keys, unless the sums show rows there."""
    if not all(set(row) == set(value) for row in value.values()):
        return
    matrix = np.array([cells.floats([_cell(row[j]) for j in value]) for row in value.values()])
    rows_fit, columns_fit = (np.allclose(matrix.sum(axis), 1, atol=0.01) for axis in (1, 0))
    if (columns_fit or not rows_fit) and not transposed and not np.array_equal(matrix, matrix.T):
        warn("the outer keys are read as rows, but pandas writes the columns there.", TRANSPOSE)


def _reordered(source: Source, states: list[str]) -> Source:
    place = {name: k for k, name in enumerate(states)}
    order = np.argsort([place[str(name)] for name in source.states or ()])
    move = partial(reordered, order=order)
    holding = None if source.holding is None else move(source.holding)
    return replace(source, matrix=source.matrix.rearranged(move), states=states, holding=holding)


def _lists(value: object) -> list[list[str]]:
    if not (isinstance(value, list) and all(isinstance(row, list) for row in value)):
        raise ChainError(f"{quoted(value)} is not a list of rows, such as [[0.5, 0.5], [1, 0]].")
    return [list(map(_cell, row)) for row in value]


def _cell(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _names(value: object) -> list[str] | None:
    if not isinstance(value, list | None):
        raise ChainError(f"the labels must be a list, not {quoted(value)}.")
    return None if value is None else list(map(_cell, value))


def _times(value: object) -> Any:
    return _matrix(value, Options()).matrix.written() if _is_sparse(value) else value
