"""The score of the numbers that another program wrote, against a chain or a stored reference."""

import io
import math
import os
import re
from argparse import Namespace
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

import numeric
from numeric.accuracy.digits import Digits, accurate_digits
from numeric.accuracy.questions import Values, certified, function_of
from numeric.accuracy.reference import read_reference
from numeric.chain import Structure
from numeric.errors import ChainError, quoted, warn
from numeric.files.computed import Computed, read_computed
from numeric.files.contents import Contents
from numeric.files.formats.json_chain import REFERENCE
from numeric.labelled import class_names
from numeric.matrices import Array
from numeric.output.report import Report
from numeric.output.table import Table
from numeric.quantities.quantity import Axis, Options, quantity_of
from symbolic_mrp.cli.arguments.inputs import Input
from symbolic_mrp.cli.arguments.question import as_call, asks_something, one_request
from symbolic_mrp.cli.messages import say

_DIGITS = 50  # of the truth, unless the file has nearly as many
_MARGIN = 2  # digits that a reference needs beyond a score, to give it to a tenth of a digit
_FAR_BETTER = 3  # digits
_FLOAT64_DIGITS = 17  # that tell any two float64s apart
_CHANGE_THE_CHAIN = ("holding", "second_moments", "repair", "transpose", "undirected", "set")


class Truth(NamedTuple):
    """Certified values, and the question that they answer."""

    chain: Structure
    digits: int
    quantity: str
    arguments: Options
    values: Values


def report(arguments: Namespace) -> Report:
    """The worst and the mean digits of --computed, and the place of its worst entry."""
    source = Input(arguments)
    path, variable = _path_and_variable(arguments.computed)
    contents = source.contents(path)
    stored = _stored(source)
    truth = stored or _certified(source, arguments, _DIGITS)
    part = "decay_rate" if arguments.decay_rate else None
    _, true = _parts(truth, part)[0]
    computed = read_computed(contents, true.shape, truth.chain.states, variable)
    if not stored and (digits := (computed.printed_digits or 0) + 10) > _DIGITS:
        truth = _certified(source, arguments, digits)
    with contents.named():
        name, true, values = _fitted(computed.values, _parts(truth, part))
    score = accurate_digits(values, true)
    _warn_of_doubts(score, computed._replace(values=values), true, truth)
    return _report(score, name, truth)


def _certified(source: Input, typed: Namespace, digits: int) -> Truth:
    arguments = source.arguments = copy(typed)  # reading a chain replaces the text of its rewards
    chain = source.chain(numeric.Chain, digits)
    call = as_call(one_request(arguments, chain), arguments)
    return Truth(chain, digits, *call, certified(chain, digits, *call))


def _path_and_variable(text: str) -> tuple[str, str | None]:
    match = re.fullmatch(r"(.+\.(?:mat|npz)):(.+)", text)
    return (match[1], match[2]) if match and not os.path.exists(text) else (text, None)


def _stored(source: Input) -> Truth | None:
    """The reference that INPUT is, unless the flags ask another question or change its chain."""
    arguments = source.arguments
    if arguments.input != "-" and not os.path.isfile(arguments.input):
        return None
    contents: Contents = source.contents(arguments.input)
    data = contents.data if isinstance(contents.data, bytes) else contents.data.encode()
    if f'"{REFERENCE}"'.encode() not in data:
        return None
    with contents.named():
        found = read_reference(io.BytesIO(data))
    quantity = found.quantity or "passage_times"
    if not asks_something(arguments):
        if arguments.floats != "binary" and not any(vars(arguments)[x] for x in _CHANGE_THE_CHAIN):
            return Truth(found.chain, found.digits, quantity, found.arguments, found.values)
        if quantity != "passage_times":
            raise ChainError(
                f"the reference holds {quantity} of its own chain, which these flags would change. "
                "Leave them out, or say what is computed with the flags of mrp solve."
            )
    say("with these flags, the values are certified anew from the chain of the reference.")
    return None


def _parts(truth: Truth, only: str | None) -> list[tuple[str, Array]]:
    """What a file may hold: the first part of a result, or its cdf, sf and density as columns."""
    if not isinstance(values := truth.values, dict):
        return [(truth.quantity, np.asarray(values))]
    parts = [(name, np.asarray(x)) for name, x in values.items() if only in (None, name)]
    if "cdf" not in values:
        return parts[: 2 if "decay_rate" in values else 1]
    names, columns = zip(*parts[:3], strict=True)
    return [parts[0], (", ".join(names), np.stack(columns, axis=-1)), *parts[3:]]


