"""Files as people save them. Each has the trait of a real one."""

import contextlib
import io
import json
import tracemalloc
import warnings
from fractions import Fraction

import numpy as np
import openpyxl
import oracle
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import matrix
from scipy import sparse

import numeric
import symbolic_mrp
from numeric import Chain, ChainError, ChainWarning

P = matrix(".9 .1 0; .25 .5 .25; 0 .4 .6")
PLAIN, NAMED = ("1", "2", "3"), ("a", "b", "c")
ROWS = "a,.9,.1,0\nb,.25,.5,.25\nc,0,.4,.6\n"
BARE = ".9,.1,0\n.25,.5,.25\n0,.4,.6\n"
TRIPLES = "0 0 .9\n0 1 .1\n1 0 1/4\n1 1 .5\n1 2 .25 go\n2 1 .4\n2 2 .6\n"
EDGES = "a,a,.9\na,b,.1\nb,a,.25\nb,b,.5\nb,c,.25\nc,b,.4\nc,c,.6\n"
COORDINATES = "3 3 7\n1 1 .9\n1 2 .1\n2 1 .25\n2 2 .5\n2 3 .25\n3 2 .4\n3 3 .6\n"
MTX = "%%MatrixMarket matrix "


def read(text, **options):
    return numeric.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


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


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    data = (",é,b,c\n" + ROWS.replace("a", "é")).encode(encoding)
    with (
        pytest.warns(ChainWarning, match="1252")
        if encoding == "cp1252"
        else contextlib.nullcontext()
    ):
        assert read(data).states == ("é", "b", "c")
    assert read(",я\nя,1".encode("cp1251"), encoding="cp1251").states == ("я",)


def test_written_digits_are_not_rounded():
    long, rest = "0." + "1234567890" * 5, "0." + "8765432109" * 4 + "8765432110"
    for text in (f"{rest},{long}\n1,1e-400", f"[[{rest}, {long}], [1, 1e-400]]"):
        assert read(text).P[0, 1] == Fraction(long)
        assert read(text).P[1, 1] == Fraction(1, 10**400)
    assert read("1,1e-400\n1,0").is_irreducible


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("a,b,c\n.9,.1,0\n.25,.6,.25\n0,0,0", 'row "b" sums to 1.1'),
        (",a,b,c\n" + ROWS.replace(".5", "n/a"), 'row "b", column "b": "n/a"'),
        (",a,b,c\n" + ROWS.replace(".6", "n/a"), 'row "c", column "c": "n/a"'),
        (BARE.replace(".6", "x"), 'row "3", column "3": "x"'),
        (BARE.replace(".9", "NaN"), 'row "1", column "1": "NaN"'),
        (".9 .1 0\n.5 .5\n0 .4 .6", "line 2 has 2 entries"),
        (",a,b,x\n" + ROWS, 'row "c" has no column.*"x" has no row'),
        (",a,b,b\n" + ROWS, "used twice"),
        ("n,m\n2,3\n" + ".5,.3,.2,,\n" * 12, "12 rows of 3 numbers"),
        ("1x,1\n0,1", '"1x" is not a number'),
        (",0,1\n1,9,1\n2,4,6", 'row "2" has no column'),
        ("from,to\na,b\nb,a", 'column named "weight"'),
        (",a,b,days\na,0,1,3\nb,1,0,5", '"days" has no row.*holding='),
        ("[9 1; 4 6]/10", "before or after"),
        ("Q =\n\n   1.0e-03 *\n\n -1 1\n 2 -2", "factor 1.0e-03"),
        (";2\n2;1", "which numbers are labels"),
        ("9,1\n2,2", 'counts, pass repair="rescale"'),
        (".9,.5\n.1,.5", "columns sum to 1.*transpose"),
        ("-1 2 \n1 -2 \n", "columns sum to 0.*from_rates.*transpose"),
        ("1,234;5\n6;7", "decimal="),
        ("1.200;5\n6;7.5", "decimal="),
        (
            f",a,b,c\n{ROWS}\n,a,b,c\n{ROWS}",
            r"2 tables: 1 \(rows 1 to 4\), 2 \(rows 6 to 9\).*table=1",
        ),
        (f"{BARE}\n{BARE}", "2 tables"),
        ("0,1,,1,0\n1,0,,0,1", "2 tables"),
        ("0,1,\n1,0,\n1,0,", 'labels="columns" for 2 states, or labels="none" for 3'),
        ("# Transitions (MDP)\n2 2 2\n0 0 1 1\n1 0 0 1", "choices"),
        ("# Transitions (DTMC)\n3 8\n" + TRIPLES, "declares 8 entries and has 7"),
        ("# Transitions (DTMC)\n2 7\n" + TRIPLES, 'line 7: "2" is not a state from 0 to 1'),
        (MTX + "coordinate complex general\n1 1 1\n1 1 1 0", "real matrix"),
        ('{"A": [[1]], "B": [[1]]}', '2 matrices: 1 \\("A"\\), 2'),
        ('{"P": [[1]], "P": [[1]]}', "used twice"),
        ('{"P": [[1, null], [0, 1]]}', '"null" is not a number'),
        ('{"format": "symbolic-mrp chain", "version": 2, "P": [[1]]}', "Upgrade"),
        (r"\frac12 \begin{pmatrix} 1 & 1 \\ 1 & 1 \end{pmatrix}", "before or after"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ChainError, match=message):
        read(text)


