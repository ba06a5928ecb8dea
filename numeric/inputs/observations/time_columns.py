"""Which columns of a table have the times, and which two are the start and the end of spells."""

from contextlib import suppress
from itertools import permutations

from numeric.errors import ChainError
from numeric.inputs.observations import dates
from numeric.inputs.observations.headings import (
    DURATION,
    END,
    SAMPLE,
    START,
    TIME,
    Table,
    consecutive_lines,
)
from numeric.inputs.shapes import is_missing


def time_columns(
    table: Table, used: list[int], subjects: list[int]
) -> list[tuple[int, int | None]]:
    """The columns that may have the times: each alone, or as a start with its end."""
    named = [j for j in table.named(TIME) if not DURATION.fullmatch(table.header[j])]
    timed = [j for j in table.spare(*used) if _may_have_times(table, j)][:20]
    if subjects:  # a date of birth is the same on all of a subject's lines
        lines = consecutive_lines(table, subjects[0])
        changing = [
            j
            for j in {*named, *timed}
            if any(str(table.cells[j][a]) != str(table.cells[j][b]) for a, b in lines)
        ]
        named = [j for j in named if j in changing] or named
        ends = table.named(END) if table.named(START) else []  # which may be empty but once
        timed = [j for j in timed if j in changing or j in ends]
    spells = [
        (i, j)
        for i, j in permutations(timed, 2)
        if _are_start_and_end(table, i, j, subjects[0] if subjects else None)
    ]
    starts = [j for j in timed if START.fullmatch(table.header[j])]
    alone = [j for j in named if all(j not in pair for pair in spells)]
    return [*spells, *((j, None) for j in (alone if spells or named else starts))]


def _may_have_times(table: Table, j: int) -> bool:
    """Under the name of a start or an end, one time is enough: a faulty cell is reported later."""
    is_named = START.fullmatch(table.header[j]) or END.fullmatch(table.header[j])
    some = table.sample(j)[:20] if is_named else []
    return table.has_times(j) or any(dates.are_times([x]) for x in some)


def _are_start_and_end(table: Table, start: int, end: int, subject: int | None) -> bool:
    """Whether their names say so, or most lines start where another of the subject's ends."""
    first, second = table.header[start], table.header[end]
    if END.fullmatch(second) and START.fullmatch(first):
        return True
    if END.fullmatch(second) and TIME.fullmatch(first) and not table.named(START):
        return come_in_order(table, start, end)
    if DURATION.fullmatch(second) or not table.cells[start][1:]:
        return False
    who = table.cells[subject] if subject is not None else [0] * SAMPLE
    starts, ends = (
        set(
            zip(
                map(str, who[:SAMPLE]),
                (str(x).removesuffix(".0") for x in table.cells[j]),
                strict=False,
            )
        )
        for j in (start, end)
    )
    followed = len(starts) - len({x for x, _ in starts})
    are_joined = starts != ends and 2 * len(starts & ends) > followed > 0
    is_a_count = {x for _, x in ends} <= set(map(str, range(len(ends) + 2)))  # as of the visits
    return are_joined and not is_a_count and come_in_order(table, start, end)


def come_in_order(table: Table, start: int, end: int) -> bool:
    """Whether both columns have times of one kind, and no end is before its start."""
    lines = zip(table.numbers(start)[:200], table.numbers(end), strict=False)
    spells = [x for x in lines if not any(map(is_missing, x))]
    with suppress(ChainError, TypeError):
        if spells and table.has_times(start):
            ticks = dates.scales([x for spell in spells for x in spell])[0].ticks
            return all(ticks[a] <= ticks[b] for a, b in spells)
    return False
