"""Intervals for a whole array at once, with no Python object for an entry.

A long number is a list of limbs, which are its digits in base 10⁶, and each limb is an array of
integers. The base is a power of ten, so a decimal is read exactly and written without division.

`integers` works on such lists, `array` makes intervals of them, and `conversion` takes numbers in
and out. `arithmetic.balls.Limbs` offers them to the quantities.
"""
