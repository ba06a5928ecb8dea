"""Laws typed as text, such as ~Exp(rate=2): their syntax, and what their parameters mean.

Both packages read them here. `typed_law` leaves the parameters as text, for each package to read in
its own way. The names and the parameters of each family are in its entry in `families`.
"""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from inspect import signature
from typing import NamedTuple, TypeAlias

from numeric.errors import ChainError, listed, quoted
from numeric.laws.families import FAMILIES, SCIPY, Parameters, Spelling
from numeric.laws.kinds import FIXED, FixedTime
from numeric.laws.law import Functions, Number, in_intervals
from numeric.laws.scipy_forms import Distribution, checked_start, frozen, parameter_names
from numeric.laws.tails import RANGE
from numeric.limits import MAX_CELL
from numeric.values.scalars import Parameter, to_fraction

# scipy's name of a family, its shapes, loc and scale.
Standard: TypeAlias = tuple[str, tuple[Number, ...], Number, Number]

_DIGITS = 300  # of a parameter that is not a fraction, such as the scale e^μ of a lognormal law
_START = re.compile(r"\s*~\s*(?:[^\W\d]|\\)")
_CALL = re.compile(r"~\s*([A-Za-z][\w. -]*?)\s*\((.*)\)", re.DOTALL)
_NAMED = re.compile(r"\s*(\w+)\s*=(.*)", re.DOTALL)
# Each name in the text of a law, with scipy's name of its family. scipy has none for a fixed time.
_SPELLINGS = {FIXED: (FIXED, Spelling((lambda f, time: ((), time, 0),), ("time",)))} | {
    typed: (str(name), spelling)
    for name, family in FAMILIES.items()
    for typed, spelling in family.spellings.items()
}
_BY_SPELLING = {name.lower(): name for name in _SPELLINGS} | {"exponential": "Exp"}
_SYNONYMS = {"stages": "shape", "std": "sd", "min": "low", "max": "high", "μ": "mu", "σ": "sigma"}
_MAY_BE_ZERO = ("mu", "low", "mode", "shift", "time")


class TypedLaw(NamedTuple):
    """A family and the text of each parameter. An unknown law, as ~G, has only its name."""

    family: str
    parameters: dict[str, str] | None

    def standard(self, values: dict[str, Number], f: Functions) -> Standard:
        """The law in scipy's terms, given its parameters in the number type of `f`."""
        for name, value in values.items():
            if name not in _MAY_BE_ZERO and _surely(value <= 0):
                raise ChainError(f"the {name} of {self.family} must be above 0, not {value}")
        if "high" in values and _surely(values["high"] <= values["low"]):
            raise ChainError(f"the high of {self.family} must be above its low")
        if self.family == "Erlang" and getattr(values["shape"], "denominator", 1) != 1:
            raise ChainError("Erlang has a whole number of stages. For any other shape, use Gamma")
        own = {name: x for name, x in values.items() if name != "shift"}
        shapes, loc, scale = _form(self.family, list(own))(f, **own)
        return _SPELLINGS[self.family][0], shapes, loc + values.get("shift", 0), scale


def is_law_text(value: object) -> bool:
    """Whether it is text that starts with ~ and a name. In ~0.5 the ~ means "about"."""
    return isinstance(value, str) and bool(_START.match(value))


def with_laws_rejoined(pieces: list[str], separator: str) -> list[str]:
    """Undo any cut that a separator made within the brackets of a law.

    Examples
    --------
    >>> with_laws_rejoined("a,~Uniform(1,2),b".split(","), ",")
    ['a', '~Uniform(1,2)', 'b']
    """
    joined: list[str] = []
    for piece in pieces:
        last = joined[-1] if joined else ""
        if last.count("(") > last.count(")") and _START.search(last):
            joined[-1] += separator + piece
        else:
            joined.append(piece)
    return joined


