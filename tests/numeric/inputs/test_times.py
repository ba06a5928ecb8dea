"""The time between two observations, however their times are written."""

import datetime as dt
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from numeric import Chain, ChainError

SECOND, MINUTE, HOUR = (Fraction(1, n) for n in (86_400, 1440, 24))


def wait(first, second):
    log = {"id": [1] * 3, "time": [first, second, second], "state": ["a", "b", "b"]}
    return Chain.from_observations(log, events=True).holding[0]


pytestmark = pytest.mark.filterwarnings("ignore::numeric.ChainWarning")


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("2024-02-28", "2024-03-01", 2),
        ("2023-12-31T23:59:58.25", "2024-01-01T00:00:01", Fraction(11, 4) * SECOND),
        ("2024-01-01T12:00+02:00", "2024-01-01T12:00-05:30", 450 * MINUTE),
        ("2024-01-01T12:00Z", "2024-01-01T12:00-01:00", HOUR),
        ("2024-01-01T12:00+01:00", "2024-01-01 12:00 UTC", HOUR),
        ("20240228", "20240302", 3),
        ("202402", "202403", 29),
        ("2023Q4", "2024-q2", 92 + 91),
        ("2024-02", "2024-04", 60),
        ("13/02/2024 08:15", "14/02/2024 09:00", 1 + 45 * MINUTE),
        ("02/13/2024 11:30 AM", "02/13/2024 1:00:30 PM", 90 * MINUTE + 30 * SECOND),
        ("30.01.24", "02.02.24", 3),
        ("Feb 28, 2024", "Mar 1, 2024", 2),
        ("28feb2023", "01mar2023", 1),
        ("2019/20", "2022/2023", 3),
        ("9:45", "26:15:09.5", Fraction(33, 2) + Fraction(19, 7200)),
        ("1 day", "3 days 06:30:00", 2 + 390 * MINUTE),
        ("wave 2", "wave 11", 9),
        ("1/3", "2.5", Fraction(13, 6)),
        (dt.date(2024, 2, 28), dt.datetime(2024, 2, 29, 6), 1 + 6 * HOUR),
        (dt.timedelta(hours=-1), dt.timedelta(2, 3, 4), 2 + HOUR + SECOND * Fraction("3.000004")),
        (np.timedelta64(30, "m"), np.timedelta64(2, "h"), 90 * MINUTE),
        (np.datetime64("2024-01-01"), np.datetime64("2024-01-02T00:00:00.5"), 1 + SECOND / 2),
        (pd.Timedelta(5, "ns"), pd.Timedelta(2, "us"), SECOND * Fraction(1995, 10**9)),
        (pd.Timestamp(5), pd.Timestamp(2000), SECOND * Fraction(1995, 10**9)),
        (pd.Period("2024-02"), pd.Period("2024-03"), 29),
    ],
    ids=str,
)
def test_the_time_between_two_events(first, second, expected):
    assert wait(first, second) == expected


def test_moments_in_any_zones_are_as_far_apart_as_python_says():
    rng = random.Random(0)
    for _ in range(20):
        zones = [dt.timezone(dt.timedelta(minutes=15 * rng.randint(-48, 56))) for _ in "ab"]
        microseconds = rng.randrange(1, 10 ** rng.randint(3, 14))
        first = dt.datetime(2024, 2, 27, tzinfo=zones[0]) + dt.timedelta(rng.random())
        second = (first + dt.timedelta(microseconds=microseconds)).astimezone(zones[1])
        assert wait(first, second) == microseconds * SECOND / 10**6
        assert wait(first.isoformat(), second.isoformat()) == microseconds * SECOND / 10**6


def panel(times):
    return {"id": [1] * len(times), "time": times, "state": list("aaab")[-len(times) :]}


@pytest.mark.parametrize(
    "times",
    [
        ["2023-11-15", "2023-12-15", "2024-01-15", "2024-02-15"],
        ["2023-12-31", "2024-01-31", "2024-02-29", "2024-03-31"],
        ["2023-02-28", "2024-02-29", "2025-02-28", "2026-02-28"],
        ["2023Q3", "2023Q4", "2024Q1", "2024Q2"],
        [
            "2024-03-29T09:00+01:00",
            "2024-03-30T09:00+01:00",
            "2024-03-31T09:00+02:00",
            "2024-04-01T09:00+02:00",
        ],
        [0.1, 0.2, 0.1 + 0.2, 0.4],
    ],
    ids=str,
)
def test_visits_are_equally_spaced_by_the_calendar_or_the_local_clock(times):
    assert Chain.from_observations(panel(times)).P[0].tolist() == [Fraction(2, 3), Fraction(1, 3)]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (
            ["2023-12-15", "2024-01-15", "2024-02-15", "2024-03-17T12:00"],
            "observation 4 .* 31.5 days",
        ),
        (["2024-01-15", "2024-02-15", "2024-03-15T12:00"], "observation 3 .* 29.5 days.* 31 days"),
        (["2024-01-31", "2024-02-29", "2024-03-30"], "30 days, and others after 29 days"),
        (["9:00", "10:00", "11:00", "11:30"], "gap of 0.5 hours, and others after 1 hour\\."),
        (["2024-01-01T00:00Z", "2024-01-02T00:00"], "some of the times have a time zone"),
        (["01/01/2024", "01/02/2024"], 'in "01/02/2024", the day or the month'),
        (["1", "2", "soon"], '"soon" is not a time'),
        (["2024-01-01", "7", "2024-01-03"], '"7" is not a time'),
        (["wave1", "visit2"], '"wave1" is not a time'),
        (["2019/20", "2020/22"], "is not a time"),
    ],
    ids=str,
)
def test_times_that_give_no_one_step_are_refused(times, message):
    with pytest.raises(ChainError, match=message):
        Chain.from_observations(panel(times))
