"""Scoring against certified values, and storing those values."""

from numeric.accuracy.digits import passage_residuals, stationary_residuals
from numeric.accuracy.plots import plot_epsilon, plot_matrix
from numeric.accuracy.reference import read_reference, write_reference
from numeric.accuracy.reproduce import paper_table
from numeric.accuracy.scoring import compare, score

__all__ = [
    "compare",
    "paper_table",
    "passage_residuals",
    "plot_epsilon",
    "plot_matrix",
    "read_reference",
    "score",
    "stationary_residuals",
    "write_reference",
]