def test_choices():
    assert read(f",a,b,c\n{ROWS}\n{BARE}", table=2).states == PLAIN
    assert len(read("0,1,\n1,0,\n1,0,", labels="none")) == 3
    assert read("1,234;6\n1;1", decimal=".", repair="rescale").P[0, 1] == Fraction(6, 1240)
    assert read("1.234,5;0,5\n1;1", repair="rescale").P[0, 1] == Fraction(1, 2470)
    assert read("-1 2 \n1 -2 \n", rates=True, transpose=True).Q[0, 1] == 1
    assert read("1 2 5\n2 3 6\n3 1 7", format="edges", rates=True).Q[2, 0] == 7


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


def test_prism(tmp_path):
    decimals = read("# Transitions (CTMC)\n3 4\n0 1 0.5\n0 1 0.1\n0 0 9\n1 0 2")
    fractions = read("# Transitions (CTMC)\n3 2\n0 1 3/5 fail\n1 0 2 mend")
    assert (decimals.Q == fractions.Q).all()
    assert decimals.absorbing == ("2",)
    (path := tmp_path / "model.tra").write_text("3 7\n" + TRIPLES)
    with pytest.raises(ChainError, match=r"model\.tra: .*rates=True or rates=False"):
        numeric.read(path)
    assert (numeric.read(path, rates=False).P == P).all()


def test_symmetric_matrix_market():
    chain = read(MTX + "coordinate real symmetric\n2 2 3\n1 1 .7\n2 1 .3\n2 2 .7")
    assert (chain.P == matrix(".7 .3; .3 .7")).all()


def test_binary_formats(tmp_path):
    floats = P.astype(float)
    np.save(tmp_path / "a.npy", floats)
    np.savez(tmp_path / "b.npz", T=floats, states=NAMED, mu=[1, 2, 3])
    sparse.save_npz(tmp_path / "c.npz", sparse.csr_array(floats))
    scipy.io.savemat(
        tmp_path / "d.mat", {"T": floats, "n": 3, "states": np.array(NAMED, dtype=object)}
    )
    scipy.io.savemat(tmp_path / "e.mat", {"T": sparse.csc_array(floats), "I": np.eye(2)})
    for name in ("a.npy", "b.npz", "c.npz", "d.mat", "e.mat"):
        chain = numeric.read(tmp_path / name, table="T" if name == "e.mat" else None)
        assert (numeric.stationary(chain, True, "exact") == oracle.stationary(P)).all()
        assert chain.states == (NAMED if name[0] in "bd" else PLAIN)
    with pytest.raises(ChainError, match='2 matrices: 1 \\("T", 3×3\\), 2 \\("I"'):
        numeric.read(tmp_path / "e.mat")
    np.save(tmp_path / "pickle.npy", P)
    with pytest.raises(ChainError, match="never loaded"):
        numeric.read(tmp_path / "pickle.npy")
    for name in ("a.npy", "b.npz", "d.mat"):
        with pytest.raises(ChainError):
            read((tmp_path / name).read_bytes()[:150])


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def test_excel():
    table = [["Rating", "A", "B", "D"], ["A", "\t90.0", "\t10.0", "\t0"], ["B", 10, 70.0, 20]]
    with pytest.raises(ChainError, match='2 tables: 1 \\(sheet "Sheet", rows 1 to 3\\)'):
        read(workbook([*table, [], *table]))
    with pytest.warns(ChainWarning, match='absorbing.*"D"'):
        chain = read(workbook([*table, [], *table]), table=2)
    assert (chain.P == matrix(".9 .1 0; .1 .7 .2; 0 0 1")).all()
    assert (read(workbook([[0.9, 0.1], [0.25, 0.5, 0.25], [None, 0.4, 0.6]])).P == P).all()
    assert read(workbook(pd.DataFrame(P.astype(float)).values.tolist())).states == PLAIN
    assert read(workbook([[0, 1], [1, 0], [0, 1]][:2])).states == ("1", "2")
    with pytest.raises(ChainError, match=r"cell B1.*no stored value"):
        read(workbook([[1, "=1-A1"], [0, 1]]))


