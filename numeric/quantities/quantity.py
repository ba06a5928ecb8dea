"""The record that declares a quantity, and the one path from a public function to its solver.

Both packages, sweeps, elasticities and the command read these records, and keep no list of names.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import partial, wraps
from inspect import signature
from typing import Any, TypeAlias, TypeVar, cast

from numeric import log
from numeric.arithmetic.precision import Answer, Certified, Precision, for_input
from numeric.chain import ChainLike, as_model, as_structure, model_with_moments
from numeric.errors import ChainError, listed, quoted
from numeric.inputs.numerical import is_rounded
from numeric.matrices import Array, Mask
from numeric.model import Model
from numeric.process import Process
from numeric.quantities.options import OptionReader
from numeric.solvers import choose

Options: TypeAlias = Mapping[str, Any]

Function = TypeVar("Function", bound=Callable[..., Any])

_INSTEAD = {
    "precision": "Formulas are exact: for numbers, use the function of this name in numeric.",
    "holding": "Give the holding times to the chain, as in Chain(P, holding=...).",
    "rates": "For rates, give Chain.from_rates(Q).",
}


class Axis(Enum):
    """What one axis of a result runs over."""

    START = "the state in which the process starts; the option `start` removes this axis"
    STATE = "the states"
    CLASS = "the closed classes"


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """What is known of a quantity, apart from its docstring.

    Attributes
    ----------
    name : str
        That of its public function, in either package.
    title, symbol, unit : str
        Its heading, letter and column name in the command's output. A title may have {route}, as
        in "from a to b", or {goal}, as in "b before c".
    axes : tuple of Axis
        Those of its result. It has none if it is a single value.
    options : tuple of str
        The arguments that its public function takes, beside the chain and the precision.
    check : function
        From an OptionReader and those options to a dictionary of checked arguments.
    solve : function or None
        From a Process and the checked arguments to the Answer, in any arithmetic. It is None for
        a quantity that takes more than one solve, such as a distribution in time.
    moments : function or None
        From the model and the checked arguments to the highest moment of the holding times that it
        needs, and the states that need it. By default it may read the mean of any state.
    review : function or None
        From the model, a numerical result and the checked arguments to any warning about it.
    stacks : bool or function
        Whether a sweep may run `solve` on many chains at once. A function is given the options.
    in_limbs : bool or function
        Whether `solve` can run on LimbArrays, which have sums, entrywise products and quotients,
        and `TransientSystem`, but no kernel. A function is given the model and the arguments.
    any_format : bool
        Whether it is offered in float16, bfloat16, longdouble and Bits. It must never subtract.
    elasticity_rule : function or None
        As `solve`, but giving the elasticities to the transitions and to the holding times. If
        the quantity takes no start, the rule is also given the `state` whose entry is meant.
    """

    name: str
    title: str
    symbol: str
    unit: str
    axes: tuple[Axis, ...] = ()
    options: tuple[str, ...] = ()
    check: Callable[..., dict[str, Any]] = lambda reader: {}
    solve: Callable[..., Answer] | None = None
    moments: Callable[..., tuple[int, Mask | None]] | None = None
    review: Callable[..., None] | None = None
    stacks: bool | Callable[[Options], bool] = False
    in_limbs: bool | Callable[..., bool] = False
    any_format: bool = False
    elasticity_rule: Callable[..., list[Answer]] | None = None

    def declares(self, function: Function) -> Function:
        """Mark a function of `numeric` as the public face of this quantity."""
        _DECLARED[id(public := with_checked_keywords(function))] = self
        return public

    def axes_for(self, options: Options) -> tuple[Axis, ...]:
        """The axes of the result, given these options."""
        has_start = options.get("start") is not None
        return tuple(x for x in self.axes if not (has_start and x is Axis.START))

    def symbol_for(self, options: Options) -> str:
        """Its letter, with any superscript after a ^. One row of a matrix gets a small letter."""
        symbol = self.symbol.format(**options) + ("^jump" if options.get("embedded") else "")
        return symbol.lower() if len(self.axes_for(options)) == 1 < len(self.axes) else symbol

    def stacks_with(self, options: Options) -> bool:
        """Whether a sweep with these options may solve its members together."""
        return self.stacks(options) if callable(self.stacks) else self.stacks

    def prepared(
        self, chain: ChainLike, precision: Precision, options: Options
    ) -> tuple[Model, dict[str, Any]]:
        """The chain in numbers, with the moments that are needed; and the checked arguments."""
        precision = for_input(precision) if self.any_format else precision
        model = as_model(chain := as_structure(chain), precision)
        arguments = self.check(OptionReader(model, precision), **options)
        if self.moments and model.laws is not None:
            order, needed = self.moments(model, **arguments)
            # A mean may be irrational, or missing, only in a state whose time does not count.
            if order > 1 or is_rounded(model) or isinstance(precision, Certified):
                model = model_with_moments(chain, precision, order, needed)
        return model, arguments

    def answers(self, process: Process, arguments: Options) -> list[Answer]:
        """Run the solver, in the arithmetic of this process."""
        assert self.solve is not None
        return [self.solve(process, **arguments)]

    def shaped(self, values: Array, options: Options) -> Any:
        """A solver gives a single value as an array of one entry, which is unpacked here."""
        is_single = self.axes == (Axis.START,) and options.get("start") is not None
        return values[0] if is_single or not self.axes else values

    def evaluate(self, chain: ChainLike, precision: Precision, **options: Any) -> Any:
        """The numerical result, at a precision."""
        model, arguments = self.prepared(chain, precision, options)
        return self.shaped(self.evaluate_checked(model, precision, arguments), options)

    def evaluate_checked(self, model: Model, precision: Precision, arguments: Options) -> Array:
        """The numerical result as an array, from a model and arguments that are `prepared`."""
        log.detail("Asked for %s, with N = %d.", self.name, model.n)
        (values,) = choose.evaluate(
            lambda kind: self.answers(Process(model, kind), arguments),
            precision,
            named=arguments.get("method", "auto") != "auto",
            in_limbs=partial(self._runs_in_limbs, model, arguments) if self.in_limbs else None,
            any_format=self.any_format,
        )
        if self.review:
            self.review(model, values, **arguments)
        return values

    def _runs_in_limbs(self, model: Model, arguments: Options) -> bool:
        if not choose.repays_limbs(model):
            return False
        return self.in_limbs(model, **arguments) if callable(self.in_limbs) else self.in_limbs


_DECLARED: dict[int, Quantity] = {}


def in_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a function of symbolic_mrp, its counterpart in `numeric`; and any other as it is."""
    return getattr(function, "numeric_counterpart", function)


def quantity_of(function: Callable[..., Any]) -> Quantity | None:
    """The record of a public function of either package, or None for any other function."""
    return _DECLARED.get(id(in_numbers(function)))


class UnknownKeyword(ChainError, TypeError):
    """A keyword that a quantity does not take, though another may. It is a TypeError as usual."""


def require_keywords(name: str, taken: Collection[str], given: Collection[str]) -> None:
    """Refuse any of the given keywords that the function of this name does not take."""
    for keyword in given:
        if keyword not in taken:
            takes = f"It takes {listed(list(taken), most=len(taken))}."
            advice = _INSTEAD.get(keyword, takes)
            raise UnknownKeyword(f"{name} has no argument {quoted(keyword)}. {advice}")


def with_checked_keywords(function: Function) -> Function:
    """The same function, which answers an unknown keyword with those that it takes."""
    taken = tuple(signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        require_keywords(function.__name__, taken, options)
        return function(*arguments, **options)

    return cast(Function, checked)
