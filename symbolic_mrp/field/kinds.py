"""Names for what flows through the symbolic layer."""

from fractions import Fraction
from typing import TypeAlias

import sympy
from flint import fmpz_mpoly

Expression: TypeAlias = sympy.Expr
Symbol: TypeAlias = sympy.Symbol
FormulaMatrix: TypeAlias = sympy.MatrixBase
Polynomial: TypeAlias = fmpz_mpoly  # with integer coefficients, in the variables of a Field
FormulaLike: TypeAlias = Expression | str | float | Fraction  # what a user may give for a formula
