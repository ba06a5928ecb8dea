"""Markov chains and Markov renewal processes, right to the last digits at any precision."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from numeric.arithmetic.precision import Certified
from numeric.chain import Chain
from numeric.errors import ChainError, ChainWarning
from numeric.quantities.absorption import absorption_probabilities, expected_visits
from numeric.quantities.deviation import deviation_matrix, fundamental_matrix
from numeric.quantities.hitting import hitting_probabilities, hitting_times
from numeric.quantities.moments import hitting_moments, hitting_variances
from numeric.quantities.passage import passage_times
from numeric.quantities.quasi_stationary import quasi_stationary
from numeric.quantities.reduced import censor, reduction_steps
from numeric.quantities.stationary import (
    kemeny,
    mean_increment,
    stationary,
    stationary_distributions,
)

if TYPE_CHECKING:
    from numeric import accuracy, gallery
    from numeric.accuracy.digits import accurate_digits
    from numeric.evolution.law import hitting_distribution
    from numeric.evolution.probabilities import transition_probabilities
    from numeric.files.reading import read
    from numeric.files.writing import write
    from numeric.labelled import table
    from numeric.quantities.rewards.long_run import long_run_reward, long_run_variance
    from numeric.quantities.rewards.totals import expected_reward, reward_variance
    from numeric.quantities.sensitivity.elasticities import elasticities
    from numeric.sweeps.matrices import sweep

__version__ = "0.1.0"

__all__ = [
    "Certified",
    "Chain",
    "ChainError",
    "ChainWarning",
    "absorption_probabilities",
    "accuracy",
    "accurate_digits",
    "censor",
    "deviation_matrix",
    "elasticities",
    "expected_reward",
    "expected_visits",
    "fundamental_matrix",
    "gallery",
    "hitting_distribution",
    "hitting_moments",
    "hitting_probabilities",
    "hitting_times",
    "hitting_variances",
    "kemeny",
    "long_run_reward",
    "long_run_variance",
    "mean_increment",
    "passage_times",
    "quasi_stationary",
    "read",
    "reduction_steps",
    "reward_variance",
    "stationary",
    "stationary_distributions",
    "sweep",
    "table",
    "transition_probabilities",
    "write",
]

# These would double the time of the import. So each name loads when it is first used.
_MODULES = {
    "accuracy.digits": ["accurate_digits"],
    "evolution.law": ["hitting_distribution"],
    "evolution.probabilities": ["transition_probabilities"],
    "files.reading": ["read"],
    "files.writing": ["write"],
    "labelled": ["table"],
    "quantities.rewards.long_run": ["long_run_reward", "long_run_variance"],
    "quantities.rewards.totals": ["expected_reward", "reward_variance"],
    "quantities.sensitivity.elasticities": ["elasticities"],
    "sweeps.matrices": ["sweep"],
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"{__name__}.{module}"), name))
    if name in ("accuracy", "gallery"):
        return import_module(f"{__name__}.{name}")
    if inner := [module for module in _MODULES if module.startswith(f"{name}.")]:
        for module in inner:  # so that numeric.files.reading needs no import of its own
            import_module(f"{__name__}.{module}")
        return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
