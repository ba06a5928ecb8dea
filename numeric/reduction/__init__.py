"""The kernels: state reduction on plain arrays of any number type.

A kernel uses +, × and ÷ only. It never compares entries, never asks for their type, never
changes its arguments unless it says so, and never lets the diagonal of P into a result. So P
may as well hold rates. Equation numbers are those of Hunter (2016); see docs/paper.md.
"""
