"""Certified values, stored with the exact input that they belong to."""

import os
import platform
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from importlib.metadata import version
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from numeric import __version__
from numeric.accuracy.questions import Asked, Values, certified, function_of, written_arguments
from numeric.arithmetic.precision import Certified
from numeric.chain import Chain, ChainLike, from_model, model_of
from numeric.errors import ChainError, listed, quoted
from numeric.files.contents import Contents, decode
from numeric.files.formats import json_chain
from numeric.files.reading import build
from numeric.files.source import Options
from numeric.inputs.numerical import is_rounded, with_means_only
from numeric.matrices import Array
from numeric.model import Model
from numeric.output.json import to_json
from numeric.output.saving import replace_file
from numeric.quantities.passage import passage_times
from numeric.quantities.quantity import Options as Arguments
from numeric.quantities.stationary import stationary_distributions
from numeric.solvers.in_time.uniformized import with_whole_rows
from numeric.values.numbers import each
from numeric.values.scalars import to_text

METHOD = "state reduction on Arb balls, rounded half to even; ties settled in exact arithmetic"
_ENCLOSED = "enclosed with proved bounds, and rounded half to even"
_IN_TIME = ("transition_probabilities", "hitting_distribution")
_DECIMAL = re.compile(r"-?(inf|[0-9]+(\.[0-9]+)?(e[-+]?[0-9]{1,9})?)")


class _Fields(NamedTuple):
    chain: Chain
    digits: int
    method: str
    passage_times: Any
    stationary: Any


class Reference(_Fields):
    """Certified Decimals. `stationary` has a row for each closed class if there are several.

    `values` has those of the `quantity` with these `arguments`. Where none was named, it is M;
    and only then are `passage_times` and `stationary` both there. `versions` says what made them.
    """

    # These are no fields of the tuple, which programs unpack into five names.
    quantity: str | None = None
    arguments: Arguments = MappingProxyType({})
    versions: Arguments = MappingProxyType({})
    _values: Values | None = None

    @property
    def values(self) -> Any:
        """An array, a single value, or a dictionary of those for a result in several parts."""
        if isinstance(values := self._values, dict):
            return {name: x[()] for name, x in values.items()}
        return self.passage_times if values is None else values[()]

    @classmethod
    def of(
        cls, chain: Chain, digits: int, *, quantity: Asked | None = None, **arguments: Any
    ) -> "Reference":
        precision, model = Certified(digits), model_of(chain)
        if quantity is None and arguments:
            raise ChainError(f"{listed(list(arguments))}: say of what, with quantity=....")
        loses_laws = is_rounded(model) if quantity is None else _with_laws(model) is None
        if loses_laws and model.laws is not None:  # certify the very chain that is saved
            chain = from_model(Chain, with_means_only(model, precision.digits))
        if quantity is None:
            M = passage_times(chain, precision)
            shares = stationary_distributions(chain, precision=precision)
            found = cls(
                chain, precision.digits, METHOD, M, shares if shares[1:].size else shares[0]
            )
        else:
            given = {k: list(x) if isinstance(x, Iterator) else x for k, x in arguments.items()}
            values = certified(chain, digits, quantity, given)
            found = cls._of_quantity(
                chain, precision.digits, function_of(quantity).__name__, values
            )
            found.arguments = written_arguments(given, model)
        found.versions = {"symbolic-mrp": __version__, "python": platform.python_version()} | {
            name: version(name) for name in ("python-flint", "numpy")
        }
        return found

    @classmethod
    def _of_quantity(
        cls, chain: Chain, digits: int, quantity: str, values: Values, method: str = _ENCLOSED
    ) -> "Reference":
        M = values if quantity == "passage_times" else None
        is_shares = quantity in ("stationary", "stationary_distributions")
        found = cls(chain, digits, method, M, values if is_shares else None)
        found.quantity, found._values = quantity, values
        return found

    def to_json(self) -> str:
        model = model_of(self.chain)
        is_in_time = self.quantity in _IN_TIME or "horizon" in self.arguments
        if is_in_time and model.laws is None and json_chain.rows_miss_one(model):
            # Save the rows that these values belong to, in which a diagonal of 0 stays 0.
            whole = with_whole_rows(model, used=np.zeros(model.n, dtype=bool))
            model = replace(model, weights=whole.weights, diagonal=whole.diagonal)
        contents = {
            "format": json_chain.REFERENCE,
            "version": json_chain.REFERENCE_VERSION,
            "digits": self.digits,
            "method": self.method,
            "versions": dict(self.versions),
            "quantity": self.quantity,
            "arguments": dict(self.arguments),
            "chain": (self.quantity and _with_laws(model)) or json_chain.to_value(model),
        }
        if self._values is not None:
            return to_json(contents | {"values": _texts(self._values)})
        return to_json(
            contents | _texts({"stationary": self.stationary, "passage_times": self.passage_times})
        )


