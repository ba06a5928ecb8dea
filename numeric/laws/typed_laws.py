"""From the text of a law to a distribution of scipy.stats, and back."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

from numeric.checks.entries import converted
from numeric.errors import ChainError, listed, quoted, warn
from numeric.labels import Labels
from numeric.laws.float_laws import frozen
from numeric.laws.holding import FixedTime
from numeric.laws.law_text import FIXED, SCIPY, is_law_text, typed_law
from numeric.laws.scipy_laws import (
    family_of,
    in_intervals,
    is_scipy_law,
    parameter_digits,
    require_one_distribution,
)
from numeric.matrices import entries
from numeric.values.numbers import each
from numeric.values.scalars import Parameter, to_fraction, to_text

_DIGITS = 300  # of a parameter that is not a fraction, such as the scale e^μ of a lognormal law


def with_laws_read(times: Any, labels: Labels) -> Any:
    """The holding times, with a distribution in place of the text of each law."""
    items = entries(times)
    if getattr(getattr(items, "dtype", None), "kind", "") not in ("O", "U"):
        return times
    if not each(is_law_text, items, bool).any():
        return times
    read = cache(law_of_text)
    return converted(times, lambda x: read(str(x)) if is_law_text(x) else x, labels, "holding")


def law_of_text(text: str) -> Any:
    """The distribution of scipy.stats, or the fixed time, that the text names.

    Examples
    --------
    >>> float(law_of_text("~Erlang(3, mean=6)").var())
    12.0
    """
    from numeric.arithmetic.balls import Balls

    typed = typed_law(text)
    if typed.parameters is None:
        raise ChainError(f"{quoted(text)} is an unknown law, which needs symbolic_mrp")
    values = {name: to_fraction(x) for name, x in typed.parameters.items()}
    if typed.family == FIXED:
        return FixedTime(sum(values.values()))  # with any shift
    if typed.family.startswith(SCIPY):
        law = _of_scipy(typed.family.removeprefix(SCIPY), values)
    else:
        with Balls(_DIGITS, 50).working():
            f = in_intervals()
            name, shapes, *sizes = typed.standard({k: f.number(x) for k, x in values.items()}, f)
            law = frozen(name, tuple(map(_parameter, shapes)), *map(_parameter, sizes))
    require_one_distribution(law)
    law.typed_as = text.strip()
    return law


def text_of_law(time: Any) -> str | None:
    """Text that reads back as this law or fixed time; or None, if it has no such text."""
    if isinstance(time, FixedTime):
        return f"~{FIXED}({to_text(to_fraction(time))})"
    if not is_scipy_law(time):
        return to_text(to_fraction(time))
    if hasattr(time, "typed_as"):
        return time.typed_as
    name, shapes, loc, scale, _ = family_of(time)
    if name is None or (names := _parameter_names(name)) is None:
        return None
    if (digits := parameter_digits(time)) < math.inf:
        warn(f"a parameter of a law was saved to {digits} digits, and not exactly.")
    values = dict(zip(names, map(to_fraction, (*shapes, loc, scale)), strict=False))
    family = SCIPY + name
    if name == "uniform":
        family, values = "Uniform", {"low": loc, "high": loc + scale}
    elif name in ("expon", "gamma", "weibull_min"):
        family = {"expon": "Exp", "gamma": "Gamma", "weibull_min": "Weibull"}[name]
        values = {"shape": to_fraction(shapes[0]), "scale": scale} if shapes else {"mean": scale}
        values |= {"shift": loc} if loc else {}
    return f"~{family}({', '.join(f'{key}={to_text(x)}' for key, x in values.items())})"


def _of_scipy(name: str, values: dict[str, Fraction]) -> Any:
    if (names := _parameter_names(name)) is None:
        raise ChainError(f"scipy.stats has no distribution {quoted(name)}")
    shapes = [x for x in names if x not in ("loc", "scale")]
    if not set(shapes) <= set(values) <= set(names):
        raise ChainError(f"the parameters of scipy's {name} are {listed(names)}")
    given = tuple(values[x] for x in shapes)
    return frozen(name, given, values.get("loc", 0), values.get("scale", 1))


def _parameter_names(name: str) -> list[str] | None:
    """Those of a family of scipy.stats, in order; or None, if it has no such family."""
    from scipy import stats

    family = vars(stats).get(name)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return None
    sizes = ["loc", "scale"] if isinstance(family, stats.rv_continuous) else ["loc"]
    return [*(family.shapes or "").replace(",", " ").split(), *sizes]


def _parameter(value: Any) -> Any:
    """A fraction as it is, and one of Arb's balls as a fraction that is near it."""
    if not hasattr(value, "mid"):
        return value
    if not 1e-300 < abs(value) < 1e300:
        raise ChainError("a parameter of this law is beyond the range of floats")
    mantissa, exponent = map(int, value.mid().man_exp())
    return Parameter.of(
        mantissa * Fraction(2) ** exponent, math.inf if value.is_exact() else _DIGITS
    )
