"""How a table is laid out in each format, and cut to fit a line, a page or a screen."""

import re
from fractions import Fraction

import numpy as np
import pytest

from numeric import Chain, table
from numeric.output.report import Report
from numeric.output.table import Table

SMALL = Table(
    np.array([[Fraction(1, 3), "up"], [2.5e-7, "in repair"]], dtype=object),
    ["日本", "é"],
    ["x", "note"],
    "A title",
    "state",
)


def counting(height, width):
    values = np.arange(height * width).reshape(height, width)
    return Table(values, [f"r{k}" for k in range(height)], [f"c{k}" for k in range(width)])


def written(format, **tables):
    return Report(tables).format(format)


def test_words_stand_left_and_numbers_right_by_their_width_on_the_screen():
    assert written("text", t=SMALL).splitlines() == [
        "A title",
        "state        x  note",
        "日本       1/3  up",
        "é      2.5e-07  in repair",
    ]
    assert written("markdown", t=SMALL).splitlines()[2:5] == [
        "| state | x | note |",
        "|:--|--:|--:|",
        "| 日本 | 1/3 | up |",
    ]


def test_columns_fill_a_line_and_then_follow_in_another_group():
    values = np.full((1, 60), 100)
    lines = written("text", t=Table(values, ["label"], ["c"] * 60)).splitlines()
    assert [len(x) for x in lines] == [120, 120, 0, 120, 120, 0, 75, 75]


def test_latex_has_each_entry_once_in_tabulars_that_fit_a_page():
    pages = re.findall(r"(?s)tabular\}\{(\w+)\}\n(.*?)\\end", written("latex", t=counting(50, 15)))
    sizes = [(body.count("\n") - 1, spec.count("r")) for spec, body in pages]
    assert sizes == [(45, 14), (5, 14), (45, 1), (5, 1)]
    entries = [int(x) for _, body in pages for x in re.findall(r"\$(\d+)\$", body)]
    assert sorted(entries) == list(range(750))


def test_a_very_long_number_breaks_within_its_column():
    text = written("latex", t=Table(np.array([[10**99]] * 23, dtype=object), ["a"] * 23, ["x"]))
    assert text.count(r"\allowbreak") == 9 * 23
    assert re.findall(r"p\{(\d+)pt", text) == ["401", "401"]


@pytest.mark.parametrize(
    ("shape", "rows", "columns"),
    [
        ((100, 12), range(100), range(12)),
        ((101, 2), [*range(10), *range(91, 101)], range(2)),
        ((12, 13), range(12), [0, 1, 2, 10, 11, 12]),
        ((13, 13), [0, 1, 2, 3, 9, 10, 11, 12], [0, 1, 2, 10, 11, 12]),
    ],
    ids=str,
)
def test_a_large_table_shows_its_corners(shape, rows, columns):
    whole = counting(*shape)
    shown = whole.abridged()
    kept = whole.values[np.ix_(rows, columns)]
    assert [x for x in shown.values.flat if x != "…"] == list(kept.flat)
    assert [x for x in shown.rows if x != "…"] == [f"r{k}" for k in rows]
    assert ("abridged from" in shown.title) == (kept.shape != shape)


def test_tables_go_side_by_side_in_csv_if_they_have_the_same_rows():
    assert written("csv", a=counting(1, 1), b=counting(1, 2)) == ",a,b[c0],b[c1]\nr0,0,0,1\n"
    assert written("csv", a=counting(1, 1), b=counting(2, 1)).split("\n\n") == [
        '""\n,c0\nr0,0',
        '""\n,c0\nr0,0\nr1,1\n',
    ]


def test_a_notebook_shows_both_ends_of_a_long_entry():
    digits = "1234567890" * 100
    html = table(np.array([Fraction(digits)]), Chain([[1]]))._repr_html_()
    head, tail = re.search(r"<td>(\d+)…(\d+)</td>", html).groups()
    assert digits.startswith(head) and digits.endswith(tail)
    assert len(head) == pytest.approx(2 * len(tail), abs=2)
