"""The times of observations as exact numbers, whether they came as numbers, dates or text."""

import calendar
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from numeric.errors import ChainError, quoted
from numeric.values.scalars import to_fraction

T = TypeVar("T")

FEW = 20  # values that are enough to show whether a column has times
_DAY = 86_400 * 10**9  # nanoseconds
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")  # 20240131
_QUARTER = re.compile(r"(?i)(\d{4})[- ]?Q([1-4])")
_NUMBERED = re.compile(r"([^\W\d]+[ ._]?)(\d{1,9})")  # wave1, wave2
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SEASON = re.compile(r"((?:19|20)\d\d)/(\d\d|\d{4})")
_DAYS = re.compile(r"(\d{1,9}) days?,?(?: (\S+))?")  # as pandas and Python print a duration
_DATES = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y-%m", "%Y/%m", "%m/%Y", "%d.%m.%Y", "%d.%m.%y"),
    *(f"%{a}{mark}%{b}{mark}%{y}" for a, b in ("dm", "md") for mark in "/-" for y in "Yy"),
    *(x.replace("%b", month) for month in ("%b", "%B") for x in ("%d %b %Y", "%b %d, %Y", "%b %Y")),
    *("%d-%b-%Y", "%d-%b-%y", "%d%b%Y"),
)
_HOURS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")


class Scale(NamedTuple):
    """Each distinct time as a number of units. Plain numbers have no unit."""

    ticks: dict[Any, Fraction | int]
    unit: str = ""


def scales(times: Sequence[object]) -> list[Scale]:
    """The times on each scale that fits: elapsed time, and for dates also days and months.

    Visits on the first of each month are equally spaced only in months.

    >>> [(list(x.ticks.values())[1] - list(x.ticks.values())[0], x.unit)
    ...  for x in scales(["2024-01-01", "2024-02-01"])][::2]
    [(Fraction(31, 1), 'day'), (Fraction(1, 1), 'month')]
    """
    distinct = list(dict.fromkeys(times))
    if moments := _each(_compact_date, distinct):
        return _of_dates(distinct, moments)
    for read, unit in ((_number, ""), (_season, "year"), (_duration, "day"), (_clock, "hour")):
        if ticks := _each(read, distinct):
            return [Scale(dict(zip(distinct, ticks, strict=True)), unit)]
    if moments := _each(_date, distinct) or _written_dates(distinct):
        return _of_dates(distinct, moments)
    numbered = [x for text in distinct if (x := _NUMBERED.fullmatch(str(text)))]
    if len(numbered) == len(distinct) and len({x[1] for x in numbered}) == 1:
        return [Scale({text: int(x[2]) for text, x in zip(distinct, numbered, strict=True)})]
    like_the_first = _number if _each(_number, distinct[:1]) else _date
    odd = next((x for x in distinct if not _each(like_the_first, [x])), distinct[0])
    raise ChainError(
        f"{quoted(odd)} is not a time, or not in the form of the others. "
        "Give numbers, or dates such as 2024-01-31 and 2024-01-31 14:30."
    )


def are_times(values: Sequence[object]) -> bool:
    """Whether the first few values are numbers, or begin as dates do."""
    return all(
        any(_each(read, [x]) for read in (_number, _duration, _clock, _date))
        or re.match(r"\d{1,4}[-/. ]\w+[-/. ]\d|\d{4}/\d", str(x))
        for x in values[:FEW]
    )


def with_hours(days: Sequence[object], hours: Sequence[object]) -> list[str] | None:
    """A column of dates and one of times of day, joined; or None, if they are not such."""
    is_day = re.compile(r"([^:]*[^\d.:][^:]*?|\d+\.\d+\.\d+)(?: 00:00:00)?")
    found = []
    for day, hour in zip(days, map(str, hours), strict=True):
        match = is_day.fullmatch(str(day))
        if not (match and _CLOCK.fullmatch(re.sub(r"(?i) [AP]M$", "", hour))):
            return None
        found.append(f"{match[1]} {hour}")
    return found if are_times(found) else None


