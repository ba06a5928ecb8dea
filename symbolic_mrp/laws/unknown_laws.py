"""Laws that are known only by formulas for their moments and their transform."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import sympy

from numeric.errors import ChainError, quoted
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.notation.names import Name, whole


class FormulaLaw(ABC):
    """The law of a holding time X that is not a random variable of sympy.stats."""

    @abstractmethod
    def moment(self, order: int) -> Expression:
        """E[X^order]."""

    @abstractmethod
    def laplace_transform(self, s: Expression) -> Expression:
        """E[exp(-sX)]."""


@FormulaLaw.register
class Fixed(sympy.Function):  # type: ignore[misc]
    """The law ~Fixed(t). As an expression, it shows its symbols and takes their values."""

    @property
    def time(self) -> Expression:
        return self.args[0]

    def moment(self, order: int) -> Expression:
        return self.time**order

    def laplace_transform(self, s: Expression) -> Expression:
        return sympy.exp(-s * self.time)


@dataclass(frozen=True)
class UnknownLaw(FormulaLaw):
    """The law ~G. Results are in its transform G*(s), its cdf G(t), and its moments E[G^n].

    It is taken to be continuous, so that it never rings together with another clock.
    """

    name: Name

    @classmethod
    def named(cls, text: str) -> "UnknownLaw":
        if (name := whole(text)) is None or name.superscript or name.primes:
            raise ChainError(
                f"{quoted('~' + text)} is not a law. Write one such as ~Exp(rate=λ), or a name "
                "such as ~G for an unknown law"
            )
        return cls(name)

    def __str__(self) -> str:
        return f"~{self.name.text}"

    def moment(self, order: int) -> Expression:
        power = f"^{order}" if order > 1 else ""
        return sympy.Symbol(f"E[{self.name.text}{power}]")

    def laplace_transform(self, s: Expression) -> Expression:
        return sympy.Function(self.name._replace(superscript="*").text)(s)

    def cdf(self, t: Expression) -> Expression:
        return sympy.Function(self.name.text)(t)
