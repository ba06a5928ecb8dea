"""Which column of a list of transitions is which, in a file, a DataFrame or a graph."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from numeric.errors import AmbiguousInput, ChainError, ChainWarning, Place, Remedy, listed, quoted

SOURCE, TARGET, WEIGHT = (
    re.compile(rf"(?i)(?:{names})(?:[ _.]?(?:state|node))?")
    for names in (
        "from|source|src|origin|current|prev|previous|var1",  # R calls them Var1, Var2 and Freq
        "to|target|dst|dest|destination|next|var2",
        "weight|p|prob|probability|proportion|chance|rate|count|n|value|freq|frequency|0",
    )
)
HOLDING = re.compile(
    r"(?i)(mean[ _]?)?((holding|sojourn|dwell)([ _]?times?)?|mu|μ|µ)(\s*[(\[].*[)\]])?"
)
CLOCK = re.compile(r"(?i)clocks?(\s*[(\[].*[)\]])?")
_WEIGHT_WORD = re.compile(
    r"(?i)(?<![a-z])(n|num|p|weights?|prob[a-z]*|proportion|share|rates?|counts?|freq[a-z]*)(?![a-z])"
)
_TIME_WORD = re.compile(
    r"(?i)(?<![a-z])((second|sec|minute|min|hour|hr|day|week|month|year)s|duration|stay|wait|"
    r"(life)?times?|mean|delay|length|los|dt|tau|τ|t|h|holding|sojourn|dwell)(?![a-z])"
)
_SPREAD_WORD = re.compile(
    r"(?i)(?<![a-z])(std?(dev|err)?|sd|sem?|sigma|dev(iation)?|var(iance)?|err(or)?|cv|ci|iqr|"
    r"range|max(imum)?|minimum|lower|upper|[pq]\d+)(?![a-z])|^min[ _.]"
)
MOST_NAMES = 50  # of a header that are looked at: a longer one is that of a matrix
EVERY = "*"  # in `where`: any value
_GROUP = re.compile(r"(?i)\.?(arm|year|model|strategy|scenario|group|treatment|period|sex)")
_NO_WEIGHT = re.compile(r"(?i)|(.*[ _.])?(id|index|time|date|year|step)|unnamed: 0")
_STATE = re.compile(r"(?i)state|node|start")  # the source, beside a column such as next_state


class Columns(NamedTuple):
    """Positions in the header. Without a weight, every transition has the weight 1."""

    source: int
    target: int
    weight: int | None = None
    holding: int | None = None


def ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the sources and the targets, if the header names them."""

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [j for j, name in enumerate(header[:MOST_NAMES]) if pattern.fullmatch(name)]

    sources, targets = matching(SOURCE) or matching(_STATE), matching(TARGET)
    return (sources[0], targets[0]) if len(sources) == len(targets) == 1 else None


def spelled_as_in(names: Collection[str], word: str) -> str:
    """The one name that is this word in another case; or else the word.

    A word of one or two letters stays as it is, since p and P may be two symbols.

    >>> spelled_as_in(["P", "COST"], "cost"), spelled_as_in(["P", "COST"], "p")
    ('COST', 'p')
    """
    alike = {x for x in names if x.casefold() == word.casefold()}
    return alike.pop() if len(alike) == 1 and len(word) > 2 else word


def position(header: Sequence[str], name: object) -> int:
    """The position of the column that has this name, or this number from 1."""
    if (written := spelled_as_in(header, str(name))) in header:
        return header.index(written)
    if str(name) in map(str, range(1, len(header) + 1)):
        return int(str(name)) - 1
    known = listed([x for x in header if x], show=quoted) or f"1 to {len(header)}"
    raise ChainError(Place(argument="columns"), f": there is no {quoted(name)}, but {known}.")


def may_be_times(name: str) -> bool:
    """Whether the name of a column speaks of time, as "days" does, and not of its spread."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return bool(_TIME_WORD.search(words)) and not _SPREAD_WORD.search(words)


def are_counting(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., as an index is."""
    return any(all(x == str(k) for k, x in enumerate(cells, first)) for first in (0, 1))


def chosen(header: Sequence[str], names: Sequence[object], holding: object) -> Columns:
    """The columns that the user has named, or numbered from 1."""
    if isinstance(names, str) or not 2 <= len(names) <= 4:
        fault = f": name the source, the target and the weight, not {quoted(names)}."
        raise ChainError(Place(argument="columns"), fault)

    found = [position(header, name) for name in names]
    if len(set(found)) < len(found):
        raise ChainError(Place(argument="columns"), f": one is named twice in {listed(names)}.")
    columns = Columns(*found)
    if columns.holding is None:
        free = [j for j in range(len(header)) if j not in found]
        return columns._replace(holding=_holding(header, free, [holding]))
    return columns


