"""An array of intervals, each of which is BASE^exponent × (mantissa ± radius).

The mantissa has balanced limbs, and the first is not 0 unless all are. So it is 0, or lies between
about 1/2 and BASE / 2 in size. Limbs beyond `places` after the point go into the radius. A radius
is 0, or at least one unit of the last place, so that no product of radii can underflow.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from numeric.matrices import Array, Mask
from numeric.values.failures import Undecided
from numeric.values.limbs import integers
from numeric.values.limbs.integers import BASE, Fixed

MOST_PLACES = 20  # the square of a unit in the last place must be a float
OUTWARD = 1 + 2.0**-20  # covers the roundings in a radius, even in a sum of a billion terms
NOTHING = -(2**40)  # the exponent of an exact 0

_POWERS = float(BASE) ** -np.arange(MOST_PLACES + 4)


class LimbArray:
    """It has as much of an ndarray as the quantities need, and refuses the rest with a TypeError.

    An assignment replaces the arrays that it holds, so indexing never gives a view to write to.
    """

    def __init__(self, limbs: Fixed, exponent: Array, radius: Array, places: int) -> None:
        self.limbs, self.exponent, self.radius, self.places = limbs, exponent, radius, places

    @classmethod
    def of(cls, limbs: Fixed, exponent: Array | int, radius: ArrayLike, places: int) -> LimbArray:
        """From limbs of any size, and a radius that may have been rounded down."""
        limbs, radius = integers.carried(limbs), np.asarray(radius, np.float64)
        while np.abs(limbs[0]).max(initial=0) > BASE // 2:
            limbs = integers.carried([np.zeros_like(limbs[0]), limbs[0]]) + limbs[1:]
            exponent, radius = exponent + 1, radius / BASE
        nonzero = integers.nonzero(limbs)
        while (late := nonzero & (limbs[0] == 0)).any():
            up = late.astype(np.int64)
            limbs = [x + up * (after - x) for x, after in pairwise([*limbs, np.zeros_like(up)])]
            exponent, radius = exponent - up, radius * (1 + (BASE - 1) * up)
        limbs, radius = _truncated(limbs, np.broadcast_to(radius, nonzero.shape), places)
        return cls(limbs, np.where(nonzero | (radius != 0), exponent, NOTHING), radius, places)

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...], places: int) -> LimbArray:
        return cls([np.zeros(shape, np.int64)], np.full(shape, NOTHING), np.zeros(shape), places)

    def in_units(self, exponent: Array, places: int) -> tuple[Fixed, Array]:
        """The limbs and the radii over BASE to exponents that are no less than its own.

        Beyond the last place, a longer shift would only shrink the radius, so it is not made.
        """
        shift = np.minimum(exponent - self.exponent, places + 1) * ~self.is_zero()
        return _truncated(integers.shifted(self.limbs, shift), self.radius * _POWERS[shift], places)

    def is_zero(self) -> Mask:
        """Which entries are exactly 0."""
        return self.exponent == NOTHING

    def is_one(self) -> bool:
        """Whether every entry is exactly 1."""
        is_whole = len(self.limbs) == 1 and not (self.exponent.any() or self.radius.any())
        return is_whole and bool((self.limbs[0] == 1).all())

    def magnitude(self) -> Array:
        """The size of each mantissa, to well within the factor OUTWARD."""
        return np.abs(integers.to_floats(self.limbs[:3]))

    def positive_part(self) -> LimbArray:
        """max(x, 0), which moves no two numbers further apart, and so keeps the radius."""
        limbs = [limb * (self.limbs[0] > 0) for limb in self.limbs]
        return self.of(limbs, self.exponent, self.radius, self.places)

    def __add__(self, other: LimbArray) -> LimbArray:
        top = np.maximum(self.exponent, other.exponent)
        (a, a_radius), (b, b_radius) = (x.in_units(top, self.places) for x in (self, other))
        return self.of(integers.added(a, b), top, a_radius + b_radius, self.places)

    def __neg__(self) -> LimbArray:
        return LimbArray([-limb for limb in self.limbs], self.exponent, self.radius, self.places)

    def __sub__(self, other: LimbArray) -> LimbArray:
        return self + -other

    def __mul__(self, other: LimbArray) -> LimbArray:
        if other.is_one() and self.shape == np.broadcast_shapes(self.shape, other.shape):
            return self.copy()  # as when every step takes the time 1
        a, b, count = self.magnitude(), other.magnitude(), self.places + 3
        radius = a * other.radius + (b + other.radius) * self.radius
        if len(self.limbs) + len(other.limbs) - 1 > count:  # the products that are left out
            radius += (a * b > 0) * count * _POWERS[count - 2]
        limbs = integers.multiplied(self.limbs, other.limbs, count)
        return self.of(limbs, self.exponent + other.exponent, radius, self.places)

    def __truediv__(self, other: LimbArray) -> LimbArray:
        """For any q, a / b - q is the remainder a - q b over b."""
        if not np.all((least := other.magnitude() / OUTWARD - other.radius) > 0):
            raise Undecided
        if other.size == 1 < self.size and len(other.limbs) > 2:  # a product is quicker
            return self * (self.of([np.ones(1, np.int64)], 0, 0, self.places) / other)
        count = self.places + 2
        q, rest = integers.divided(self.limbs, other.limbs, count)
        remainder = np.abs(integers.to_floats(rest)) * _POWERS[count]
        radius = (remainder + self.radius + np.abs(integers.to_floats(q)) * other.radius) / least
        return self.of(q, self.exponent - other.exponent, radius, self.places)

    def __matmul__(self, x: LimbArray) -> LimbArray:
        """This matrix times a vector."""
        if (self.ndim, x.ndim) != (2, 1):
            return NotImplemented
        return (self * x).sum(axis=1)

    def sum(self, axis: int | None = None, keepdims: bool = False) -> LimbArray:
        top = self.exponent.max(axis, keepdims=True, initial=NOTHING)
        total = self._summed(top, top, lambda x: x.sum(axis, keepdims=True))
        return total if keepdims else total._moved(lambda x: x.squeeze(axis))

    def _sums_of_runs(self, starts: Array) -> LimbArray:
        top = np.maximum.reduceat(self.exponent, starts)
        each_top = np.repeat(top, np.diff(starts, append=len(self)), axis=0)
        return self._summed(top, each_top, lambda x: np.add.reduceat(x, starts))

    def _summed(self, top: Array, each_top: Array, add: Callable[[Array], Array]) -> LimbArray:
        limbs, radius = self.in_units(each_top, self.places)
        return self.of(list(map(add, limbs)), top, add(radius), self.places)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.exponent.shape

    @property
    def ndim(self) -> int:
        return self.exponent.ndim

    @property
    def size(self) -> int:
        return self.exponent.size

    @property
    def T(self) -> LimbArray:
        return self._moved(np.transpose)

    def __len__(self) -> int:
        return len(self.exponent)

    def copy(self) -> LimbArray:
        return self._moved(np.asarray)

    def reshape(self, *shape: Any) -> LimbArray:
        return self._moved(lambda x: x.reshape(*shape))

    def repeated(self, shape: tuple[int, ...]) -> LimbArray:
        """Its one entry, in every place of this shape."""
        return self._moved(lambda x: np.broadcast_to(x.reshape(()), shape))

    def __getitem__(self, index: Any) -> LimbArray:
        return self._moved(lambda x: x[index])

    def __setitem__(self, index: Any, values: LimbArray) -> None:
        def assigned(pair: Sequence[Array]) -> Array:
            result = pair[0].copy()
            result[index] = pair[1]
            return result

        vars(self).update(vars(_combined(assigned, [self, values])))

    def _moved(self, move: Callable[[Array], Array]) -> LimbArray:
        return _combined(lambda parts: move(parts[0]), [self])

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a LimbArray is not an ndarray, and its intervals cannot be compared")

    __array__ = __bool__ = __eq__ = __ne__ = _refuse

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        sums = {"reduce": self.sum, "reduceat": self._sums_of_runs}
        if ufunc is not np.add or method not in sums:
            return NotImplemented
        return sums[method](*inputs[1:], **options)  # type: ignore[operator]

    def __array_function__(self, function: Any, _: object, arguments: Any, options: Any) -> Any:
        if function is np.zeros_like:
            return self.zeros(options.get("shape", self.shape), self.places)
        if function is np.concatenate:
            return _combined(lambda parts: function(parts, **options), *arguments)
        return NotImplemented


def _combined(move: Callable[[Sequence[Array]], Array], arrays: Sequence[LimbArray]) -> LimbArray:
    """Apply a function that only moves entries to the first limbs of the arrays, and so on."""
    limbs = [
        move([x.limbs[s] if s < len(x.limbs) else np.zeros(x.shape, np.int64) for x in arrays])
        for s in range(max(len(x.limbs) for x in arrays))
    ]
    exponent, radius = move([x.exponent for x in arrays]), move([x.radius for x in arrays])
    return LimbArray(limbs, exponent, radius, arrays[0].places)


def _truncated(limbs: Fixed, radius: Array, places: int) -> tuple[Fixed, Array]:
    """Balanced limbs without those beyond this place, or zeros at the end; and the wider radius."""
    unit = _POWERS[places]
    limbs, dropped = limbs[: places + 1], limbs[places + 1 :]
    if dropped or radius.any():
        radius = radius * OUTWARD + unit * ((radius != 0) | integers.nonzero(dropped))
    while len(limbs) > 1 and not limbs[-1].any():
        limbs = limbs[:-1]
    return limbs, radius
