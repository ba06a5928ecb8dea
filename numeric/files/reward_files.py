"""Rewards in a file of their own, or typed as a matrix. The chain's states say how to read them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from numeric.errors import ChainError, Place, listed, quoted
from numeric.files.contents import Contents, decode
from numeric.files.formats import delimited, excel, json_chain, prism
from numeric.files.formats.detection import binary_format, text_format
from numeric.files.reading import as_written
from numeric.files.source import Options, Reward
from numeric.files.tables.rows import Row, filled_rows, warn_of_empty_rewards
from numeric.files.tables.sheet import Sheet, rows_of, without_currency
from numeric.files.tables.square import label
from numeric.inputs.columns import are_counting, ends
from numeric.labels import Labels, matched
from numeric.matrices import Edges, entries
from numeric.values.numbers import Numbers

_OF_PRISM = re.compile(rb"\W*#\s*(Reward structure|(State|Transition) rewards)\b")
LIST, BY_LABEL = "a list in the order of the states", "a reward for each label"
MATRIX, JUMPS = "a matrix by transition", "a list of transitions"
Found: TypeAlias = tuple[list[Reward], str]  # and their layout, in words
_WORD = re.compile(r"[^\W\d_]{3}")  # as a heading has, and a formula seldom does


def read_rewards(source: Contents, states: Sequence[str], options: Options) -> Found:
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


def _read(source: Contents, states: Sequence[str], options: Options) -> Found:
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


def _of_sheets(sheets: list[Sheet], states: Sequence[str], options: Options) -> Found:
    sheets = [without_currency(x, None, states) for x in sheets]
    tables = {x.name: rows for x in sheets if (rows := filled_rows(rows_of(x, options)))}
    if not tables:
        raise ChainError("there are no rewards in it: it is empty.")
    if len(tables) > 1:
        names = listed(list(tables), show=quoted)
        raise ChainError(f"it has the sheets {names}. Save that of the rewards on its own.")
    return _of_rows(tables.popitem()[1], states)


def _of_json(value: object, states: Sequence[str]) -> Found:
    """A list, a list of rows, {state: reward}, {from: {to: reward}}, or records of from and to."""
    if isinstance(value, dict):
        return list(_of_dictionary(value)), BY_LABEL
    if isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
        keys = list(value[0])
        if len(keys) != 3 or not (pair := ends(keys)) or any(set(x) != set(keys) for x in value):
            raise ChainError('each record needs just the keys "from", "to" and "reward".')
        source, target, amount = (keys[j] for j in (*pair, 3 - sum(pair)))
        jumps = [Reward(str(x[source]), str(x[target]), str(x[amount])) for x in value]
        return jumps, JUMPS
    return _of_array(np.array(value, dtype=object), states)


def _of_dictionary(value: dict[str, Any]) -> Iterator[Reward]:
    for state, own in value.items():
        if isinstance(own, dict):
            yield from (Reward(state, target, str(x)) for target, x in own.items())
        else:
            yield Reward(state, None, str(own))


def _of_array(values: Any, states: Sequence[str]) -> Found:
    n = len(states)
    if hasattr(values, "tocoo"):
        values = values.tocoo()
        values = Edges.collect(values.shape, values.row, values.col, values.data)
    if values.shape in ((n,), (1, n), (n, 1)) and not isinstance(values, Edges):
        pairs = zip(states, values.flat, strict=True)
        return [Reward(state, None, str(x)) for state, x in pairs], LIST
    if values.shape != (n, n):
        raise ChainError(
            Place(argument="rewards"),
            f" has shape {values.shape}. Give {n} values, one for each state, or a {n}×{n} matrix.",
        )
    jumps = Edges.of(values)
    triples = zip(jumps.rows, jumps.cols, entries(jumps), strict=True)
    return [Reward(states[i], states[j], str(x)) for i, j, x in triples], MATRIX


def _of_rows(rows: list[Row], states: Sequence[str]) -> Found:
    """The rewards, and the one layout that fits them.

    The sums of rewards show nothing, so the rules for the table of a chain do not serve here.
    """
    table = _Table(rows, states)
    top = table.rows[0]
    if table.has_header and (long := [x for x in table.body if x.stop > top.stop]):
        raise ChainError(Place(line=long[0].number), " has more cells than the header has names.")
    if (pair := ends(top.written)) and not table.state(top, pair[0]):
        return table.with_zeros(table.under_from_and_to(*pair), JUMPS)
    layouts: dict[str, Callable[[], list[Reward] | None]] = {
        LIST: table.as_list,
        BY_LABEL: table.as_labelled_column,
        f"{BY_LABEL} of the header": table.as_labelled_row,
        JUMPS: table.as_jumps,
        MATRIX: table.as_matrix,
    }
    found = {name: x for name, layout in layouts.items() if (x := layout()) is not None}
    if len(found) > 1:
        raise ChainError(
            f"this could be {' or '.join(found)}. Add a header such as state,reward or "
            "from,to,reward; or label the rows and the columns of a matrix."
        )
    if not found:
        raise table.misfit()
    layout, rewards = found.popitem()
    return table.with_zeros(rewards, layout)


class _Table:
    """The rows without captions, an index or empty margins. `body` is without any header too."""

    def __init__(self, rows: list[Row], states: Sequence[str]) -> None:
        self.states, self.known = states, set(states)
        rows = self._without_captions(rows)
        used = [j for j in range(max(x.stop for x in rows)) if any(x.cell(j) for x in rows)]
        self.rows = [row.between(used[0], used[-1] + 1) for row in rows]
        self.width = used[-1] + 1 - used[0]
        if self._has_an_index():
            self.rows, self.width = [x.between(1, self.width) for x in self.rows], self.width - 1
        top = self.rows[0]
        is_series = top.written == ["", "0"]  # as pandas heads one
        names_no_state = all(self.state(top, j) is None for j in range(self.width))
        are_words = not top.count and any(map(_WORD.search, top.written))
        self.has_header = len(self.rows) > 1 and (is_series or (names_no_state and are_words))
        self.body = self.rows[1:] if self.has_header else self.rows

    def state(self, row: Row, j: int) -> str | None:
        """The state that a cell names. 2.0 names the state 2, as pandas may write it."""
        text = label(row.cell(j))
        return next((x for x in (text, re.sub(r"\.0+$", "", text)) if x in self.known), None)

    def with_zeros(self, rewards: list[Reward], layout: str) -> Found:
        """With 0 for each empty cell. Outside a matrix, that gets a warning."""
        if layout != MATRIX and not all(x.amount for x in rewards):
            warn_of_empty_rewards([x for x in self.rows[-len(rewards) :] if x.filled < self.width])
        return [x._replace(amount=x.amount or "0") for x in rewards], layout

    def as_list(self) -> list[Reward] | None:
        """One row or one column, with no labels."""
        top = self.rows[0]
        if self.width == 1:
            cells = [row.plain[0] for row in self.body]
        elif len(self.rows) == 1 and top.filled == self.width:
            cells = top.plain
        else:
            return None
        if len(cells) != len(self.states) or not self.known.isdisjoint(top.texts[:2]):
            return None
        return [Reward(state, None, x) for state, x in zip(self.states, cells, strict=True)]

    def as_labelled_column(self) -> list[Reward] | None:
        """A state and its reward on each line. A state that is left out earns nothing."""
        is_swapped = all(row.texts == [self.state(row, 1)] for row in self.body)
        state, amount = (1, 0) if is_swapped else (0, 1)
        if self.width != 2 or not (names := self._column(self.body, state)):
            return None
        pairs = zip(names, self.body, strict=True)
        return [Reward(x, None, _amount(row, amount)) for x, row in pairs]

    def as_labelled_row(self) -> list[Reward] | None:
        """The states in one row, and their rewards below them, perhaps after a heading."""
        if len(self.rows) != 2:
            return None
        top, row = self.rows
        first = 1 if row.is_word and not (self.state(top, 0) or self.state(row, 0)) else 0
        if self.width - first < 2 or not (names := self._header(first)):
            return None
        return [Reward(x, None, _amount(row, j)) for j, x in enumerate(names, start=first)]

    def as_jumps(self) -> list[Reward] | None:
        """A source, a target and a reward on each line."""
        if self.width != 3 or not (self._column(self.body, 0) and self._column(self.body, 1)):
            return None
        return self._jumps(self.body, 0, 1, 2)

    def under_from_and_to(self, source: int, target: int) -> list[Reward]:
        """A list of transitions whose header names the source and the target."""
        top, *body = self.rows
        if not body:
            raise ChainError("there is a header and no row below it.")
        others = [j for j in range(self.width) if j not in (source, target)]
        named = [j for j in others if re.fullmatch(r"(?i)rewards?", top.cell(j))] or others
        if len(named) != 1:
            raise ChainError(
                f"it is not clear which of the columns {listed(top.written, show=quoted)} has the "
                'rewards. Name it "reward".'
            )
        return self._jumps(body, source, target, named[0])

    def as_matrix(self) -> list[Reward] | None:
        """Rows are the sources. Labels may be on the rows, the columns, both or neither."""
        n, top, body = len(self.states), self.rows[0], self.rows[1:]
        has_corner = not top.cell(0) or (top.is_word and not self.state(top, 0))
        sources: Sequence[str] | None
        if has_corner and self.width > 2 and (targets := self._header(1)):
            sources, first = self._column(body, 0), 1
            if not (top.cell(0) or top.texts) and len(self.rows) == self.width == n:
                raise ChainError("it is not clear which numbers are labels. List every state.")
        elif top.stop == self.width - 1 == len(body) == n and (targets := self._header(0, n)):
            sources, first = self._column(body, 0), 1  # R leaves the corner out
        elif self.width == len(body) == n and (targets := self._header(0)):
            sources, first = targets, 0
        elif len(self.rows) == n > 1 and self.width == n + 1 and self._column(self.rows, 0):
            sources, first, body = self._column(self.rows, 0), 1, self.rows
            targets = sources or []
        elif len(self.rows) == n == self.width > 1 and not self.has_header:
            if not self.known.isdisjoint(x for row in self.rows for x in row.texts):
                return None  # a label is not a formula
            sources, first, body, targets = self.states, 0, self.rows, list(self.states)
        else:
            return None
        if not sources or len(set(sources)) < len(sources) or len(set(targets)) < len(targets):
            return None
        if re.match(r"(?i)to\W+from", top.cell(0)):
            raise ChainError(f"the corner says {quoted(top.cell(0))}. Make the rows the sources.")
        return [
            Reward(source, target, _amount(row, j))
            for source, row in zip(sources, body, strict=True)
            for j, target in enumerate(targets, start=first)
        ]

    def misfit(self) -> ChainError:
        """Why no layout fits: a label that is not known, or else the shape."""
        n, is_labelled = len(self.states), any(self.state(row, 0) for row in self.body)
        if self.width > 1 and is_labelled and (self.has_header or self.body[-1].is_word):
            for row in self.body:
                if row.cell(0) and not self.state(row, 0):
                    return self._unknown(row, 0)
        return ChainError(
            f"it has {len(self.body):,}×{self.width:,} cells, which do not fit the states "
            f"{listed(self.states, show=quoted)}. Give {n:,} values, lines of state,reward or "
            f"from,to,reward, or a {n:,}×{n:,} matrix."
        )

    def _without_captions(self, rows: list[Row]) -> list[Row]:
        """Without titles and notes: lone words at either end, which start with no state."""

        def is_caption(row: Row) -> bool:
            first_word = re.split(r"[\s,;:=]", row.first)[0]
            is_lone = row.filled == 1 or is_column  # above a column, spaces may have split a title
            is_text = row.is_word and bool(_WORD.search(row.first))
            return is_lone and is_text and self.known.isdisjoint([row.first, first_word])

        is_column = sum(row.filled == 1 for row in rows) >= len(self.states) > 1
        kept = [k for k, row in enumerate(rows) if not is_caption(row)]
        if not kept or (is_column and len(kept) < len(self.states)):  # they may be formulas
            return rows
        return rows[kept[0] : kept[-1] + 1]

    def _has_an_index(self) -> bool:
        """Whether the first column counts the lines, under an empty name beside state or from."""
        top, *body = self.rows
        is_header = not (top.cell(0) or top.count or self.state(top, 1))
        return self.width > 2 and is_header and are_counting([x.cell(0) for x in body])

    def _column(self, rows: list[Row], j: int) -> list[str] | None:
        """The states in a column; or None, if a cell of it names none."""
        names = [name for row in rows if (name := self.state(row, j)) is not None]
        return names if len(names) == len(rows) else None

    def _header(self, start: int, stop: int | None = None) -> list[str]:
        """The states in these cells of the first row; or none, if a cell names no state."""
        cells = range(start, stop or self.width)
        names = [name for j in cells if (name := self.state(self.rows[0], j)) is not None]
        return names if len(names) == len(cells) else []

    def _jumps(self, rows: list[Row], source: int, target: int, amount: int) -> list[Reward]:
        def end(row: Row, j: int) -> str:
            if (name := self.state(row, j)) is None:
                raise self._unknown(row, j)
            return name

        return [Reward(end(x, source), end(x, target), _amount(x, amount)) for x in rows]

    def _unknown(self, row: Row, j: int) -> ChainError:
        return ChainError(
            Place(line=row.number),
            f": no state is labelled {quoted(row.cell(j))}. "
            f"There are {listed(self.states, show=quoted)}.",
        )


def _amount(row: Row, j: int) -> str:
    """A cell may be empty. But a row that ends too soon has lost a cell, and any may be the one."""
    if j >= len(row.plain):
        raise ChainError(Place(line=row.number), " is short of a cell. Write 0 for no reward.")
    return row.cell(j) and row.plain[j]
