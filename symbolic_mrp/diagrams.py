"""Formulas and laws as the captions of a diagram."""

import re
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy
from sympy import Lambda

from numeric.diagrams import captions
from numeric.diagrams.captions import Caption
from numeric.diagrams.contents import Contents, contents_of, of_scipy_law
from numeric.errors import ChainError, held_warnings, printable
from numeric.laws.kinds import is_distribution
from numeric.laws.law_text import is_law_text, typed_law
from numeric.matrices import Matrix, dense, with_diagonal
from numeric.process import Process
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.laws.families import FORMULAS, UNKNOWN
from symbolic_mrp.laws.typed_laws import to_time
from symbolic_mrp.laws.unknown_laws import Fixed, UnknownLaw
from symbolic_mrp.notation.expressions import own_symbols, random_variables, to_expression
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.typeset.printer import Printer, plain

_MOST_DENOMINATOR = 100  # with a larger one, a number that has a short decimal appears as that


def contents_of_chain(
    process: Process, field: ShapingField, means: Matrix | None, loops: bool
) -> Contents:
    """The diagram of a symbolic chain. `means` are its mean holding times, if it has any."""
    model, times = process.model, process.model.laws
    weights = dense(process.W)
    if not model.clocks:  # which are shown in place of the chances that they give
        weights = field.export(weights if model.rates else with_diagonal(weights, process.loops))
    if times is None and means is not None:
        times = field.export(dense(means))
    return contents_of(model, weights, times, caption_of, loops)


def caption_of(value: Any) -> Caption:
    """A weight, a time, or the law of a time."""
    if is_distribution(value):
        return of_scipy_law(value)
    if isinstance(value, UnknownLaw):
        return Caption(value.name.latex, value.name.text)
    if random_variables(value):
        return _of_random(value)
    value = to_expression(value.time if isinstance(value, Fixed) else value)
    if value.is_Rational and value >= 0:
        is_decimal = value.q > _MOST_DENOMINATOR and 10**20 % value.q == 0
        return captions.of_number(Fraction(value.p, value.q), as_fraction=not is_decimal)
    return Caption(Printer().entry(value), printable(plain(value).replace("**", "^")))


def _of_random(time: Expression) -> Caption:
    """A time with random variables in it, each of which is written as its law."""
    variables = sorted(random_variables(time), key=str)
    if typed := _as_typed(time, variables[0].symbol.name):
        return typed
    stand_ins = [sympy.Dummy(f"X_{k}000") for k in range(len(variables))]
    latex, text, _ = caption_of(time.xreplace(dict(zip(variables, stand_ins, strict=True))))
    for variable, stand_in in zip(variables, stand_ins, strict=True):
        old, new = caption_of(stand_in), _of_variable(variable)
        latex, text = latex.replace(old.latex, new.latex), text.replace(old.text, new.text)
    return Caption(latex, text)


def _as_typed(time: Expression, text: str) -> Caption | None:
    """The law as the user typed it, unless `subs` has changed it since."""
    known = own_symbols([time])
    with suppress(ChainError), held_warnings():
        if is_law_text(text) and to_time(text, known) == time:
            family, parameters = typed_law(text)
            values = {k: caption_of(to_expression(x, known)) for k, x in (parameters or {}).items()}
            return captions.of_law(family, values)
    return None


def _of_variable(variable: Expression) -> Caption:
    law = variable.pspace.distribution
    family = re.sub("Distribution.*", "", type(law).__name__)
    sympys = getattr(law, "_argnames", ())
    family, *names = FORMULAS.get(family, UNKNOWN).caption or (family, *sympys)
    pairs = zip(names, law.args, strict=False)
    shown = [(k, x) for k, x in pairs if isinstance(x, sympy.Expr) and not isinstance(x, Lambda)]
    return captions.of_law(family, {k: caption_of(x) for k, x in shown})
