"""One random variable of sympy.stats: its range, its density and, if known, its moments."""

from math import comb
from typing import Any, NamedTuple

import sympy

from numeric.errors import ChainError, quoted, warn
from numeric.laws import families as in_numbers
from numeric.laws.law import no_moment, shifted
from symbolic_mrp.analysis.integrals import integral, series
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws.families import FORMULAS, IN_SYMPY, UNKNOWN, Formulas
from symbolic_mrp.notation.expressions import random_variables

_MOST_LISTED = 1000  # values of a finite law that are summed one by one
_WHOLE_NUMBERS = (sympy.S.Naturals, sympy.S.Naturals0, sympy.S.Integers)


class Lifetime(NamedTuple):
    """P(X > t), as a formula that holds from `low` to `high`; None if there is no such formula."""

    low: Expression
    high: Expression
    survival: Expression | None


class Variate(NamedTuple):
    """A distribution. `family` and `parameters` are sympy's, and a conditional one has neither."""

    variable: Expression
    family: str
    parameters: tuple[Expression, ...]

    @classmethod
    def of(cls, variable: Expression) -> "Variate":
        """The variable's distribution. A parameter out of range, as after subs, is an error."""
        if (law := _distribution(variable)) is None:
            return cls(variable, "", ())
        try:
            law.check(*law.args)
        except ValueError as error:
            raise ChainError(
                f"the distribution of {quoted(variable)} cannot have the parameters "
                f"{quoted(law.args)}: {error}"
            ) from None
        return cls(variable, type(law).__name__.removesuffix("Distribution"), law.args)

    @property
    def formulas(self) -> Formulas:
        return FORMULAS.get(self.family, UNKNOWN)

    @property
    def is_continuous(self) -> bool:
        from sympy.stats.crv import ContinuousDistribution, ContinuousPSpace  # slow to import

        law = _distribution(self.variable) or self.variable.pspace
        return isinstance(law, ContinuousDistribution | ContinuousPSpace)

    def chances(self) -> dict[Expression, Expression] | None:
        """The chance of each value, if there are few enough values to list."""
        space, law = self.variable.pspace, _distribution(self.variable)
        if law is not None:
            listed = not _is_long_run(law) and hasattr(law, "dict")
            return {sympy.S(x): p for x, p in law.dict.items()} if listed else None
        if space.is_Finite and len(space.symbols) == 1:
            return {next(iter(outcome))[1]: p for outcome, p in space._density.items()}
        return None

    def limits(self) -> tuple[Expression, Expression]:
        """Its least and greatest values."""
        if self.formulas.limits:
            return self.formulas.limits(*self.parameters)
        if (chances := self.chances()) is not None:
            return sympy.Min(*chances), sympy.Max(*chances)
        law = _distribution(self.variable)
        if _is_long_run(law):
            return sympy.S(law.low), sympy.S(law.high)
        values: Any = attempt(lambda: (law or self.variable.pspace.domain).set)
        is_run = isinstance(values, sympy.Range) and values.step == 1
        if is_run or values in _WHOLE_NUMBERS or isinstance(values, sympy.Interval):
            return values.inf, values.sup
        raise ChainError(
            f"the range of {quoted(self.variable)} is not known to be an interval. "
            "Give it a distribution of its own"
        )

    def density(self, t: Symbol) -> Expression:
        """Its density, or the chance of a whole number t, within its limits."""
        if self.family == "Binomial" and self.parameters[2:] != (1, 0):
            raise ChainError(f"{quoted(self.variable)} is not a count. Write it as a + b·count")
        if (law := _distribution(self.variable)) is not None:
            f = law.pmf(t) if hasattr(law, "pmf") else law.pdf(t)
            is_cut_off = isinstance(f, sympy.Piecewise) and f.args[1:] == ((0, True),)
            return f.args[0].expr if is_cut_off and self.formulas.is_cut_off else f
        f = self.variable.pspace.density(t)  # that of a condition is divided by its chance
        bounded = {x: integral(x.function, *x.limits[0]) for x in f.atoms(sympy.Integral)}
        bounded |= {x: series(x.function, *x.limits[0]) for x in f.atoms(sympy.Sum)}
        return f.xreplace(bounded)

    def lifetime(self, t: Symbol, offset: Expression, slope: Expression) -> Lifetime | None:
        """That of offset + slope X, if the slope is positive and P(X > t) has a closed form."""
        if not (self.formulas.survival and slope.is_positive):
            return None
        low, high = (offset + slope * x if x.is_finite else x for x in self.limits())
        return Lifetime(low, high, self.formulas.survival((t - offset) / slope, *self.parameters))

    def moment(self, order: int) -> Expression | None:
        """E[X^order], if its family has a closed form for that."""
        if cumulant := self.formulas.cumulant:
            return _from_cumulants([cumulant(j + 1, *self.parameters) for j in range(order)])
        if not self.formulas.in_scipy:
            return None
        name, shapes, loc, scale = self.formulas.in_scipy(*self.parameters)
        family = in_numbers.FAMILIES.get(name, in_numbers.UNKNOWN)
        if not (closed := family.moment):
            return None
        exists = family.is_finite(order, *shapes) if family.is_finite else sympy.true
        if exists == sympy.false:
            raise no_moment(order)
        if exists != sympy.true:
            said = exists.xreplace({x: sympy.Symbol(x.name) for x in exists.atoms(sympy.Dummy)})
            what = f"the moment of order {order} of {quoted(self.variable)}"
            warn(f"{what} is finite only if {said}.")
        value = shifted(lambda k: closed(IN_SYMPY, k, *shapes), order, loc, scale)
        return value if loc == 0 and self.is_continuous else attempt(value.factor) or value


class Line(NamedTuple):
    """The time offset + slope X."""

    variable: Expression
    offset: Expression
    slope: Expression


def as_line(time: object) -> Line | None:
    """The time as a line in one random variable; or None, if it is not of that form."""
    if not isinstance(time, sympy.Expr) or len(variables := random_variables(time)) != 1:
        return None
    (variable,), x = variables, sympy.Dummy()
    line = time.xreplace({variable: x})
    return None if (slope := line.diff(x)).has(x) else Line(variable, line.xreplace({x: 0}), slope)


def _from_cumulants(cumulants: list[Expression]) -> Expression:
    """The last of the moments m_k = Σ_j C(k - 1, j - 1) κ_j m_{k-j}."""
    m = [sympy.S.One]
    for k in range(len(cumulants)):
        m.append(sympy.expand(sum(comb(k, j) * cumulants[j] * m[k - j] for j in range(k + 1))))
    return m[-1]


def _is_long_run(law: Any) -> bool:
    """Whether a finite distribution, such as a binomial, has too many values to list them."""
    return hasattr(law, "high") and (law.is_symbolic or (law.high > _MOST_LISTED) == sympy.true)


def _distribution(variable: Expression) -> Any:
    """sympy's distribution of a variable, or None if the variable is conditional."""
    law: Any = getattr(variable.pspace, "distribution", None)
    return law.args[0] if type(law).__name__ == "CompoundDistribution" else law