def _fitted(values: Array, parts: list[tuple[str, Array]]) -> tuple[str, Array, Array]:
    """The part that has the shape of the values, and those in its shape.

    A vector may be a row or a column, and several matrices may stand one below the other.
    """
    shape = values.squeeze().shape
    for name, true in parts:
        wanted = true.squeeze().shape
        if shape in (wanted, (math.prod(wanted[:-1]), *wanted[-1:])):
            return name, true, values.reshape(true.shape)
    name, true = parts[0]
    if shape[::-1] == (wanted := true.squeeze().shape):
        advice = "It seems to be transposed: write its columns as rows."
    elif values.size == true.size:
        advice = "Write each row on a line of its own."
    elif name == "passage_times" and shape == wanted[:1]:
        advice = "For a vector, say what it is, as with --stationary or --to STATE."
    else:
        advice = "Write every entry, in the order of the states."
    raise ChainError(f"it has {_size(shape)}, and {name} has {_size(wanted)}. {advice}")


def _size(shape: tuple[int, ...]) -> str:
    return f"{'×'.join(map(str, shape))} entries" if shape else "one entry"


def _warn_of_doubts(score: Digits, computed: Computed, true: Array, truth: Truth) -> None:
    """Say where the score may measure something other than the solver."""
    if true.ndim == 2 and true.shape[0] == true.shape[1]:
        other = accurate_digits(computed.values.T, true)
        if other.min > score.min + _FAR_BETTER:
            warn(
                f"transposed, the result fits far better: its worst entry has {other.min:.1f} "
                "digits. Were its columns written as rows?"
            )
    printed, high = computed.printed_digits or 0, score.entries > truth.digits - _MARGIN
    is_short = truth.digits < max(printed, _FLOAT64_DIGITS) + _MARGIN
    if (high if is_short else high & np.isfinite(score.entries)).any():
        warn(
            f"the reference has {truth.digits} digits, too few to judge {high.sum():,} of the "
            f"{high.size:,} entries. Write it again with more --digits."
        )
    elif 0 < printed < _FLOAT64_DIGITS and printed - 1 < score.mean < math.inf:
        warn(
            f"the file has at most {printed} significant digits, which may be what limits the "
            "score. Print 17, or hexadecimal floats."
        )


def _report(score: Digits, name: str, truth: Truth) -> Report:
    entries = score.entries
    worst = np.unravel_index(entries.argmin(), entries.shape)
    place = [axis[int(k)] for axis, k in zip(_axes(entries.shape, truth), worst, strict=True)]
    exact = int(np.isinf(entries).sum())
    place = place if exact < entries.size else []
    notes = [f"Accurate digits of {name}, against values certified to {truth.digits} digits."]
    if place:
        words = ["matrix", "row", "column"][-len(place) :] if len(place) > 1 else ["entry"]
        where = ", ".join(f"{word} {quoted(x)}" for word, x in zip(words, place, strict=False))
        notes.append(f"The worst is at {where}.")
    if exact:
        notes.append(f"Equal to those, and left out of the mean: {exact:,} of {entries.size:,}.")
    cells = np.array([[round(score.min, 2), round(score.mean, 2), ", ".join(place)]], dtype=object)
    table = Table(cells, [name], ["worst", "mean", "worst at"], corner="quantity")
    return Report({"digits": table}, notes, {"reference_digits": truth.digits, "worst_at": place})


def _axes(shape: tuple[int, ...], truth: Truth) -> list[Sequence[str]]:
    """The labels along each axis: states, closed classes, or else positions from 1."""
    record = quantity_of(function_of(truth.quantity))
    kinds = record.axes_for(truth.arguments) if record else (Axis.START, Axis.STATE)
    axes: list[Sequence[str]] = [[str(k + 1) for k in range(size)] for size in shape]
    for k, kind in zip(reversed(range(len(shape))), reversed(kinds), strict=False):
        labels = class_names(truth.chain) if kind is Axis.CLASS else truth.chain.states
        axes[k] = labels if len(labels) == shape[k] else axes[k]
    return axes
