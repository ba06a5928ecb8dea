"""Named test problems. Each is exact, and has its source and the trait that makes it hard.

>>> load("TP3")
<Markov chain on 5 states: "1", "2", "3", "4", "5">
>>> load("walk", n=3, up="1/4").P[1]
array([Fraction(3, 4), Fraction(0, 1), Fraction(1, 4)], dtype=object)
"""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from numeric.chain import Chain
from numeric.errors import ChainError, listed, quoted
from numeric.matrices import Array
from numeric.values.numbers import each
from numeric.values.scalars import brief, to_fraction

__all__ = ["PROBLEMS", "load", "tp4"]

_MAX_SIZE = 2000  # states: the matrices are dense, and of fractions

_TP1_ORIGINAL = """
    .2  0  0 .6  0  0  0  0  0 .2
     0 .1  0  0 .6  0 .3  0  0  0
     0 .1  0  0  0  0  0 .8  0 .1
     0  0 .6  0 .3  0  0  0  0 .1
     0 .5  0  0 .5  0  0  0  0  0
     0 .5  0  0 .2  0  0  0 .3  0
     0  0  0  0 .7  0 .2  0  0 .1
    .1  0 .9  0  0  0  0  0  0  0
     0 .1  0  0  0 .8  0  0  0 .1
     0 .4  0  0  0 .4  0  0  0 .2
"""
_TP2 = """
    .85    0      .149   .0009  0      .00005 0     .00005
    .1     .65    .249   0      .0009  .00005 0     .00005
    .1     .8     .0996  .0003  0      0      .0001 0
    0      .0004  0      .7     .2995  0      .0001 0
    .0005  0      .0004  .399   .6     .0001  0     0
    0      .00005 0      0      .00005 .6     .2499 .15
    .00003 0      .00003 .00004 0      .1     .8    .0999
    0      .00005 0      0      .00005 .1999  .25   .55
"""
_TP3 = """
    .999999 1e-7 2e-7    3e-7    4e-7
    .4      .3   0       0       .3
    5e-7    0    .999999 0       5e-7
    5e-7    0    0       .999999 5e-7
    2e-7    3e-7 1e-7    4e-7    .999999
"""
_TP4_UNCOUPLED = """
    .1 .3 .1 .2 .3  0  0  0  0  0
    .2 .1 .1 .2 .4  0  0  0  0  0
    .1 .2 .2 .4 .1  0  0  0  0  0
    .4 .2 .1 .2 .1  0  0  0  0  0
    .6 .3  0  0 .1  0  0  0  0  0
     0  0  0  0  0 .1 .2 .2 .4 .1
     0  0  0  0  0 .2 .2 .1 .3 .2
     0  0  0  0  0 .1 .5  0 .2 .2
     0  0  0  0  0 .5 .2 .1  0 .2
     0  0  0  0  0 .1 .2 .2 .3 .2
"""


def _matrix(text: str) -> Array:
    return each(Fraction, np.array([row.split() for row in text.strip().splitlines()]))


def _tp1() -> Array:
    closed = [1, 4, 5, 6, 8, 9]
    return _matrix(_TP1_ORIGINAL)[np.ix_(closed, closed)]


def tp4(epsilon: Any) -> Array:
    """TP4's matrix: p_16 = p_61 = ε, and p_11 = p_66 = 1/10 - ε.

    Parameters
    ----------
    epsilon : Fraction or sympy expression

    Examples
    --------
    >>> import sympy
    >>> tp4(sympy.Symbol("e"))[0, :2]
    array([1/10 - e, Fraction(3, 10)], dtype=object)
    """
    P = _matrix(_TP4_UNCOUPLED)
    P[0, 5] = P[5, 0] = epsilon
    P[0, 0] = P[5, 5] = P[0, 0] - epsilon
    return P


def _blocks(blocks: int, size: int, epsilon: Fraction) -> Array:
    """Rows within a block have the weights 1..size, rotated. Its last state leads to the next."""
    P = np.full((blocks * size, blocks * size), Fraction(0))
    row = each(lambda k: Fraction(2 * int(k), size * (size + 1)), np.arange(1, size + 1))
    for start in range(0, len(P), size):
        last = start + size - 1
        P[start : last + 1, start : last + 1] = [np.roll(row, i * i) for i in range(size)]
        P[last] *= 1 - epsilon
        P[last, (last + 1) % len(P)] += epsilon
    return P


def _birth_and_death(ups: list[Fraction]) -> Array:
    n = len(ups)
    P = np.full((n, n), Fraction(0))
    for i, up in enumerate(ups):
        P[i, min(i + 1, n - 1)] += up
        P[i, max(i - 1, 0)] += 1 - up
    return P


def _walk(n: int, up: Fraction) -> Array:
    return _birth_and_death([up] * n)


def _ehrenfest(balls: int) -> Array:
    return _birth_and_death([1 - Fraction(i, balls) for i in range(balls + 1)])


def _haddad(n: int, p: Fraction) -> Array:
    """State 1 starts a run to the left with chance p, or else one to the right.

    Each further step is as likely to fall back to state 1. A run of n steps ends the process: in
    the last state but one if it went left, and in the last state if it went right.
    """
    P = np.full((2 * n + 1, 2 * n + 1), Fraction(0))
    running = np.arange(1, 2 * n - 1)
    P[0, 1:3] = p, 1 - p
    P[running, 0] = P[running, running + 2] = Fraction(1, 2)
    P[-2, -2] = P[-1, -1] = Fraction(1)
    return P