def guessed(
    header: Sequence[str],
    pair: tuple[int, int],
    candidates: Sequence[int],
    texts: Sequence[int],
    holding: Sequence[object],
) -> Columns:
    """Guess the columns. The weights are the only candidate, or the only one so named.

    The columns of `texts` may be formulas. One has the holding times if it is named so, here or in
    `holding`, and the weights if nothing else has them, as in from,to,k,holding.
    """
    (source, target), times = pair, _holding(header, [*candidates, *texts], holding)
    others = [j for j in candidates if j != times] or [j for j in texts if j != times]
    named = [j for j in others if WEIGHT.fullmatch(header[j])]
    named = named or [j for j in (*candidates, *texts) if CLOCK.fullmatch(header[j])]
    if len(weights := named or others) > 1:
        likely = (header[j] for j in likely_weights(header, weights))
        both = header[source], header[target]
        choices = (Remedy({"columns": (*both, x)}, f"If {quoted(x)} has them,") for x in likely)
        names = listed([header[j] for j in weights], show=quoted)
        raise AmbiguousInput(f"any of the columns {names} could have the weights.", *choices)
    return Columns(source, target, weights[0] if weights else None, times)


def likely_weights(header: Sequence[str], candidates: Sequence[int]) -> list[int]:
    """The columns named like weights, as trip_count is; or else all but ids and times."""
    named = [j for j in candidates if _WEIGHT_WORD.search(header[j])]
    return named or [j for j in candidates if not _NO_WEIGHT.fullmatch(header[j])]


def doubts(
    header: Sequence[str], columns: Columns, numeric: Sequence[int], is_sure: bool
) -> Iterator[ChainWarning]:
    """Warnings of weights under an unknown name, unless one `is_sure`, and of unused numbers."""
    if columns.weight is not None and not is_sure:
        name = header[columns.weight]
        if not (WEIGHT.fullmatch(name) or CLOCK.fullmatch(name)):
            yield ChainWarning(f"the column {quoted(name)} was taken as the weights.")
    for j in (j for j in numeric if j not in columns):
        as_times = []
        if columns.holding is None and may_be_times(header[j]):
            as_times = [Remedy({"holding": header[j]}, "If it has the holding times,")]
        yield ChainWarning(f"left out: the column {quoted(header[j] or j + 1)}.", *as_times)


def require_one_chain(
    header: Sequence[str], cells: Sequence[Sequence[object]], columns: Columns, chosen: bool = False
) -> None:
    """Refuse a column, such as an arm or a year, that tells the repeats of a transition apart.

    `cells` has each column. One that is different on every line, as a serial number is, groups
    nothing: then the repeats are parallel edges. So are a few repeats, once the user has `chosen`
    the columns, since the arms of a model would repeat most of their transitions.
    """
    pairs = list(zip(cells[columns.source], cells[columns.target], strict=True))
    if (distinct := len(set(pairs))) == len(pairs):
        return
    others = (j for j, name in enumerate(header) if name and j not in columns)
    splits = {j: len(set(zip(pairs, map(str, cells[j]), strict=True))) for j in others}
    values = {j: list(dict.fromkeys(map(str, cells[j]))) for j in splits if splits[j] > distinct}
    are_few = chosen and 2 * (len(pairs) - distinct) < distinct
    recurring = [] if are_few else [j for j in values if len(values[j]) < len(pairs)]
    if grouping := [j for j in values if j in recurring or _GROUP.fullmatch(header[j])]:
        j = min(grouping, key=lambda j: (not _GROUP.fullmatch(header[j]), len(values[j])))
        raise AmbiguousInput(
            f"the column {quoted(header[j])} splits the transitions into "
            f"{listed(values[j], show=quoted)}.",
            *(Remedy({"where": {header[j]: x}}, "For one of them,") for x in values[j][:2]),
            Remedy({"where": {header[j]: EVERY}}, "To add them all up,"),
        )


def _holding(
    header: Sequence[str], candidates: Sequence[int], given: Sequence[object]
) -> int | None:
    """The column of holding times: the first that is `given` by name, or one named as such."""
    named = (header.index(x) for x in given if isinstance(x, str) and x in header)
    return next(chain(named, (j for j in candidates if HOLDING.fullmatch(header[j]))), None)
