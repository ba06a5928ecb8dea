"""Markov chains and Markov renewal processes, right to the last digits at any precision."""

from numeric import gallery
from numeric.arithmetic.precision import Certified
from numeric.chain import Chain
from numeric.errors import ChainError, ChainWarning
from numeric.quantities.absorption import absorption_probabilities, expected_visits
from numeric.quantities.hitting import hitting_probabilities, hitting_times
from numeric.quantities.moments import hitting_moments, hitting_variances
from numeric.quantities.passage import passage_times
from numeric.quantities.reduced import censor, reduction_steps
from numeric.quantities.stationary import (
    kemeny,
    mean_increment,
    stationary,
    stationary_distributions,
)