def _with_laws(model: Model) -> dict[str, Any] | None:
    return None if model.laws is None else json_chain.with_laws_to_value(model)


def _texts(values: Values) -> Any:
    if isinstance(values, dict):
        return {name: _texts(x) for name, x in values.items()}
    return each(to_text, values).tolist()


def write_reference(
    chain: ChainLike,
    path: str | os.PathLike[str],
    digits: int = 50,
    *,
    quantity: Asked | None = None,
    **arguments: Any,
) -> Reference:
    """Certify a quantity, by default M and π, and save it as JSON with the exact input.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    path : path
        A file that is there already is replaced only once the new one is whole.
    digits : int
    quantity : function or str, optional
        A public function, such as `hitting_times`, or its name.
    **arguments
        Those of the quantity. `hitting_distribution` also needs `time` or `quantiles`, and
        `elasticities` needs `of`, the function whose value is meant.

    Returns
    -------
    Reference
        With `chain`, `digits`, `method`, `versions`, `quantity`, `arguments` and `values`; and
        by default `passage_times` and `stationary`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_reference([[0.7, 0.3], [1, 0]], f"{folder}/r.json", 5).passage_times[0, 1]
    Decimal('3.3333')
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     P, path = [[0.7, 0.3], [1, 0]], f"{folder}/r.json"
    ...     write_reference(P, path, 5, quantity="hitting_variances", targets=1, start=0).values
    Decimal('7.7778')
    """
    chain = chain if isinstance(chain, Chain) else Chain(chain)
    reference = Reference.of(chain, digits, quantity=quantity, **arguments)
    replace_file(path, reference.to_json().encode())
    return reference


def read_reference(source: Any) -> Reference:
    """What `write_reference` or `mrp reference` saved as JSON. It is not certified again.

    Parameters
    ----------
    source : path or open file

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = write_reference([[0.7, 0.3], [1, 0]], f"{folder}/r.json", 5)
    ...     read_reference(f"{folder}/r.json").stationary
    array([Decimal('0.76923'), Decimal('0.23077')], dtype=object)
    """
    contents = Contents.of(source)
    with contents.named():
        data = contents.data
        value = json_chain.loads(data if isinstance(data, str) else decode(data, None))
        if not isinstance(value, dict) or value.get("format") != json_chain.REFERENCE:
            raise ChainError('this is not a file of reference values. "mrp reference" writes one.')
        chain = build(Chain, json_chain.from_value(value, Options()), Options())
        n, classes = len(chain), len(chain.closed_classes)
        if not re.fullmatch("[0-9]{1,7}", digits := str(value.get("digits"))):
            raise ChainError(f'"digits" must be a whole number, not {quoted(digits)}.')
        method, quantity = str(value.get("method")), value.get("quantity")
        if quantity is None:
            M = _decimals(value, "passage_times", (n, n))
            shares = _decimals(value, "stationary", (n,) if classes == 1 else (classes, n))
            found = Reference(chain, int(digits), method, M, shares)
        else:
            parts = value.get("values")
            values: Values
            if isinstance(parts, dict) and parts:
                values = {name: _decimals(parts, name) for name in parts}
            else:
                values = _decimals(value, "values")
            found = Reference._of_quantity(chain, int(digits), str(quantity), values, method)
        found.arguments, found.versions = (_object(value, x) for x in ("arguments", "versions"))
        return found


def _object(value: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(found := value.get(key, {}), dict):
        raise ChainError(f'"{key}" must map names to values. Write the file again.')
    return found


def _decimals(value: dict[str, Any], key: str, shape: tuple[int, ...] | None = None) -> Array:
    texts = np.array(value.get(key), dtype=object)
    if shape not in (None, texts.shape):
        raise ChainError(f'"{key}" has the shape {texts.shape}, and the chain needs {shape}.')
    for text in texts.flat:
        if not (isinstance(text, str) and _DECIMAL.fullmatch(text)):
            raise ChainError(
                f'"{key}" has {quoted(text)}, which is not a number. Write the file again.'
            )
    return each(Decimal, texts)
