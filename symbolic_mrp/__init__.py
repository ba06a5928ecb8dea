"""Formulas for Markov chains and Markov renewal processes: derived, proved and typeset."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from numeric.errors import ChainError, ChainWarning

if TYPE_CHECKING:
    from symbolic_mrp.chain import Chain
    from symbolic_mrp.closed_forms.form import closed_form
    from symbolic_mrp.display import latex
    from symbolic_mrp.formulas import leading, tidy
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
    from symbolic_mrp.sensitivity import elasticities
    from symbolic_mrp.steps import reduction_steps
    from symbolic_mrp.sweeps import sweep
    from symbolic_mrp.transform import hitting_transform

__all__ = [
    "Chain",
    "ChainError",
    "ChainWarning",
    "absorption_probabilities",
    "censor",
    "closed_form",
    "elasticities",
    "expected_visits",
    "hitting_moments",
    "hitting_probabilities",
    "hitting_times",
    "hitting_transform",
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
    "sweep",
    "tidy",
]

# sympy is slow to import, and `mrp solve` does not need it. So a name loads when it is first used.
_HOMES = {
    "Chain": "chain",
    "closed_form": "closed_forms.form",
    "elasticities": "sensitivity",
    "sweep": "sweeps",
    "hitting_transform": "transform",
    "latex": "display",
    "leading": "formulas",
    "tidy": "formulas",
    "read": "reading",
    "reduction_steps": "steps",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = import_module(f"{__name__}.{_HOMES.get(name, 'quantities')}")
    return globals().setdefault(name, getattr(home, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
