"""Which parts of a long result get names, and the printing of polynomials of hundreds of terms."""

import pytest
import sympy

from symbolic_mrp.typeset.arrays import _as_shares, _free_letter, _name_shared_parts
from symbolic_mrp.typeset.order import long_terms
from symbolic_mrp.typeset.printer import Printer

x, y, z = sympy.symbols("x y z")
SHORT, MIDDLE, LONG, OTHER = (sum(sympy.symbols(s)) for s in ("a:b", "a:d", "a:l", "m:w"))


@pytest.mark.parametrize(
    ("formulas", "named"),
    [
        ([x * LONG], []),
        ([x * LONG, y * LONG], [("A", LONG)]),
        ([x / LONG, y / LONG], [("D", LONG)]),
        ([x / sympy.sqrt(LONG), y * LONG], [("A", LONG)]),
        ([x * LONG, y * LONG, x * OTHER, y * OTHER], [("A_{1}", LONG), ("A_{2}", OTHER)]),
        ([x * LONG / OTHER, y * LONG / OTHER], [("A", LONG), ("D", OTHER)]),
        ([SHORT * x**k for k in range(1, 20)], []),
        ([MIDDLE * x**k for k in (1, 2, 3)], []),
        ([sympy.sqrt(MIDDLE) * x**k for k in (1, 2)], []),
        ([sympy.sqrt(MIDDLE) * x**k for k in (1, 2, 3)], [("A", MIDDLE)]),
        ([sympy.sqrt(SHORT) * x**k for k in (1, 2, 3)], []),
        # A sum counts for more if a part of it recurs too.
        ([(x + z * SHORT) * w for w in (x, y, z)], []),
        ([SHORT, *((x + z * SHORT) * w for w in (x, y, z))], [("A", x + z * SHORT)]),
        # What recurs only within a named sum is written once, and so needs no name.
        ([x * (1 + z * LONG), y * (1 + z * LONG)], [("A", 1 + z * LONG)]),
        (
            [LONG, x * (1 + z * LONG), y * (1 + z * LONG)],
            [("A_{1}", LONG), ("A_{2}", 1 + z * LONG)],
        ),
    ],
)
def test_a_sum_is_named_if_that_saves_room(formulas, named):
    assert sorted(_name_shared_parts(formulas, Printer())) == named


def test_a_name_is_a_letter_that_the_result_does_not_use():
    printer = Printer()
    printer.among([sympy.Symbol("A_1")])
    assert [_free_letter("AB", printer) for _ in range(3)] == ["B", "A'", "A''"]


@pytest.mark.parametrize(
    ("parts", "below", "are_shares"),
    [
        ([LONG, OTHER, x], LONG + OTHER + x, True),
        ([LONG, OTHER + x], LONG + OTHER + x, False),
        ([LONG, OTHER, y], LONG + OTHER + x, False),
        ([x, y, z], x + y + z, False),
        ([LONG, OTHER, x], (LONG + OTHER + x) ** 2, False),
    ],
)
def test_three_or_more_parts_of_one_long_total_are_shares(parts, below, are_shares):
    found = _as_shares([part / below for part in parts], Printer())
    assert found == (("N", "D", parts) if are_shares else None)


def test_fractions_over_two_totals_are_not_shares():
    total = LONG + OTHER + x
    for last in (x / (total + 1), x / OTHER, x / LONG):
        assert _as_shares([LONG / total, OTHER / total, last], Printer()) is None


@pytest.mark.parametrize(
    ("last", "written"),
    [(z, "z"), (3 * z, "3*z"), (sympy.S.One, "1"), (-z, None), (z / 2, None), (1 / z, None)],
)
def test_only_a_polynomial_without_a_minus_is_printed_the_quick_way(last, written):
    total = sympy.Add(*(x**i * y**j for i in range(1, 26) for j in range(1, 21)))
    assert long_terms(total, str, "*") is None
    terms = long_terms(total + last, str, "*")
    assert terms is None if written is None else {written, "x**2*y**3"} < set(terms)