def _graded(n: int, decades: int) -> Array:
    """The exponents are scattered by a fixed rule, so the matrix is the same everywhere."""
    P = np.full((n, n), Fraction(0))
    for i, j in np.ndindex(n, n):
        if i != j:
            level = (i * i + 3 * i + 5 * j + i * j) % (n + 1)
            P[i, j] = Fraction(1, n * 10 ** (decades * level // n))
    np.fill_diagonal(P, 1 - P.sum(axis=1))
    return P


class Problem(NamedTuple):
    """An entry of the gallery."""

    build: Callable[..., Array]
    trait: str
    source: str
    parameters: Mapping[str, int | str] = MappingProxyType({})


_HUNTER = "Hunter (2016), section 10"  # who has them from Harrod and Plemmons (1984)
_OURS = "a family of this library"

_PROBLEMS = {
    "TP1": Problem(_tp1, "the closed class of TP1_original", _HUNTER),
    "TP1_original": Problem(
        partial(_matrix, _TP1_ORIGINAL), "reducible: 1, 3, 4 and 8 are transient", _HUNTER
    ),
    "TP2": Problem(partial(_matrix, _TP2), "three weakly coupled blocks; (3,3) corrected", _HUNTER),
    "TP3": Problem(partial(_matrix, _TP3), "four nearly absorbing states", _HUNTER),
    "TP4": Problem(tp4, "two blocks coupled by epsilon", _HUNTER, {"epsilon": "1e-7"}),
    **{
        f"TP4{k}": Problem(partial(tp4, Fraction(1, 10**e)), f"TP4, epsilon = 1e-{e}", _HUNTER)
        for k, e in enumerate((1, 3, 5, 7), start=1)
    },
    "blocks": Problem(
        _blocks,
        "a ring of blocks; times grow as 1/epsilon",
        _OURS,
        {"blocks": 3, "size": 4, "epsilon": "1e-30"},
    ),
    "walk": Problem(
        _walk, "a biased walk; times grow geometrically", _OURS, {"n": 30, "up": "0.1"}
    ),
    "graded": Problem(_graded, "entries spread over many decades", _OURS, {"n": 12, "decades": 20}),
    "ehrenfest": Problem(
        _ehrenfest, "period 2; recurrence times up to 2^balls", "the Ehrenfest urn", {"balls": 40}
    ),
    "haddad": Problem(
        _haddad,
        "ends with chances p and 1 - p, after iterations seem settled",
        "Haddad and Monmege's chain, in the Quantitative Verification Benchmark Set",
        {"n": 20, "p": "0.7"},
    ),
}
PROBLEMS: Mapping[str, Problem] = MappingProxyType(_PROBLEMS)
"""Each name, with its `trait`, its `source`, and its `parameters` at their defaults."""


def load(name: str, **parameters: Any) -> Chain:
    """A problem of the gallery, as a Chain of exact fractions.

    Parameters
    ----------
    name : str
        One of `PROBLEMS`, in any case. It may carry parameters: "TP4(1e-9)", "walk(n=50)".
    **parameters
        Those of a family.

    Examples
    --------
    >>> load("TP4", epsilon="1e-9").P[0, 5]
    Fraction(1, 1000000000)
    """
    if not (found := lookup(name)):
        raise ChainError(f"the gallery has no {quoted(name)}. It has {listed(list(PROBLEMS), 99)}.")
    name, given = found
    problem = PROBLEMS[name]
    values = {**problem.parameters, **given, **parameters}
    if unknown := [key for key in values if key not in problem.parameters]:
        known = listed(list(problem.parameters)) or "none"
        raise ChainError(f"{name} has no parameter {quoted(unknown[0])}. It has {known}.")
    checked = {key: _parameter(name, key, value) for key, value in values.items()}
    if checked.get("blocks", 1) * checked.get("size", 1) > _MAX_SIZE:
        raise ChainError(f"{name}: blocks × size must be at most {_MAX_SIZE:,}.")
    if name == "haddad" and 2 * checked["n"] + 1 > _MAX_SIZE:
        raise ChainError(f"{name}: 2 n + 1 must be at most {_MAX_SIZE:,}.")
    return Chain(problem.build(**checked))


def lookup(text: str) -> tuple[str, dict[str, str]] | None:
    """The problem that the text names, and the parameters in its brackets."""
    match = re.fullmatch(r"(\w+)(?:\((.*)\))?", str(text).strip())
    name = match and {key.lower(): key for key in PROBLEMS}.get(match[1].lower())
    if not (match and name):
        return None
    order = list(PROBLEMS[name].parameters)
    given = {}
    for place, item in enumerate(match[2].split(",") if match[2] else []):
        key, _, value = item.rpartition("=")
        key = key.strip() or (order[place] if place < len(order) else f"number {place + 1}")
        given["epsilon" if key in ("ε", "eps") else key] = value
    return name, given


def _parameter(name: str, key: str, value: object) -> int | Fraction:
    try:
        number = to_fraction(value)
    except ChainError as error:
        raise ChainError(f"{name}, {key}: {error}.") from None
    if isinstance(PROBLEMS[name].parameters[key], int):
        if number.denominator == 1 and 1 <= number <= _MAX_SIZE:
            return int(number)
        allowed = f"a whole number from 1 to {_MAX_SIZE:,}"
    else:
        most = Fraction(1, 10 if name == "TP4" else 1)
        if 0 <= number <= most:
            return number
        allowed = f"from 0 to {brief(most)}"
    raise ChainError(f"{name}: {key} must be {allowed}, not {brief(number)}.")
