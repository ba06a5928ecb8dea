"""The one error and the one warning. Each holds its place and its remedies as data.

>>> error = ChainError(Place(row="a"), " sums to 10.", Remedy({"repair": "rescale"}, "For counts,"))
>>> print(error.within("ratings.csv"))
ratings.csv: row "a" sums to 10. For counts, pass repair="rescale".
>>> error.place.row, error.remedies[0].options
('a', {'repair': 'rescale'})
"""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from itertools import groupby
from types import FrameType, ModuleType
from typing import Any, NamedTuple, Self, TypeAlias

_PACKAGES = ("numeric", "symbolic_mrp", "numpy")  # np.errstate wraps some of our functions


class Place(NamedTuple):
    """Where a fault is. What does not apply is None."""

    file: str | None = None
    sheet: str | None = None
    line: int | None = None
    argument: str | None = None
    state: str | None = None
    row: str | None = None
    column: str | None = None
    member: int | tuple[int, ...] | None = None  # of a sweep, as its index


class Remedy(NamedTuple):
    """Options that would help, and what they would mean. The value ... is the user's to choose.

    It is worded as "{when} pass {options} {meaning}." In Python, `function` takes the place of the
    first option, as Chain.from_rates does that of rates=True.
    """

    options: Mapping[str, object]
    when: str = ""
    meaning: str = ""
    function: str = ""


class Option(NamedTuple):
    """An option that a sentence mentions, without advising it."""

    name: str
    value: object


class Verdict(str):
    """A sentence that is said only if no remedy is offered."""


Part: TypeAlias = str | Place | Option | Remedy


class Wording:
    """How Python spells arguments and remedies. The command has a subclass, for flags."""

    def argument(self, name: str) -> str:
        return name

    def option(self, name: str, value: object) -> str:
        text = quoted(value) if isinstance(value, str) else "..." if value is ... else repr(value)
        return f"{name}={text}"

    def action(self, remedy: Remedy) -> tuple[str, str] | None:
        """A verb and its object; or None, if this front end has no way to do it."""
        options = [self.option(*item) for item in remedy.options.items()]
        if remedy.function:
            return "use", ", and pass ".join([remedy.function, *options[1:]])
        return "pass", " and ".join(options)

    def place(self, place: Place) -> str:
        def word(field: str, value: Any) -> str:
            if field in ("file", "argument"):
                return printable(value[:300]) if field == "file" else self.argument(value)
            return f"{field} {value if field in ('line', 'member') else quoted(value)}"

        return ", ".join(word(k, x) for k, x in place._asdict().items() if x is not None)

    def advice(self, remedies: tuple[Remedy, ...]) -> Iterator[str]:
        """A sentence for each remedy. Values of one option, as table=1 or table=2, share one."""

        def sentence_of(remedy: Remedy) -> tuple[str, object]:
            return remedy.when, list(remedy.options) if len(remedy.options) == 1 else remedy

        for (when, _), group in groupby(remedies, sentence_of):
            sentence, last_verb = when, ""
            for remedy in group:
                if action := self.action(remedy):
                    verb, what = action
                    joint = (", or" if remedy.meaning else " or") if last_verb else ""
                    words = ["" if verb == last_verb else verb, what, remedy.meaning]
                    sentence, last_verb = " ".join([sentence + joint, *filter(None, words)]), verb
            if last_verb:
                sentence = sentence.lstrip()
                yield f"{sentence[0].upper()}{sentence[1:]}."


class _Message(Exception):
    """Text and places, in the order of the sentence, and then the remedies, one to a line."""

    def __init__(self, *parts: Part) -> None:
        self.parts = parts
        super().__init__(self.worded(Wording()))

    @property
    def place(self) -> Place:
        """All that is known of where the fault is."""
        places = (x._asdict() for x in self.parts if isinstance(x, Place))
        return Place(**{k: x for place in places for k, x in place.items() if x is not None})

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return tuple(x for x in self.parts if isinstance(x, Remedy))

    def worded(self, wording: Wording) -> str:
        def text(part: Part) -> str:
            if isinstance(part, Option):
                return wording.option(*part)
            return wording.place(part) if isinstance(part, Place) else str(part)

        advice = "\n  ".join(wording.advice(self.remedies))
        unsaid = (Remedy, Verdict) if advice else Remedy
        problem = "".join(text(x) for x in self.parts if not isinstance(x, unsaid))
        return f"{problem} {advice}" if advice else problem

    def offering(self, *remedies: Remedy) -> Self:
        """A copy of the message, with these remedies in place of its own."""
        return type(self)(*(x for x in self.parts if not isinstance(x, Remedy)), *remedies)

    def within(self, place: Place | str) -> Self:
        """A copy of the message with a place before it. A string is the name of a file."""
        place = Place(file=place) if isinstance(place, str) else place
        stop = "" if self.remedies or str(self).endswith((".", "?")) else "."
        return type(self)(place, ": ", *self.parts, stop)


class ChainError(_Message, ValueError):
    """The input or the request cannot be served. The message says where, and what to do.

    Attributes
    ----------
    place
        The `file`, `sheet`, `line`, `argument`, `state`, `row`, `column` and `member`, where they
        are known.
    remedies
        Each has the `options` to pass, `when` they apply, and their `meaning`.
    """


class RowSumError(ChainError):
    """A row does not have the sum that it should, or its diagonal has the wrong sign."""


class AmbiguousInput(ChainError):
    """The input could mean several things. Each remedy chooses one."""


class ChainWarning(_Message, UserWarning):
    """The input was repaired, or taken in a way that the user should know about.

    It has a `place` and `remedies`, as ChainError has.
    """

    origin: object = None  # while it is held: the same for all that come from one line of code


Caveat = ChainError | ChainWarning

_held: ContextVar[list[ChainWarning] | None] = ContextVar("held", default=None)


@contextmanager
def held_warnings() -> Iterator[list[ChainWarning]]:
    """Collect our warnings, as of a reading that may not be taken. Other threads are unaffected."""
    token = _held.set(said := [])  # type: ignore[var-annotated]
    try:
        yield said
    finally:
        _held.reset(token)


def warn(*parts: Part, origin: object = None) -> None:
    """Issue a ChainWarning that points at the user's line, however deep the call."""
    if (said := _held.get()) is not None:
        said.append(warning := ChainWarning(*parts))
        warning.origin = origin or (sys._getframe(1).f_code, sys._getframe(1).f_lineno)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(ChainWarning(*parts), stacklevel=level)


def issue(*caveats: Caveat | None) -> None:
    """Raise an error, or give warnings, that were kept until they mattered."""
    for caveat in filter(None, caveats):
        if isinstance(caveat, ChainError):
            raise ChainError(*caveat.parts)
        warn(*caveat.parts)


def quoted(value: object, most: int = 60) -> str:
    """A user's text for a message: in quotes, on one line, and not too long."""
    text = printable(str(value)[: most + 1])
    return f'"{text}"' if len(text) <= most else f'"{text[:most]}..."'


def printable(text: str) -> str:
    """Spell out the control characters, which would break a line or steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def listed(items: Any, most: int = 8, show: Callable[[Any], str] = str) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ChainError(
            f'this needs {package}, from the "{extra}" extra. Run: pip install {package} '
            f'(or, in a checkout, pip install ".[{extra}]").'
        ) from None
