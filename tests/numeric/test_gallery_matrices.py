"""Small members of each family in the gallery, written out from its definition."""

from fractions import Fraction

import pytest

from numeric import ChainError, gallery


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("walk(3, 1/4)", "3/4 1/4 0; 3/4 0 1/4; 0 3/4 1/4"),
        ("walk(up=0, n=2)", "1 0; 1 0"),
        ("walk(2, 1)", "0 1; 0 1"),
        ("ehrenfest(1)", "0 1; 1 0"),
        ("ehrenfest(3)", "0 1 0 0; 1/3 0 2/3 0; 0 2/3 0 1/3; 0 0 1 0"),
        ("haddad(2, .7)", "0 .7 .3 0 0; .5 0 0 .5 0; .5 0 0 0 .5; 0 0 0 1 0; 0 0 0 0 1"),
        ("blocks(2, 2, eps=1/4)", "1/3 2/3 0 0; 1/2 1/4 1/4 0; 0 0 1/3 2/3; 1/4 0 1/2 1/4"),
        ("blocks(1, 3, 0)", "1/6 1/3 1/2; 1/2 1/6 1/3; 1/2 1/6 1/3"),
        ("graded(3, 3)", "289/300 1/30 1/300; 1/3 1/3 1/3; 1/300 1/30 289/300"),
    ],
)
def test_the_matrix_of_a_small_member(name, rows):
    expected = [list(map(Fraction, row.split())) for row in rows.split(";")]
    assert gallery.load(name).P.tolist() == expected


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("walk(0)", "n must be a whole number from 1 to 2,000, not 0"),
        ("walk(2001)", "n must be a whole number from 1 to 2,000"),
        ("walk(5/2)", "n must be a whole number"),
        ("walk(2, 1.5)", "up must be from 0 to 1, not"),
        ("walk(2, 1, 1)", 'no parameter "number 3"'),
        ("TP4(.11)", "epsilon must be from 0 to 0.1, not 0.11"),
        ("blocks(3, 667)", "blocks × size must be at most 2,000"),
        ("haddad(1000)", r"2 n \+ 1 must be at most 2,000"),
    ],
)
def test_a_parameter_just_out_of_range_is_refused(name, said):
    with pytest.raises(ChainError, match=said):
        gallery.load(name)
