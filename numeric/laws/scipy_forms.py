"""The distributions of scipy.stats, of both its interfaces, in one form: loc + scale Y."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from numeric.errors import ChainError
from numeric.laws.families import FAMILIES, UNKNOWN, Family
from numeric.laws.quadrature import Density
from numeric.laws.tails import RANGE
from numeric.values.scalars import Parameter, to_fraction

Distribution: TypeAlias = Any  # one of scipy.stats, whose two interfaces share no class

FAILURES = (ArithmeticError, AttributeError, RuntimeError, TypeError, ValueError)  # of scipy
LISTED, HISTOGRAM = "rv_sample", "rv_histogram"  # the classes that hold a table in place of shapes
# The classes of scipy's newer interface, as a family with its shapes, loc and scale.
_CLASSES: dict[str, Callable[[Distribution], tuple[Any, ...]]] = {
    "Binomial": lambda x: ("binom", (x.n, x.p), 0, 1),
    "Normal": lambda x: ("norm", (), x.mu, x.sigma),
    "StandardNormal": lambda x: ("norm", (), 0, 1),
    "Uniform": lambda x: ("uniform", (), x.a, exactly(x.b) - exactly(x.a)),
}


class Form(NamedTuple):
    """A distribution as loc + scale Y. `name` is that of Y's family, if it is one of scipy's."""

    name: str | None
    shapes: tuple[Any, ...]  # as they were given: numbers, or for a few families arrays
    loc: Fraction
    scale: Fraction
    standard: Distribution  # Y, or its family if `shapes` are still to be given

    @property
    def family(self) -> Family:
        return FAMILIES.get(self.name, UNKNOWN)

    @property
    def exact_shapes(self) -> list[Fraction]:
        return list(map(exactly, self.shapes))


def form_of(law: Distribution) -> Form:
    """The parameters of a distribution. A float stands for the decimal that prints it."""
    kind = type(law).__name__
    standard: Distribution = getattr(law, "dist", law)
    if kind in _CLASSES and type(law).__module__.startswith("scipy."):
        name, shapes, loc, scale = _CLASSES[kind](law)
    elif kind == "ShiftedScaledDistribution" and hasattr(law, "_dist"):
        inner, loc, scale = form_of(law._dist), exactly(law.loc), exactly(law.scale)
        return inner._replace(loc=loc + scale * inner.loc, scale=scale * inner.scale)
    elif hasattr(standard, "numargs"):
        names = [*(standard.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, getattr(law, "args", ()), strict=False))
        given = {"loc": 0, "scale": 1} | given | getattr(law, "kwds", {})
        *shapes, loc, scale = (given[x] for x in names)
        name = standard.name
        if type(standard).__module__.partition(".")[0] != "scipy":  # a user's may have any name
            name = None
        elif type(standard).__name__ in (LISTED, HISTOGRAM):
            name = type(standard).__name__
        if not all(np.isfinite(np.array(x, dtype=float)).all() for x in shapes):
            name = None
    else:
        name, shapes, loc, scale = None, (), 0, 1
    return Form(name, tuple(shapes), exactly(loc), exactly(scale), standard)


def frozen(name: str, shapes: tuple[Any, ...], loc: Any, scale: Any) -> Distribution:
    """A distribution of scipy.stats, whose parameters keep their exact values."""
    from scipy import stats

    def kept(value: Any) -> Parameter:
        if (exact := to_fraction(value)) and not 1 / RANGE < abs(exact) < RANGE:
            raise ChainError("a parameter of this law is beyond the range of floats")
        return value if isinstance(value, Parameter) else Parameter.of(exact)

    *shapes_kept, loc, scale = map(kept, (*shapes, loc, scale))
    family = getattr(stats, name)
    return family(*shapes_kept, loc=loc, **({"scale": scale} if hasattr(family, "pdf") else {}))


def parameter_names(name: str) -> list[str] | None:
    """Those of a family of scipy.stats, in order; or None, if it has no such family."""
    from scipy import stats

    family = vars(stats).get(name)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return None
    sizes = ["loc", "scale"] if isinstance(family, stats.rv_continuous) else ["loc"]
    return [*(family.shapes or "").replace(",", " ").split(), *sizes]


def exactly(parameter: Any) -> Fraction:
    """The value of a parameter, which scipy may keep in an array of one entry."""
    return to_fraction(parameter if np.isscalar(parameter) else np.ravel(parameter)[0])


def checked_start(law: Distribution) -> float:
    """Its least value; or an error, unless it is one distribution with valid parameters."""
    if getattr(law, "numargs", 0):
        raise ChainError(f"this distribution has no parameters yet. Write {law.name}({law.shapes})")
    ends = np.full(2, np.nan)
    with suppress(TypeError, ValueError), np.errstate(all="ignore"):
        ends = np.array(law.support(), dtype=float)
    if ends.size != 2:
        raise ChainError("this distribution has arrays as parameters. Give one for each time")
    if np.isnan(ends).any():
        raise ChainError("this distribution has a parameter out of range, and so no finite mean")
    return float(ends.min())


def density_of(law: Distribution) -> Density:
    """A distribution of scipy.stats, as quadrature takes it."""
    low, high = map(float, law.support())
    first, median, third = map(float, (getattr(law, "ppf", None) or law.icdf)([0.25, 0.5, 0.75]))
    discrete = not hasattr(law, "pdf") or bool(np.isinf(law.pdf(median)) and median.is_integer())
    width = third - first or abs(median) or 1.0
    return Density(law.pmf if discrete else law.pdf, low, high, median, width, discrete)
