"""Certified values, stored with the exact input that they belong to."""

import os
import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.precision import Certified
from numeric.chain import Chain, ChainLike, from_model, model_of
from numeric.errors import ChainError, quoted
from numeric.files.contents import Contents, decode
from numeric.files.formats import json_chain
from numeric.files.reading import build
from numeric.files.source import Options
from numeric.inputs.numerical import is_rounded, with_means_only
from numeric.matrices import Array
from numeric.output.json import to_json
from numeric.output.saving import replace_file
from numeric.quantities.passage import passage_times
from numeric.quantities.stationary import stationary_distributions
from numeric.values.numbers import each
from numeric.values.scalars import to_text

METHOD = "state reduction on Arb balls, rounded half to even; ties settled in exact arithmetic"
_DECIMAL = re.compile(r"inf|[0-9]+(\.[0-9]+)?(e[-+]?[0-9]{1,9})?")


class Reference(NamedTuple):
    """Certified Decimals. `stationary` has a row for each closed class if there are several."""

    chain: Chain
    digits: int
    method: str
    passage_times: Array
    stationary: Array

    @classmethod
    def of(cls, chain: Chain, digits: int) -> "Reference":
        precision = Certified(digits)
        if is_rounded(model := model_of(chain)):  # certify the very chain that is saved
            chain = from_model(Chain, with_means_only(model, precision.digits))
        M = passage_times(chain, precision)
        shares = stationary_distributions(chain, precision=precision)
        return cls(chain, precision.digits, METHOD, M, shares[0] if len(shares) == 1 else shares)

    def to_json(self) -> str:
        contents = {
            "format": json_chain.REFERENCE,
            "version": json_chain.VERSION,
            "digits": self.digits,
            "method": self.method,
            "chain": json_chain.to_value(model_of(self.chain)),
            "stationary": each(to_text, self.stationary).tolist(),
            "passage_times": each(to_text, self.passage_times).tolist(),
        }
        return to_json(contents)


def write_reference(chain: ChainLike, path: str | os.PathLike[str], digits: int = 50) -> Reference:
    """Certify M and the stationary distribution, and save them as JSON with the exact input.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    path : path
        A file that is there already is replaced only once the new one is whole.
    digits : int

    Returns
    -------
    Reference
        With `chain`, `digits`, `method`, `passage_times` and `stationary`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_reference([[0.7, 0.3], [1, 0]], f"{folder}/r.json", 5).passage_times[0, 1]
    Decimal('3.3333')
    """
    reference = Reference.of(chain if isinstance(chain, Chain) else Chain(chain), digits)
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
        M = _decimals(value, "passage_times", (n, n))
        shares = _decimals(value, "stationary", (n,) if classes == 1 else (classes, n))
        return Reference(chain, int(digits), str(value.get("method")), M, shares)


def _decimals(value: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    texts = np.array(value.get(key), dtype=object)
    if texts.shape != shape:
        raise ChainError(f'"{key}" has the shape {texts.shape}, and the chain needs {shape}.')
    for text in texts.flat:
        if not (isinstance(text, str) and _DECIMAL.fullmatch(text)):
            raise ChainError(
                f'"{key}" has {quoted(text)}, which is not a number. Write the file again.'
            )
    return each(Decimal, texts)
