"""Arrays of Python numbers, whose products report progress and may run in a library's own type."""

from typing import Any

import numpy as np

from numeric import progress
from numeric.matrices import Array


class ObjectArray(np.ndarray[Any, Any]):
    """A subclass says how two large matrices multiply."""

    __array_priority__ = 1.0  # so that np.concatenate keeps the class

    @staticmethod
    def product(a: Array, b: Array) -> Array:
        return a @ b

    @staticmethod
    def products_per_second() -> float:
        """Multiplications in about a second. Ctrl-C is not heard within a library's product."""
        return 1e5

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(x) if isinstance(x, ObjectArray) else x for x in inputs]
        out = options.pop("out", (None,))[0]
        if ufunc is np.matmul:
            result = self._matmul(*plain)
        else:
            result = getattr(ufunc, method)(*plain, **options)
            if ufunc is np.multiply:
                progress.advance(np.size(result))
        if out is not None:
            out[...] = result
            return out
        is_object_array = isinstance(result, np.ndarray) and result.dtype == object
        return result.view(type(self)) if is_object_array else result

    def _matmul(self, a: Array, b: Array) -> Array:
        if b.ndim == 1:
            return self._matmul(a, b[:, None])[..., 0]
        result = np.zeros((*a.shape[:-1], b.shape[-1]), dtype=object)
        if a.size == 0 or b.size == 0:
            return result
        inner, cols = b.shape[-2:]
        product = self.product if min(inner, cols) >= 4 else np.matmul
        step = max(1, int(self.products_per_second() / (inner * cols)))
        for batch in np.ndindex(a.shape[:-2]):
            for row in range(0, a.shape[-2], step):
                rows = a[batch][row : row + step]
                result[batch][row : row + step] = product(rows, b[batch])
                progress.advance(rows.size * cols)
        return result


def flint_product(matrix_type: Any, a: Array, b: Array) -> Array:
    """a @ b in one of FLINT's matrix types."""
    product = matrix_type(a.tolist()) * matrix_type(b.tolist())
    return np.fromiter(product.entries(), dtype=object).reshape(len(a), -1)
