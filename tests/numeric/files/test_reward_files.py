"""Each layout of a file of rewards gives each amount to the right state or jump."""

import gzip
from fractions import Fraction

import numpy as np
import pytest

from numeric import ChainError
from numeric.files.contents import Contents
from numeric.files.reward_files import read_rewards
from numeric.files.source import Options

WORDS, NUMBERS = ("a", "b", "c"), ("1", "2", "3")
BY_STATE = {0: Fraction(3, 2), 2: -2}
BY_JUMP = {(0, 1): 100, (1, 2): 100, (2, 0): Fraction(-1, 2)}


def placed(path, states):
    rewards, _ = read_rewards(Contents.of(path), states, Options())
    place = states.index
    return {
        place(x.state) if x.target is None else (place(x.state), place(x.target)): value
        for x in rewards
        if (value := Fraction(x.amount))
    }


@pytest.mark.parametrize("states", [WORDS, NUMBERS])
@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("r.csv", "1.5,0,-2", BY_STATE),
        ("r.csv", "Costs of 2024\ncost\n1.5\n0\n-2\n", BY_STATE),
        ("r.csv", "state;cost\n{c};-2\n{a};1,5\n", BY_STATE),
        ("r.csv", "state,cost\n{c},-2\n{b},\n{a},3/2\n", BY_STATE),
        ("r.csv", ",0\n{c},-2\n{b},0\n{a},1.5\n", BY_STATE),
        ("r.csv", ",state,cost\n0,{c},-2\n1,{a},1.5\n", BY_STATE),
        ("r.csv", "state,{c},{a},{b}\ncost,-2,1.5,0\n", BY_STATE),
        ("r.json", '{{"{c}": -2, "{a}": 1.5}}', BY_STATE),
        ("r.json", "[1.5, 0, -2]", BY_STATE),
        ("r.srew", "# State rewards\n3 2\n0 1.5\n2 -2\n", BY_STATE),
        ("r.rew", "0 1.5\n2 -2\n", BY_STATE),
        ("r.csv", "0,100,0\n0,0,100\n-0.5,0,0\n", BY_JUMP),
        ("r.csv", ",{c},{a},{b}\n{b},100,,\n{a},,,100\n{c},,-1/2,\n", BY_JUMP),
        ("r.csv", "from,{c},{a},{b}\n{b},100,,\n{a},,,100\n{c},,-1/2,\n", BY_JUMP),
        ("r.txt", "{b} {c} {a}\n{a} 100 0 0\n{b} 0 100 0\n{c} 0 0 -.5\n", BY_JUMP),
        ("r.csv", "to,from,cost\n{b},{a},100\n{c},{b},100\n{a},{c},-.5\n", BY_JUMP),
        (
            "r.json",
            '{{"{a}": {{"{b}": 100}}, "{b}": {{"{c}": 100}}, "{c}": {{"{a}": -0.5}}}}',
            BY_JUMP,
        ),
        ("r.trew", "3 3\n0 1 100\n1 2 100\n2 0 -0.5\n", BY_JUMP),
        ("r.txt", "[0 100 0; 0 0 100; -1/2 0 0]", BY_JUMP),
    ],
)
@pytest.mark.filterwarnings("ignore:an empty reward")
def test_layouts(tmp_path, states, name, text, expected):
    (path := tmp_path / name).write_text(text.format(**dict(zip(WORDS, states, strict=True))))
    assert placed(path, states) == expected


def test_binary_and_packed_files(tmp_path):
    np.save(tmp_path / "r.npy", [1.5, 0, -2])
    (tmp_path / "r.srew.gz").write_bytes(gzip.compress(b"3 2\n0 1.5\n2 -2\n"))
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["state", "cost"], ["c", -2], ["a", 1.5]]:
        book.active.append(row)
    book.save(tmp_path / "r.xlsx")
    for name in ("r.npy", "r.srew.gz", "r.xlsx"):
        assert placed(tmp_path / name, WORDS) == BY_STATE


@pytest.mark.parametrize(
    ("name", "text", "states", "message"),
    [
        ("r.csv", "1,2,5\n2,3,5\n3,1,5\n", NUMBERS, "transitions or a matrix"),
        ("r.csv", "1,5\n2,7\n", ("1", "2"), "each label or a matrix"),
        ("r.csv", "state,cost\n0,5\n1,6\n2,7\n", NUMBERS, 'line 2: no state is labelled "0"'),
        ("r.csv", "a,1\nB,2\n", WORDS, 'line 2: no state is labelled "B"'),
        ("r.csv", "a,1\nb,2\na,3\n", WORDS, '"a" is given twice'),
        ("r.csv", "cost\n1\n2\n", WORDS, "do not fit the states"),
        ("r.csv", "state,cost,utility\na,1,2\nb,3,4\nc,5,6\n", WORDS, "do not fit the states"),
        ("r.csv", "from,to,p,cost\na,b,1,2\n", WORDS, "which of the columns"),
        ("r.csv", ",a,b,c\na,0,1\nb,0,0,1\nc,1,0,0\n", WORDS, "line 2 is short"),
        ("r.csv", "from,to,reward\na,b,1,200\n", WORDS, "more cells than the header"),
        ("r.csv", "from,to,reward\n", WORDS, "no row below"),
        ("r.csv", ",1,2\n1,,3\n2,3,\n", NUMBERS, "which numbers are labels"),
        ("r.srew", "2 1\n1 5\n", WORDS, "declares 2 states"),
        ("r.srew", "3 2\n1 5\n", WORDS, "cut short"),
        ("r.trew", "3 1\n1 3 5\n", WORDS, "not a state from 0 to 2"),
    ],
)
def test_what_could_be_misplaced_is_refused(tmp_path, name, text, states, message):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(ChainError, match=message):
        placed(path, states)