def with_months(years: Sequence[object], months: Sequence[object]) -> list[str] | None:
    """A column of years and one of months from 1 to 12, joined; or None, if they are not such."""
    found = [f"{year}-{month!s:0>2}" for year, month in zip(years, months, strict=True)]
    return found if all(re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", x) for x in found) else None


def _each(read: Callable[[Any], T], values: list[Any]) -> list[T] | None:
    """All the values, read in this way; or None, if one of them cannot be."""
    with suppress(ValueError, TypeError, OverflowError):
        return list(map(read, values))
    return None


def _matched(pattern: re.Pattern[str], value: object) -> re.Match[str]:
    if not (match := pattern.fullmatch(str(value))):
        raise ValueError(value)
    return match


def _number(value: object) -> Fraction | int:
    if isinstance(value, str) and _SEASON.fullmatch(value):
        raise ValueError(value)  # a season or a month, and no fraction
    exact = to_fraction(value)
    return exact.numerator if exact.denominator == 1 else exact  # integers are far quicker


def _season(value: object) -> int:
    """The first year of 2019/20."""
    first, second = _matched(_SEASON, value).groups()
    if not str(int(first) + 1).endswith(second):
        raise ValueError(value)
    return int(first)


def _duration(value: object) -> Fraction:
    """A length of time, in days."""
    if isinstance(value, np.timedelta64):
        return Fraction(int(value.astype("timedelta64[ns]").astype(np.int64)), _DAY)
    if isinstance(value, str):
        days, hours = _matched(_DAYS, value).groups("0:00")
        return int(days) + _clock(hours) / 24
    if not isinstance(value, timedelta):
        raise TypeError(value)
    seconds = 86_400 * value.days + value.seconds
    nanoseconds = 10**9 * seconds + 1000 * value.microseconds + getattr(value, "nanoseconds", 0)
    return Fraction(nanoseconds, _DAY)


def _clock(value: object) -> Fraction:
    """14:30 or 14:30:15, in hours."""
    hours, minutes, seconds = _matched(_CLOCK, value).groups("0")
    return int(hours) + Fraction(int(minutes), 60) + Fraction(seconds) / 3600


def _compact_date(value: object) -> datetime:
    year, month, day = map(int, _matched(_COMPACT, value).groups("1"))
    return datetime(year, month, day)


def _date(value: Any) -> datetime:
    """A date from Python's, NumPy's or pandas' types, or from text that starts with the year."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    value = getattr(value, "start_time", value)  # pandas' Period
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    if quarter := _QUARTER.fullmatch(value):
        return datetime(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
    return datetime.fromisoformat(re.sub(r" ?UTC$", "Z", value))


def _written_dates(texts: list[Any]) -> list[datetime] | None:
    """Dates in the one format that fits them all. 01/02/2024 alone fits two, and is refused."""
    readings = (_each(partial(_with_any_hour, day=day), texts) for day in _DATES)
    first, *others = [x for x in readings if x] or [[]]
    if other := next((x for x in others if x != first), None):
        unclear = next(text for text, a, b in zip(texts, first, other, strict=True) if a != b)
        raise ChainError(
            f"in {quoted(unclear)}, the day or the month could come first. "
            "Write the dates as 2024-01-31."
        )
    return first or None


def _with_any_hour(text: str, day: str) -> datetime:
    for hour in _HOURS[1:] if ":" in text else ():
        with suppress(ValueError):
            return datetime.strptime(text, day + hour)
    return datetime.strptime(text, day)


def _of_dates(given: list[Any], moments: list[datetime]) -> list[Scale]:
    if len({x.utcoffset() is None for x in moments}) > 1:
        raise ChainError("some of the times have a time zone, and some do not. Give each its own.")
    at_month_ends = all(x.day == calendar.monthrange(x.year, x.month)[1] for x in moments)
    passed, days, months = Scale({}, "day"), Scale({}, "day"), Scale({}, "month")
    for key, x in zip(given, moments, strict=True):
        seconds = 3600 * x.hour + 60 * x.minute + x.second
        nanoseconds = 10**9 * seconds + 1000 * x.microsecond + getattr(x, "nanosecond", 0)
        days.ticks[key] = x.toordinal() + Fraction(nanoseconds, _DAY)
        offset = x.utcoffset()
        passed.ticks[key] = days.ticks[key] - _duration(offset) if offset else days.ticks[key]
        within = (0 if at_month_ends else x.day - 1) + Fraction(nanoseconds, _DAY)
        months.ticks[key] = 12 * x.year + x.month + within / 31
    return [passed, days, months]
