"""Laws typed as text, such as ~Exp(rate=2): their syntax, and what their parameters mean.

Both packages read them here. The parameters stay text, which each package reads in its own way.
"""

import re
from collections.abc import Callable
from inspect import signature
from typing import Any, NamedTuple

from numeric.errors import ChainError, listed, quoted
from numeric.laws.closed_moments import Functions
from numeric.limits import MAX_CELL

Standard = tuple[str, tuple[Any, ...], Any, Any]  # scipy's name, shapes, loc and scale

FIXED = "Fixed"  # a time with no spread, for which scipy has no family

_START = re.compile(r"\s*~\s*(?:[^\W\d]|\\)")
_CALL = re.compile(r"~\s*([A-Za-z][\w. -]*?)\s*\((.*)\)", re.DOTALL)
_NAMED = re.compile(r"\s*(\w+)\s*=(.*)", re.DOTALL)


class _Family(NamedTuple):
    """`forms` has a function for each set of parameters that fixes the law.

    Only the `unnamed` may be given by position. Fields disagree on the order or the meaning of
    the others: Exp(2) has the rate 2 in R, and the mean 2 in MATLAB.
    """

    forms: tuple[Callable[..., Standard], ...]
    unnamed: tuple[str, ...] = ()


def _lognormal_by_moments(f: Functions, mean: Any, sd: Any) -> Standard:
    ratio, half = 1 + (sd / mean) ** 2, f.number(1) / 2
    return "lognorm", (f.power(f.log(ratio), half),), 0, mean / f.power(ratio, half)


_GAMMA = (
    lambda f, shape, rate: ("gamma", (shape,), 0, 1 / rate),
    lambda f, shape, scale: ("gamma", (shape,), 0, scale),
    lambda f, shape, mean: ("gamma", (shape,), 0, mean / shape),
)
_FAMILIES = {
    FIXED: _Family((lambda f, time: (FIXED, (), time, 0),), ("time",)),
    "Exp": _Family(
        (
            lambda f, rate: ("expon", (), 0, 1 / rate),
            lambda f, mean: ("expon", (), 0, mean),
            lambda f, scale: ("expon", (), 0, scale),
        )
    ),
    "Erlang": _Family(_GAMMA, ("shape",)),
    "Gamma": _Family(
        (*_GAMMA, lambda f, mean, sd: ("gamma", ((mean / sd) ** 2,), 0, sd**2 / mean)), ("shape",)
    ),
    "Weibull": _Family(
        (
            lambda f, shape, scale: ("weibull_min", (shape,), 0, scale),
            lambda f, shape, mean: ("weibull_min", (shape,), 0, mean / f.gamma(1 + 1 / shape)),
        )
    ),
    "LogNormal": _Family(
        (
            lambda f, mu, sigma: ("lognorm", (sigma,), 0, f.exp(mu)),
            lambda f, median, sigma: ("lognorm", (sigma,), 0, median),
            _lognormal_by_moments,
        )
    ),
    "Uniform": _Family((lambda f, low, high: ("uniform", (), low, high - low),), ("low", "high")),
    "Triangular": _Family(
        (lambda f, low, mode, high: ("triang", ((mode - low) / (high - low),), low, high - low),)
    ),
    "Pareto": _Family((lambda f, shape, low: ("pareto", (shape,), 0, low),)),
    "Lomax": _Family((lambda f, shape, scale: ("lomax", (shape,), 0, scale),)),
    "LogLogistic": _Family((lambda f, shape, scale: ("fisk", (shape,), 0, scale),)),
    "Rayleigh": _Family((lambda f, sigma: ("rayleigh", (), 0, sigma),)),
    "InverseGaussian": _Family((lambda f, mean, shape: ("invgauss", (mean / shape,), 0, shape),)),
    "Normal": _Family((lambda f, mean, sd: ("norm", (), mean, sd),)),
}
_BY_SPELLING = {name.lower(): name for name in _FAMILIES} | {"exponential": "Exp"}
_SYNONYMS = {"stages": "shape", "std": "sd", "min": "low", "max": "high", "μ": "mu", "σ": "sigma"}
_MAY_BE_ZERO = ("mu", "low", "mode", "shift", "time")
SCIPY = "scipy."  # before the name of any other family, with scipy's own parameters


class TypedLaw(NamedTuple):
    """A family and the text of each parameter. An unknown law, as ~G, has only its name."""

    family: str
    parameters: dict[str, str] | None

    def standard(self, values: dict[str, Any], f: Functions) -> Standard:
        """The law in scipy's terms, given its parameters in the number type of `f`."""
        for name, value in values.items():
            if name not in _MAY_BE_ZERO and _surely(value <= 0):
                raise ChainError(f"the {name} of {self.family} must be above 0, not {value}")
        if "high" in values and _surely(values["high"] <= values["low"]):
            raise ChainError(f"the high of {self.family} must be above its low")
        if self.family == "Erlang" and getattr(values["shape"], "denominator", 1) != 1:
            raise ChainError("Erlang has a whole number of stages. For any other shape, use Gamma")
        own = {name: x for name, x in values.items() if name != "shift"}
        name, shapes, loc, scale = _form(self.family, list(own))(f, **own)
        return name, shapes, loc + values.get("shift", 0), scale


def is_law_text(value: Any) -> bool:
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
            f"{quoted(name)} is not a law. There are {listed(list(_FAMILIES), 20)}, and those of "
            "scipy, as in ~scipy.chi2(df=3)"
        )
    parameters: dict[str, str] = {}
    unnamed = list(_FAMILIES[family].unnamed if family else ())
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


def _form(family: str, given: list[str]) -> Callable[..., Standard]:
    for form in _FAMILIES[family].forms:
        if set(_parameters(form)) == set(given):
            return form
    has = f"is not fixed by {listed(given, show=quoted)}" if given else "needs its parameters"
    raise ChainError(f"{family} {has}. {_usage(family)}")


def _parameters(form: Callable[..., Standard]) -> list[str]:
    return list(signature(form).parameters)[1:]


def _usage(family: str | None) -> str:
    if family is None:
        return "Name each parameter as scipy does"
    forms = (", ".join(f"{x}=..." for x in _parameters(form)) for form in _FAMILIES[family].forms)
    return "Write " + " or ".join(f"~{family}({x})" for x in forms)


def _surely(comparison: Any) -> bool:
    """Whether a comparison holds. One of formulas may be neither true nor false."""
    return bool(comparison == True)  # noqa: E712
