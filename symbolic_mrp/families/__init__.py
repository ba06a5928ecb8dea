"""Chains with a general number of states, and their formulas as sums of products.

family.py reads one. birth_death.py and one_way.py hold the recurrences that the reduction gives,
calculus.py closes their sums and products, signs.py finds where a weight is 0, convergence.py tests
infinite series, and check.py compares each formula with exact solves.
"""
