"""Spanning forests of the complete graph, directed towards their roots.

Δ_j sums, over the trees with root j, the product of their p's. The weight of μ_k in m_ij Δ_j sums
the same over the forests with roots j and k that have i in the tree of k.
"""

from collections.abc import Iterator
from itertools import product


def forests(n: int, roots: set[int]) -> Iterator[tuple[tuple[tuple[int, int], ...], list[int]]]:
    """Each forest's edges, and the root that each state leads to."""
    choices = [[i] if i in roots else [j for j in range(n) if j != i] for i in range(n)]
    for parent in product(*choices):
        ancestor = list(parent)
        for _ in range(n.bit_length()):  # each round doubles the steps taken
            ancestor = [ancestor[i] for i in ancestor]
        if roots.issuperset(ancestor):
            yield tuple((i, j) for i, j in enumerate(parent) if i != j), ancestor
