"""Equal powers above and below a bar are written once, from the cube on."""

import pytest
import sympy

from symbolic_mrp.shaping.merged_powers import with_quotients_merged


@pytest.mark.parametrize("k", range(2, 6))
def test_a_quotient_of_like_powers(k):
    a, b = sympy.symbols("a b")
    (found,) = with_quotients_merged([a**k / (a + b) ** k])
    assert any(x.base == a / (a + b) for x in found.atoms(sympy.Pow)) == (k > 2)
    assert sympy.cancel(found - a**k / (a + b) ** k) == 0