@pytest.mark.parametrize(
    "text",
    [
        "1-p,p\nq,1-q",
        "1 - p;p\nq;1 - q",
        "1-p p\nq 1-q",
        "My model\n,u,d\nu,1-p,p\nd,q,1-q\n",
        "from,to,weight\nu,u,1-p\nu,d,p\nd,u,q\nd,d,1-q",
        "[1 - p  p; q 1-q]",
        "Matrix([[1 - p, p], [q, 1 - q]])",
        r"\begin{bmatrix} 1-p & \frac{2p}{2} \\ q & 1-q \end{bmatrix}",
    ],
)
def test_formulas(text):
    assert str(symbolic_mrp.read(io.StringIO(text)).P.tolist()) == "[[1 - p, p], [q, 1 - q]]"


@pytest.mark.parametrize(
    "text",
    [
        "1-a-b,a,b\na,1-a-c,c\nb,c,1-b-c",
        "1,0,0\n0,1,0\na,b,1-a-b",
        "1-a-b,a,b\n0,1,0\n1,0,0",
        "0,a,1-a\na,0,1-a\n1,0,0",
        "1-a,a,0\n0,1-a,a\n0,0,1",
    ],
)
def test_formulas_are_not_taken_for_labels(text):
    assert symbolic_mrp.read(io.StringIO(text)).states == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        MTX + "coordinate real general\n1000000000000 1000000000000 1\n1 1 1",
        MTX + "array real general\n1000000 1000000\n1",
        "# Transitions (DTMC)\n1000000000000 1\n0 0 1",
        "dtmc\n0 1000000000000 1",
        "1,1e999999999\n0,1",
        "[" * 10_000 + "]" * 10_000,
        '{"P": ' + "[" * 10_000 + "]" * 10_000 + "}",
        b"\x93NUMPY\x01\x00F\x00"
        + b"{'descr': '<f8', 'fortran_order': False, 'shape': (9999999, 9999999)}".ljust(70),
    ],
)
def test_limits_are_refused_in_little_memory(text):
    read(BARE)  # the imports
    tracemalloc.start()
    try:
        with pytest.raises(ChainError):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


PIECES = st.sampled_from(
    [
        *'0 1 .5 0,5 1/2 - a b 1-p total mu from to weight % # e9 " [ ] { } : & \\\\ ( )'.split(),
        *",;\t |\n\n\n",
        ",",
        ",",
        BARE,
        ROWS,
        ",a,b,c\n",
        "dtmc\n",
        '{"P":',
        '"states":',
        '"holding":',
        MTX + "coordinate real general\n",
        COORDINATES,
    ]
)


@settings(max_examples=1500)
@given(
    st.one_of(st.lists(PIECES, max_size=25).map("".join), st.binary(max_size=30)),
    st.sampled_from([None, None, None, "edges", "json", "inline", "tra"]),
)
def test_any_input_gives_a_chain_or_a_chain_error(text, format):
    data = text.encode() if isinstance(text, str) else text
    for package in (numeric, symbolic_mrp):
        with (
            contextlib.suppress(ChainError),
            warnings.catch_warnings(action="ignore", category=ChainWarning),
        ):
            chain = package.read(io.BytesIO(data), format=format)
            assert np.shape(chain.P) == (len(chain), len(chain))


LABEL = st.one_of(
    st.text("ab1=+-@'\",;#%é \n", max_size=4),
    st.sampled_from(["0", "1", "2", "total", "mu", "from", "to"]),
)


@settings(max_examples=200)
@given(
    st.data(),
    oracle.chains(most=4),
    st.sampled_from(["chain", "holding", "moments", "rates", "sparse"]),
)
def test_writing_then_reading(tmp_path, data, P, kind):
    n = len(P)
    states = data.draw(st.lists(LABEL, min_size=n, max_size=n, unique=True))
    mu = np.array([data.draw(oracle.holding_times(n)) for _ in range(n)])
    chain = {
        "chain": lambda: Chain(P, states=states),
        "holding": lambda: Chain(P, mu[0], states),
        "moments": lambda: Chain(P, mu, states, higher_moments={2: 3 * mu**2}),
        "rates": lambda: Chain.from_rates(P * (1 - np.eye(n, dtype=int)), states),
        "sparse": lambda: Chain(sparse.csr_array(P.astype(float)), mu, states),
    }[kind]()
    for path in (tmp_path / "chain.json", tmp_path / "chain.csv"):
        try:
            numeric.write(chain, path)
        except ChainError:
            assert path.suffix == ".csv"
            assert kind in ("moments", "sparse") or not all(
                x.isalpha() and len(x) < 2 for x in states
            )
            continue
        again = numeric.read(path)
        assert (again.states, again.is_continuous) == (chain.states, chain.is_continuous)
        assert (
            numeric.passage_times(again, "exact") == numeric.passage_times(chain, "exact")
        ).all()
        if kind == "moments":
            assert (
                numeric.hitting_variances(again, 0, "exact")
                == numeric.hitting_variances(chain, 0, "exact")
            ).all()
