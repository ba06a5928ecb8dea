"""Which states and arrows the diagram of a family shows."""

import re

import pytest

from symbolic_mrp import Family


@pytest.mark.parametrize(
    ("first", "last", "moves", "expected"),
    [
        (
            0,
            "n",
            {"i+1": "a", "i-1": "b"},
            "0 1 2 … n-1 n; 0→1 a; 1→0 b; 1→2 a; 2→1 b; 2→… a; …→2 b; …→n-1 a; n-1→… b; n-1→n a; "
            "n→n-1 b",
        ),
        (
            1,
            "inf",
            {"i+1": "a/i", 1: "b"},
            r"1 2 … i …; 1→2 a; 2→1 b; 2→… \frac{a}{2}; …→i \frac{a}{i - 1}; i→1 b; "
            r"i→… \frac{a}{i}",
        ),
        (
            "-n",
            "n",
            {"i-1": "a", "n": "b"},
            "-n 1-n 2-n … n-1 n; -n→n b; 1-n→-n a; 1-n→n b; 2-n→1-n a; 2-n→n b; …→2-n a; n-1→… a; "
            "n-1→n b; n→n-1 a",
        ),
        (
            "m",
            "n",
            {"i+1": "(n-i) a", "off": "b"},
            r"m m+1 … i … n (\mathrm{off}); m→m+1 (n - m) a; m→\mathrm{off} b; "
            r"m+1→… (n - 1 - m) a; "
            r"m+1→\mathrm{off} b; …→i a (1 - i + n); i→… a (n - i); i→\mathrm{off} b; …→n a; "
            r"n→\mathrm{off} b",
        ),
        (
            "n",
            "m",
            {"i+1": "a"},
            "n n+1 n+2 … m-1 (m); n→n+1 a; n+1→n+2 a; n+2→… a; …→m-1 a; m-1→m a",
        ),
        (
            0,
            "n",
            {"i+2": "a", "i-3": "b"},
            r"0 1 2 … n-1 n; 0→2 a; 1→… a\ (\to 3); 2→… a\ (\to 4); n-1→… b\ (\to n - 4); n→… b\ "
            r"(\to n - 3)",
        ),
        (
            0,
            "n",
            {"i+3": "a/(i+1)"},
            r"0 1 … i … (n); 0→… a\ (\to 3); 1→… \frac{a}{2}\ (\to 4); i→… \frac{a}{1 + i}\ (\to 3 "
            "+ i)",
        ),
        (
            0,
            "inf",
            {"i+1": "a", 5: "b"},
            "0 1 2 … 5 …; 0→1 a; 0→5 b; 1→2 a; 1→5 b; 2→… a; 2→5 b; …→5 a + b; 5→… a; …→5 b",
        ),
        (2, 9, {"i+1": "a"}, "2 3 4 5 6 7 8 (9); 2→3 a; 3→4 a; 4→5 a; 5→6 a; 6→7 a; 7→8 a; 8→9 a"),
        (2, 10, {"i+1": "a"}, "2 3 4 … 9 (10); 2→3 a; 3→4 a; 4→… a; …→9 a; 9→10 a"),
        (
            0,
            1,
            {"i+1": "a", 1: "b", "up": "c", "off": "d"},
            r"0 1 (\mathrm{up}) (\mathrm{off}); 0→1 a + b; 0→\mathrm{up} c; 0→\mathrm{off} d; "
            r"1→\mathrm{up} c; 1→\mathrm{off} d",
        ),
    ],
)
def test_the_states_in_order_and_their_arrows(first, last, moves, expected):
    text = Family("i", first, last, moves, rates=True).diagram().latex()
    nodes = re.findall(r"\\node\[(\w+).*?\] \((\S+)\) at .*\{\$(.*)\$\}", text)
    shown = {key: name.replace(r"\cdots", "…").replace(" ", "") for _, key, name in nodes}
    states = " ".join(
        f"({shown[key]})" if kind == "absorbing" else shown[key] for kind, key, _ in nodes
    )
    arrows = re.findall(r"\\draw\S* \((\S+)\) .*?\{\$(.*)\$\} \((\S+)\);", text)
    assert "; ".join([states, *(f"{shown[a]}→{shown[b]} {x}" for a, x, b in arrows)]) == expected


def test_loops_take_what_the_chances_leave():
    text = Family("i", 0, 2, {"i+1": "p", "i-1": "1-p"}).diagram(loops=True).latex()
    assert re.findall(r"\((\d)\) to.*\{\$(.*)\$\} \(\1\)", text) == [("0", "1 - p"), ("2", "p")]
