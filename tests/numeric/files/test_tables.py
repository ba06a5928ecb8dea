"""Files as people save them. Each has the trait of a real one."""

import contextlib
import json
from fractions import Fraction

import pandas as pd
import pytest
from oracle import matrix
from samples import BARE, COORDINATES, EDGES, MTX, NAMED, PLAIN, ROWS, TRIPLES, P, read

from numeric import ChainWarning


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (BARE, PLAIN),
        (BARE.replace(",", "\t"), PLAIN),
        (BARE.replace(",", "   ").replace("\n", " \r\n"), PLAIN),
        (BARE.replace(",", " | ").replace("\n", "\r"), PLAIN),
        (BARE.replace(",", ",\t"), PLAIN),
        (BARE.replace("\n", ",,\n"), PLAIN),
        (BARE.replace("\n", "\n\n"), PLAIN),
        ("sep=;\n" + BARE.replace(",", ";"), PLAIN),
        ("0,9;0,1;0\n0,25;0,5;0,25\n0;0,4;0,6", PLAIN),
        ("0,9 0,1 0\n0,25 0,5 0,25\n0 0,4 0,6", PLAIN),
        ('"0,9","0,1",0\n"0,25","0,5","0,25"\n0,"0,4","0,6"', PLAIN),
        ("9/10,1.0E-01,\n25%,50 %,'0.25\n–,4e−1,6.0D-01", PLAIN),
        ("90,10,-\n25,50,25\n-,40,60", PLAIN),
        ("# made by, us\n% too\nWeather, 2020\n\n" + BARE + "\nSource: the office\n", PLAIN),
        ("Table 1\n" + BARE.replace(",", " ") + "Page 1\n", PLAIN),
        (BARE.replace("\n", ",1\n"), PLAIN),
        ("a,b,c\n" + BARE, NAMED),
        (ROWS, NAMED),
        (",a,b,c\n" + ROWS, NAMED),
        ("a,b,c\n" + ROWS, NAMED),
        ("Title,,,\n,,,\nfrom/to,a,b,c\n" + ROWS + ",,,\nChecked,2020,,\n", NAMED),
        ("to,a,b,c\nfrom,,,\n" + ROWS, NAMED),
        (",to A,to B,to C\n" + ROWS, NAMED),
        ('"a" "b" "c"\n' + ROWS.replace(",", " "), NAMED),
        (",c,a,b\na,0,.9,.1\nb,.25,.25,.5\nc,.6,0,.4", NAMED),
        ("c,b,state,a\n0,.1,a,.9\n.25,.5,b,.25\n.6,.4,c,0", NAMED),
        (",e\u0301,b,c\n" + ROWS.replace("a", "é"), ("é", "b", "c")),
        (",a,b,c\na,.9,.1,\nb,.25,.5,.25\nc,,.4,.6", NAMED),
        (",,,,\n,,a,b,c\n" + "".join(f",{row}\n" for row in ROWS.split()), NAMED),
        (",a,b,c,Total\n" + ROWS.replace("\n", ",1\n") + "Total,1.15,1,.85,3", NAMED),
        (",a,b,c,Somme\n" + ROWS.replace("\n", ",1\n"), NAMED),
        (
            "| |a|b|c|\n|-|---|---|---|\n"
            + "".join(f"|{x}|\n" for x in ROWS.replace(",", "|").split()),
            NAMED,
        ),
        (pd.DataFrame(P.astype(float)).to_csv(), ("0", "1", "2")),
        (pd.DataFrame(P.astype(float)).to_csv(index=False), ("0", "1", "2")),
        (pd.DataFrame(P.astype(float)).to_csv(header=False), ("0", "1", "2")),
        (pd.DataFrame(P.astype(float), columns=NAMED).to_csv(), NAMED),
        (pd.DataFrame(P.astype(float), index=NAMED, columns=NAMED).to_string(), NAMED),
        (pd.DataFrame(P.astype(float), index=NAMED, columns=NAMED).to_json(orient="split"), NAMED),
        (",30,10,20\n10,0,.9,.1\n20,.25,.25,.5\n30,.6,0,.4", ("10", "20", "30")),
        (",#1,#2,#3\n#1,.9,.1,0\n#2,.25,.5,.25\n#3,0,.4,.6", ("#1", "#2", "#3")),
        (",1_0,2+,A-\n1_0,.9,.1,0\n2+,.25,.5,.25\nA-,0,.4,.6", ("1_0", "2+", "A-")),
        ("from,to,weight\n" + EDGES, NAMED),
        ("here,there,chance\n" + EDGES, NAMED),
        ("from,to,0\n" + EDGES, NAMED),
        (",Var1,Var2,Freq\n" + "".join(f"{k},{x}\n" for k, x in enumerate(EDGES.split())), NAMED),
        ("source,middle,target\n" + BARE, ("source", "middle", "target")),
        ("     [,1] [,2] [,3]\n[1,] .9 .1 0\n[2,] .25 .5 .25\n[3,] 0 .4 .6", PLAIN),
        ("P = [.9 .1 0 % dry\n .25 .5 .25\n 0 .4 .6]; % wet", PLAIN),
        (
            "\\begin{tabular}{lrrr}\n\\toprule\n & a & b & c \\\\\n\\midrule\n"
            + ROWS.replace(",", " & ").replace("\n", " \\\\\n")
            + "\\bottomrule\n\\end{tabular}",
            NAMED,
        ),
        (EDGES, NAMED),
        (TRIPLES.replace(" go", ""), ("0", "1", "2")),
        ("# Transitions (DTMC)\n3 7\n" + TRIPLES, ("0", "1", "2")),
        ("dtmc\n" + TRIPLES, ("0", "1", "2")),
        (MTX + "coordinate real general\n% note\n" + COORDINATES, PLAIN),
        (MTX + "array real general\n3 3\n.9\n.25\n0\n.1\n.5\n.4\n0\n.25\n.6", PLAIN),
        (
            '{"states": ["a", "b", "c"], "P": [[0.9, 0.1, 0], ["1/4", 0.5, 0.25], [0, 0.4, 0.6]]}',
            NAMED,
        ),
        (
            '{"a": {"a": 0.9, "b": 0.1}, "b": {"c": 0.25, "a": 0.25, "b": 0.5},'
            ' "c": {"b": 0.4, "c": 0.6}}',
            NAMED,
        ),
        (
            json.dumps(
                [dict(zip(("from", "to", "p"), x.split(","), strict=True)) for x in EDGES.split()]
            ),
            NAMED,
        ),
        ("P = [.9 .1 0; .25, .5, 1 / 4\n 0 .4 .6];", PLAIN),
        ("np.array([[.9, .1, 0], [.25, .5, Fraction(1, 4)], [0, '.4', .6],])", PLAIN),
        (str(P.astype(float)), PLAIN),
        ("{{9/10, 1*^-1, 0}, {1/4, 1/2, 1/4}, {0, .4, .6}}", PLAIN),
        (
            r"$P = \begin{pmatrix} .9 & 10^{-1} & \\ \frac14 & \frac{1}{2} & .25 \\"
            r" 0 & 4 \times 10^{-1} & 6.0\,E-01 \\ \end{pmatrix}$",
            PLAIN,
        ),
    ],
)
def test_each_spelling_gives_the_same_chain(text, states):
    chain = read(text)
    assert chain.states == states
    assert (chain.P == P).all()