def typed_law(text: str) -> TypedLaw:
    """The parts of a law's text.

    Examples
    --------
    >>> typed_law("~Erlang(3, mean=m)")
    TypedLaw(family='Erlang', parameters={'shape': '3', 'mean': 'm'})
    """
    if len(text := text.strip()) > MAX_CELL:
        raise ChainError(f"{quoted(text)} is longer than the limit of {MAX_CELL:,} characters")
    call = _CALL.fullmatch(text)
    name = call[1] if call else text[1:].strip()
    family = _BY_SPELLING.get(re.sub("[ _-]", "", name).lower())
    if family is None and not call:
        return TypedLaw(name, None)
    if family is None and not name.startswith(SCIPY):
        raise ChainError(
            f"{quoted(name)} is not a law. There are {listed(list(_SPELLINGS), 20)}, and those of "
            "scipy, as in ~scipy.chi2(df=3)"
        )
    parameters: dict[str, str] = {}
    unnamed = list(_SPELLINGS[family][1].unnamed if family else ())
    for argument in _arguments(call[2] if call else ""):
        if named := _NAMED.fullmatch(argument):
            key = _SYNONYMS.get(named[1].lower(), named[1].lower()) if family else named[1]
            argument, unnamed = named[2], []
        elif unnamed:
            key = unnamed.pop(0)
        else:
            raise ChainError(
                f"in {quoted(text)}, the meaning of {quoted(argument.strip())} is not named, and "
                f"fields disagree on it. {_usage(family)}"
            )
        if key in parameters:
            raise ChainError(f"{quoted(text)} has its {key} twice. Keep one")
        parameters[key] = argument.strip()
    if family:
        _form(family, [x for x in parameters if x != "shift"])
    return TypedLaw(family or name, parameters)


def law_of_text(text: str) -> Distribution | FixedTime:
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
            law = frozen(name, tuple(map(_kept, shapes)), *map(_kept, sizes))
    checked_start(law)
    law.typed_as = text.strip()
    return law


def _of_scipy(name: str, values: dict[str, Fraction]) -> Distribution:
    if (names := parameter_names(name)) is None:
        raise ChainError(f"scipy.stats has no distribution {quoted(name)}")
    shapes = [x for x in names if x not in ("loc", "scale")]
    if not set(shapes) <= set(values) <= set(names):
        raise ChainError(f"the parameters of scipy's {name} are {listed(names)}")
    given = tuple(values[x] for x in shapes)
    return frozen(name, given, values.get("loc", 0), values.get("scale", 1))


def _kept(value: Number) -> Number:
    """A fraction as it is, and one of Arb's balls as a fraction that is near it."""
    if not hasattr(value, "mid"):
        return value
    if not 1 / RANGE < abs(value) < RANGE:
        raise ChainError("a parameter of this law is beyond the range of floats")
    mantissa, exponent = map(int, value.mid().man_exp())
    digits = math.inf if value.is_exact() else _DIGITS
    return Parameter.of(mantissa * Fraction(2) ** exponent, digits)


def _arguments(text: str) -> list[str]:
    """The text, cut at each comma or semicolon that is in no bracket."""
    found, depth = [""], 0
    for c in text:
        depth += (c in "([{") - (c in ")]}")
        if depth < 0:
            raise ChainError("a law must be the whole of its entry. For a sum, use more states")
        if c in ",;" and not depth:
            found.append("")
        else:
            found[-1] += c
    return found if text.strip() else []


def _form(family: str, given: list[str]) -> Callable[..., Parameters]:
    for form in _SPELLINGS[family][1].forms:
        if set(_parameters(form)) == set(given):
            return form
    has = f"is not fixed by {listed(given, show=quoted)}" if given else "needs its parameters"
    raise ChainError(f"{family} {has}. {_usage(family)}")


def _parameters(form: Callable[..., Parameters]) -> list[str]:
    return list(signature(form).parameters)[1:]


def _usage(family: str | None) -> str:
    if family is None:
        return "Name each parameter as scipy does"
    forms = map(_parameters, _SPELLINGS[family][1].forms)
    calls = (", ".join(f"{name}=..." for name in names) for names in forms)
    return "Write " + " or ".join(f"~{family}({x})" for x in calls)


def _surely(comparison: object) -> bool:
    """Whether a comparison holds. One of formulas may be neither true nor false."""
    return bool(comparison == True)  # noqa: E712
