"""Markov chains and Markov renewal processes, right to the last digits at any precision."""

import lazy_loader

from numeric import moved

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

moved.forward(
    {
        "numeric.arithmetic.numbers": "numeric.values.numbers",
        "numeric.arithmetic.scalars": "numeric.values.scalars",
        "numeric.checks.given": "numeric.inputs.given",
        "numeric.checks.laws": "numeric.laws.kinds",
        "numeric.checks.races": "numeric.laws.races",
        "numeric.checks.rounding": "numeric.laws.rounding",
    }
)
