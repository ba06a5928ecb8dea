"""The transitions that PRISM and Storm export: .tra by entries or by rows, and PRISM's .pexp."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from numeric.errors import AmbiguousInput, ChainError, Place, Remedy, quoted
from numeric.files.source import Options, Reward, Source
from numeric.files.tables import triples
from numeric.files.tables.triples import Lines
from numeric.limits import MAX_STATES, require_room_for_states
from numeric.matrices import Indices

KIND = re.compile(
    r"(?i)\s*(?:#\s*Transitions\s*\((\w+)\)|(dtmc|ctmc|mdp|ma|pomdp)[ \t]*\n\s*[0-9]+[ \t])"
)
_SECTION = re.compile(
    r"(?m)^#\s*(States|Labels|Reward structure|(?:State|Transition) rewards|Observations)\b.*"
)
UNNAMED = "unnamed"  # what a reward model without a name is called


def read(text: str, options: Options) -> Source:
    whole = text
    text, *others = _SECTION.split(whole)
    sections = dict(zip(others[::2], others[1::2], strict=True))
    lines, declared = triples.fields(text, "#"), KIND.match(text)
    if not lines:
        raise ChainError("there is no matrix in it: it is empty.")
    (number, head), *lines = lines
    kind = (declared[1] or declared[2]).lower() if declared else None
    require_no_choices("mdp" if len(head) == 3 and all(map(str.isdigit, head)) else kind)
    if kind is None and options.rates is None:
        fault = "the file does not say whether its values are probabilities or rates."
        raise AmbiguousInput(fault, Remedy({"rates": True}), Remedy({"rates": False}))
    lines = _by_entries(lines)
    triples.require_fields(lines, [3, 4], "from to value [action]")
    if declared and declared[2]:  # Storm gives the kind in place of the sizes
        rows, cols = ends = triples.coordinates(lines, 0, MAX_STATES)
        n = int(ends.max(initial=0)) + 1
    else:
        triples.require_fields([(number, head)], [2], "states transitions")
        n = triples.count(head[0], number)
        triples.require_count(triples.count(head[1], number, "transitions"), len(lines))
        rows, cols = triples.coordinates(lines, 0, n)
    rates = kind == "ctmc" if kind else bool(options.rates)
    source = numbered_chain(n, rows, cols, [cells[2] for _, cells in lines], rates)
    source = replace(source, rewards=_reward_models(whole, range(n)))
    return with_labels(source, sections["Labels"]) if "Labels" in sections else source


def require_no_choices(kind: str | None) -> None:
    if kind not in (None, "dtmc", "ctmc"):
        raise ChainError(
            f"this is a model with choices ({quoted(kind)}), not a chain. "
            "Export a DTMC or a CTMC, such as the one that a strategy induces."
        )


def numbered_chain(n: int, rows: Indices, cols: Indices, texts: list[str], rates: bool) -> Source:
    """From the sources, targets and values of transitions. The states' numbers are their labels."""
    require_room_for_states(n)
    loops: dict[str, str] = {}
    for k in (rows == cols).nonzero()[0] if rates else ():  # these matter only to a reward
        state, rate, texts[k] = str(rows[k]), texts[k], "0"
        loops[state] = f"({loops[state]}) + ({rate})" if state in loops else rate
    matrix = triples.from_triples(n, rows, cols, texts, range(n))
    return Source(matrix, range(n), rates=rates, loop_rates=loops)


def rewards_of_file(text: str, states: Sequence[object]) -> list[Reward]:
    """The rewards of a .srew or a .trew, which number the states from 0."""
    if len(models := _reward_models(text, states)) > 1:
        raise ChainError("it has several reward structures. Export one to a file.")
    return models.popitem()[1]() if models else _rewards([triples.fields(text, "#")], states)


