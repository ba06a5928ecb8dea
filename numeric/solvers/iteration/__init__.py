"""Iterate, then prove: (I - P) x = b in floats, where the reduction would fill too many entries.

`krylov` guesses, with the help of `preconditioners`, and may subtract. `proof` bounds the error of
each entry of a guess. `iterated` improves the guess until that bound is one rounding, and hands
over to the reduction if there is no proof within the `budget`.
"""
