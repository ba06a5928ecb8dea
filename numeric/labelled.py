"""A result under the names of its states, ready to show or to save."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numeric.chain import Structure
from numeric.errors import ChainError, import_extra
from numeric.output.report import Report, to_html
from numeric.output.table import Table

_MOST_CHARACTERS = 120  # of a cell in a notebook


class LabelledResult(Table):
    """A Table that displays, abridged if large, in a terminal or a notebook."""

    def format(self, format: str = "text") -> str:
        """The whole table as "text", "csv", "json", "latex" or "markdown".

        Examples
        --------
        >>> print(LabelledResult(np.array([[0.1]]), ["=a"], ["share"]).format("csv"))
        ,share
        '=a,0.1
        """
        return Report({"table": self}).format(format)

    def to_pandas(self) -> Any:
        """A DataFrame with the same labels. Exact and certified entries keep their types.

        Examples
        --------
        >>> LabelledResult(np.array([[0.1]]), ["a"], ["share"]).to_pandas()
           share
        a    0.1
        """
        pandas = import_extra("pandas", "pandas")
        index = pandas.Index(self.rows, name=self.corner or None)
        return pandas.DataFrame(self.values, index, list(self.columns), copy=True).infer_objects()

    def __repr__(self) -> str:
        return self.abridged().format().rstrip()

    def _repr_html_(self) -> str:
        return to_html(self.abridged(), _MOST_CHARACTERS)


def table(result: ArrayLike, chain: Structure, title: str = "") -> LabelledResult:
    """A result, labelled with the states of its chain.

    Parameters
    ----------
    result : array
        Each axis runs over the states, or over the closed classes.
    chain : Chain
    title : str, optional

    Examples
    --------
    >>> from numeric import Chain, passage_times
    >>> chain = Chain([[0.75, 0.25], [0.5, 0.5]], states=["dry", "wet"])
    >>> table(passage_times(chain), chain)
         dry  wet
    dry  1.5  4.0
    wet  2.0  3.0
    """
    if not isinstance(chain, Structure):
        raise ChainError(f"the labels come from a Chain, not from a {type(chain).__name__}.")
    values = np.asarray(result)
    is_a_vector = values.ndim == 2 and 1 in values.shape
    if is_a_vector and values.size in (len(chain), len(chain.closed_classes)):
        values = values.ravel()

    def axis(size: int) -> Sequence[str]:
        if size == len(chain) and values.ndim <= 2:
            return chain.states
        is_by_class = values.ndim == 1 or (values.ndim == 2 and len(chain) in values.shape)
        if is_by_class and size == len(chain.closed_classes):
            return class_names(chain)
        raise ChainError(f"a result of shape {values.shape} does not fit {len(chain)} states.")

    rows, *columns = map(axis, values.shape or (0,))
    if columns:
        return LabelledResult(values, rows, columns[0], title)
    return LabelledResult(values[:, None], rows, [title or "value"])


def class_names(chain: Structure) -> list[str]:
    """A short name for each closed class."""
    return [c[0] if len(c) == 1 else f"class of {c[0]}" for c in chain.closed_classes]