def test_written_digits_are_not_rounded():
    long, rest = "0." + "1234567890" * 5, "0." + "8765432109" * 4 + "8765432110"
    for text in (f"{rest},{long}\n1,1e-400", f"[[{rest}, {long}], [1, 1e-400]]"):
        assert read(text).P[0, 1] == Fraction(long)
        assert read(text).P[1, 1] == Fraction(1, 10**400)
    assert read("1,1e-400\n1,0").is_irreducible


def test_empty_rows_and_columns_are_zeros():
    assert (read(",.3,.7\n.3,,.7\n.7,.3,").P == matrix("0 .3 .7; .3 0 .7; .7 .3 0")).all()
    assert (read(",1,\n,,1\n,1,").P == matrix("0 1 0; 0 0 1; 0 1 0")).all()
    for text in (
        "a,b,c\n.5,.5,0\n,,\n0,1,0",
        ",a,b,c\na,.5,.5,\nb,,,\nc,,1,",
        ",a,b,c\na,50,50,0\nc,0,100,0",
    ):
        with pytest.warns(ChainWarning, match='absorbing.*"b"'):
            assert read(text).absorbing == ("b",)


@pytest.mark.parametrize(
    ("text", "size", "warning"),
    [
        ("well,ill,dead\n0,1,1\n1,0,1\n0,0,0", 3, None),
        (",1,2\n1,0,1\n2,4,0", 2, None),
        (";3;\n3;;2\n4;3;", 3, None),
        ("from,to,rate\n1,2.0,1\n2,1.0,1", 2, None),
        (",a,b,n\na,0,1,10\nb,4,0,10", 3, 'absorbing, having no row: "n"'),
        ("from,to,rate\nA,B,1\nB,a,2", 3, 'absorbing, having no row: "a"'),
        ('{"edges": [{"from": "A", "to": "b", "rate": 1}]}', 2, 'having no row: "b"'),
        ("from,to,year\na,b,2001\nb,a,2002", 2, '"year" was taken as the weights'),
        ("to/from,a,b\na,0,1\nb,4,0", 2, "transpose"),
        ('{"a": {"a": 0, "b": 4}, "b": {"a": 1, "b": 0}}', 2, "pandas writes the columns"),
    ],
)
def test_rates_have_no_row_sums_to_give_a_misreading_away(text, size, warning):
    with pytest.warns(ChainWarning, match=warning) if warning else contextlib.nullcontext():
        assert len(read(text, rates=True)) == size


def test_margins_without_a_name():
    with pytest.warns(ChainWarning, match="add up the others"):
        read("9,1,10\n4,6,10\n13,7,20", repair="rescale")


def test_holding_columns():
    text = ",a,b,{}\na,0,1,2.5\nb,1,0,1/3"
    assert read(text.format("holding time")).holding.tolist() == [Fraction(5, 2), Fraction(1, 3)]
    assert read(text.format("days"), holding="days").holding[0] == Fraction(5, 2)
    assert read("from,to,p,holding (h)\na,b,1,3\nb,a,1,2").holding.tolist() == [3, 2]
    assert read(text.format("mu"), holding=[7, 8]).holding.tolist() == [7, 8]


def test_rows_that_are_mostly_zeros_keep_every_other_cell():
    n, spellings = 100, [("1/2", "50%"), ("0.5", "5e-1"), ("1e-400", "0." + "9" * 400)]
    rows = [["0"] * n for _ in range(n)]
    for i, row in enumerate(rows):
        row[(i + 1) % n], row[(i + 50) % n] = spellings[i % 3]
    P = read("\n".join(map(",".join, rows))).P
    values = [[Fraction(x) if x != "50%" else Fraction(1, 2) for x in row] for row in rows]
    assert P.tolist() == values
