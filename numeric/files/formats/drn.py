"""Storm's DRN. A parametric model's entries are formulas."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from numeric.errors import ChainError, Place, quoted
from numeric.files.formats.prism import UNNAMED, numbered_chain, require_no_choices
from numeric.files.source import Options, Reward, Source
from numeric.files.tables import triples

_STATE = re.compile(r"state\s+(\S+)(.*)")
_NOT_A_LABEL = re.compile(r"!\S+|\[[^\]]*\]|\{[^}]*\}|<[^>]*>")  # an exit rate, rewards and such


class _Model(NamedTuple):
    """Where each state's transitions start; the target, value and line of each; and the labels."""

    starts: list[int]
    targets: list[str]
    values: list[str]
    lines: list[int]
    groups: dict[str, list[int]]


def recognised(text: str) -> bool:
    return bool(re.search(r"(?m)^@type\b", text[:5000]))


def read(text: str, options: Options) -> Source:
    head, found, body = text.partition("@model")
    fields = dict(re.findall(r"(?m)^@(\w+):?((?:(?!\n@)[\s\S])*)", re.sub(r"(?m)^//.*", "", head)))
    if not found or not {"type", "nr_states"} <= set(fields):
        raise ChainError("a DRN file needs @type, @nr_states and @model. Is it cut short?")
    require_no_choices(kind := fields["type"].strip().lower())
    n = triples.count(fields["nr_states"].strip(), head[: head.index("@nr_states")].count("\n") + 2)
    placeholders = dict(re.findall(r"(?m)^\s*(\$\d+)\s*:\s*(.*\S)", fields.get("placeholders", "")))
    first_line = head.count("\n") + 1
    model = _model(body, first_line)
    triples.require_count(n, len(model.starts), "states")
    rows = np.repeat(np.arange(n), np.diff([*model.starts, len(model.targets)]))
    cols = triples.positions(model.targets, 0, n, model.lines.__getitem__)
    values = [placeholders.get(x, x) for x in model.values] if placeholders else model.values
    source = replace(numbered_chain(n, rows, cols, values, kind == "ctmc"), groups=model.groups)
    names = fields.get("reward_models", "").split()
    if not names and re.search(r"(?m)^\s*(state|action)\s[^\n<{]*\[[^\]]", body[:2000]):
        names = [UNNAMED]
    reader = partial(_rewards, body, first_line, placeholders, len(names))
    return replace(source, rewards={name: partial(reader, k) for k, name in enumerate(names)})


def _model(body: str, first_line: int) -> _Model:
    """The states and transitions in the lines after @model."""
    starts: list[int] = []
    targets: list[str] = []
    values, lines, groups, actions = [], [], defaultdict(list), 0
    for number, line in enumerate(map(str.strip, body.split("\n")), start=first_line):
        if line.startswith("state") and (state := _STATE.fullmatch(line)):
            if state[1] != str(len(starts)):
                fault = f": state {len(starts)} should come next, and not {quoted(state[1])}."
                raise ChainError(Place(line=number), fault)
            for name in _labels(state[2]):
                groups[name].append(len(starts))
            starts.append(len(targets))
            actions = 0
        elif line.startswith("action"):
            if (actions := actions + 1) > 1:
                require_no_choices("mdp")
        elif line and not line.startswith("//"):
            target, _, value = line.partition(":")
            if not (starts and value):
                raise ChainError(
                    Place(line=number), f': {quoted(line)} is not of the form "target : value".'
                )
            targets.append(target.rstrip())
            values.append(value.lstrip())
            lines.append(number)
    return _Model(starts, targets, values, lines, dict(groups))


@lru_cache(maxsize=4096)
def _labels(text: str) -> tuple[str, ...]:
    """The labels in what follows a state's number."""
    words = re.findall(r'"[^"]*"|\S+', _NOT_A_LABEL.sub("", text.partition("//")[0]))
    return tuple(word.strip('"') for word in words)


def _rewards(
    body: str, first_line: int, placeholders: dict[str, str], count: int, model: int
) -> list[Reward]:
    """One of `count` reward models. That of an action is earned on each of its jumps."""

    def amount(line: str, number: int) -> str:
        if not (brackets := re.search(r"\[([^\]]*)\]", re.sub(r'<[^>]*>|"[^"]*"|//.*', "", line))):
            return "0"
        if len(values := [x.strip() for x in brackets[1].split(",")]) != count or "" in values:
            raise ChainError(
                Place(line=number),
                f": {quoted(brackets[0])} should have a value for each of {count} reward models.",
            )
        return placeholders.get(values[model], values[model])

    rewards: dict[tuple[str, str | None], str] = {}
    state, on_leaving = "", "0"
    for number, line in enumerate(map(str.strip, body.split("\n")), start=first_line):
        if match := _STATE.fullmatch(line):
            state, on_leaving = match[1], "0"
            rewards[state, None] = amount(line, number)
        elif line.startswith("action"):
            on_leaving = amount(line, number)
        elif on_leaving != "0" and line and not line.startswith("//"):
            rewards[state, str(int(line.partition(":")[0]))] = on_leaving
    return [Reward(*place, x) for place, x in rewards.items()]
