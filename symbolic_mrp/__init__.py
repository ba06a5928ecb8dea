"""Formulas for Markov chains and Markov renewal processes: derived, proved and typeset."""

from numeric.errors import ChainError, ChainWarning
from symbolic_mrp.chain import Chain
from symbolic_mrp.closed_forms.form import closed_form
from symbolic_mrp.display import latex
from symbolic_mrp.formulas import leading
from symbolic_mrp.quantities import (
    absorption_probabilities,
    censor,
    expected_visits,
    hitting_moments,
    hitting_probabilities,
    hitting_times,
    hitting_variances,
    kemeny,
    mean_increment,
    passage_times,
    stationary,
    stationary_distributions,
)
from symbolic_mrp.reading import read
from symbolic_mrp.steps import reduction_steps

__all__ = [
    "Chain",
    "ChainError",
    "ChainWarning",
    "absorption_probabilities",
    "censor",
    "closed_form",
    "expected_visits",
    "hitting_moments",
    "hitting_probabilities",
    "hitting_times",
    "hitting_variances",
    "kemeny",
    "latex",
    "leading",
    "mean_increment",
    "passage_times",
    "read",
    "reduction_steps",
    "stationary",
    "stationary_distributions",
]