def _reward_models(text: str, states: Sequence[object]) -> dict[str, Callable[[], list[Reward]]]:
    """A reader for each reward structure, which may have a section of either kind of reward."""
    models: dict[str, list[Lines]] = {}
    marks, name = list(_SECTION.finditer(text)), None
    for mark, end in zip(marks, [*(x.start() for x in marks[1:]), len(text)], strict=False):
        if mark[1] == "Reward structure":
            name = mark[0].partition("structure")[2].strip(' ":') or None
        if "reward" in mark[1].lower() and (lines := triples.fields(text[mark.end() : end], "#")):
            above = text.count("\n", 0, mark.end())
            models.setdefault(name or UNNAMED, []).append([(above + k, x) for k, x in lines])
    return {name: partial(_rewards, sections, states) for name, sections in models.items()}


def _rewards(sections: list[Lines], states: Sequence[object]) -> list[Reward]:
    """From lines of a state and a reward, or of a source, a target and a reward."""
    if len(sections) > 2:
        raise ChainError("several reward structures have one name, or none. Name each.")
    rewards: dict[tuple[str, str | None], Reward] = {}
    for lines in sections:
        lines = _without_sizes(lines, len(states))
        by_state = all(len(cells) == 2 for _, cells in lines[:1])
        triples.require_fields(lines, [2] if by_state else [3, 4], "state [target] reward")
        ends = [(k, [cells[0], cells[0 if by_state else 1]]) for k, cells in lines]
        rows, cols = triples.coordinates(ends, 0, len(states))
        for i, j, (number, cells) in zip(rows, cols, lines, strict=True):
            key = str(states[i]), None if by_state else str(states[j])
            if key in rewards:
                raise ChainError(Place(line=number), " has a second reward for the same place.")
            rewards[key] = Reward(*key, cells[1 if by_state else 2])
    return list(rewards.values())


def _without_sizes(lines: Lines, n: int) -> Lines:
    """The entries, less the numbers of states and of entries, which only PRISM writes first."""
    if not lines:
        raise ChainError("there are no rewards in it: it is empty.")
    (number, head), *body = lines
    body = _by_entries(body)
    if len(head) != 2 or not all(x.isascii() and x.isdigit() and len(x) < 19 for x in head):
        return lines
    size, count = map(int, head)
    is_above_all = all(x.isdigit() and len(x) < 19 and int(x) < size for _, (x, *_) in body)
    if size < n and not (body and count == len(body) and is_above_all):
        return lines
    if size != n:
        raise ChainError(Place(line=number), f" declares {size:,} states, and the chain has {n:,}.")
    triples.require_count(count, len(body), "rewards")
    return body


def with_labels(source: Source, text: str) -> Source:
    """From PRISM's 0="init" 1="end" and then 7: 1; or Storm's #DECLARATION and then 7 end."""
    declared, lines = _declarations(text)
    names = {x.partition("=")[0]: x.partition("=")[2].strip('"') or x for x in declared}
    groups: dict[str, list[int]] = {name: [] for name in names.values()}
    states, n = [cells[0].rstrip(":") for _, cells in lines], len(source.states or ())
    positions = triples.positions(states, 0, n, lambda k: lines[k][0]).tolist()
    for position, (number, cells) in zip(positions, lines, strict=True):
        for key in cells[1:]:
            if key not in names:
                raise ChainError(Place(line=number), f": the label {quoted(key)} is not declared.")
            groups[names[key]].append(position)
    return replace(source, groups=groups)


def _declarations(text: str) -> tuple[list[str], Lines]:
    """The declared labels, and the lines after them. Storm's run up to #END, on any lines."""
    lines = triples.fields(text, "#")
    if end := re.search(r"(?m)^[ \t]*#END\b", text):
        last = text.count("\n", 0, end.start())
    else:
        last = lines[0][0] if lines else 0
    declared = [name for number, cells in lines if number <= last for name in cells]
    return declared, [(number, cells) for number, cells in lines if number > last]


def _by_entries(lines: Lines) -> Lines:
    """A line for each entry, if the file has whole rows: 0 0.5:1 0.5:2 is the row of state 0."""
    if not any(":" in cell for _, cells in lines[:50] for cell in cells[1:2]):
        return lines
    return [
        (number, [source, *entry.split(":")[1::-1]])
        for number, (source, *row) in lines
        for entry in row
    ]
