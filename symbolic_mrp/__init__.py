"""Formulas for Markov chains and Markov renewal processes: derived, proved and typeset."""

import lazy_loader

from numeric import __version__ as __version__
from numeric import moved

# sympy is slow to import, and `mrp solve` does not need it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

moved.forward(
    {
        "symbolic_mrp.algebra": "symbolic_mrp.field",
        "symbolic_mrp.algebra.root_sums": "symbolic_mrp.analysis.root_sums",
        "symbolic_mrp.closed_forms.evaluation": "symbolic_mrp.closed_forms.form",
        "symbolic_mrp.notation.races": "symbolic_mrp.laws.races",
        "symbolic_mrp.notation.unknown_laws": "symbolic_mrp.laws.unknown_laws",
    }
)
