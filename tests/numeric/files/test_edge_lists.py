"""An edge list is its matrix, however it is dressed; and labels are matched as they are meant."""

import io
import random
import warnings
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import read, workbook

import numeric
import symbolic_mrp
from numeric import ChainError, ChainWarning

LABELS = [
    ["up", "worn", "down", "in repair", "scrapped"],
    ["AAA", "AA", "B+", "C-", "D"],
    ["S1", "S2", "S3", "S10", "S0"],
    ["0", "1", "2", "3", "4"],
    ["gesund", "krank", "geheilt", "müde", "tot"],
]
ENDS = [("from", "to"), ("Source", "Target"), ("from_state", "to_state"), ("state", "next_state")]


def quietly(data, **options):
    with warnings.catch_warnings(action="ignore"):
        return read(data.replace(" / ", "\n") if isinstance(data, str) else data, **options)


def dressed_edges(r):
    """A file, the options that it needs, and its weights and holding times by transition."""
    names, rates = r.choice(LABELS)[: r.randint(3, 5)], r.random() < 0.5
    weights, times = {}, {}
    for k, source in enumerate(names):
        targets = {names[k - 1], r.choice([x for x in names if x != source]), names[k - 2]}
        cuts = [0, *sorted(r.sample(range(1, 1000), len(targets) - 1)), 1000]
        for j, target in enumerate(sorted(targets)):
            thousandths = r.choice([1125, 2750, 500, 12000]) if rates else cuts[j + 1] - cuts[j]
            weights[source, target] = Fraction(thousandths, 1000)
            times[source, target] = Fraction(r.choice([1125, 3500, 2000]), 1000)
    if rates:
        weights[names[0], names[-1]] = Fraction(1, 2)  # one number shows what the mark is
    separator, mark = r.choice([",.", ";.", ";,", "\t.", "\t,", "|.", "|,", ",,"])
    has_header, is_timed = r.random() < 0.8, not rates and r.random() < 0.4

    def number(x):
        return f"{float(x):g}".replace(".", mark)

    header = [*r.choice(ENDS), "rate" if rates else r.choice(["p", "weight", "Probability"])]
    rows = [[*edge, number(weights[edge])] for edge in r.sample(sorted(weights), len(weights))]
    if has_header:
        extras = {
            "holding": is_timed and [number(times[i, j]) for i, j, _ in rows],
            "note": r.random() < 0.4
            and r.choices(["as before", "see p. 3", "", "new"], k=len(rows)),
            "id": r.random() < 0.3 and [str(k + 1) for k in range(len(rows))],
            "checked": r.random() < 0.2 and ["01.02.2024"] * len(rows),
        }
        for name, cells in extras.items():
            if cells:
                header, rows = [*header, name], [[*x, y] for x, y in zip(rows, cells, strict=True)]
        order = r.sample(range(len(header)), len(header))
        rows = [[row[j] for j in order] for row in (header, *rows)]
        rows = [["Table 2"], []] * (r.random() < 0.3) + rows
    if r.random() < 0.1:
        data = workbook([[x or None for x in row] for row in rows])
    else:
        cells = ([f'"{x}"' if separator in x else x for x in row] for row in rows)
        data = r.choice(["\n", "\r\n"]).join(map(separator.join, cells))
    return data, {"rates": rates or None}, weights, times if has_header and is_timed else None


@settings(max_examples=300)
@given(st.integers(0, 10**6))
def test_an_edge_list_in_any_dress_is_its_matrix(seed):
    data, options, weights, times = dressed_edges(random.Random(seed))
    chain = quietly(data, **options)
    names = chain.states
    assert set(names) == {source for source, _ in weights}
    W, T = ([[x.get((i, j), 0) for j in names] for i in names] for x in (weights, times or {}))
    if options["rates"]:
        assert (chain.Q == numeric.Chain.from_rates(W).Q).all()
    else:
        matrix = numeric.Chain(W, T if times else None)
        assert (chain.P == matrix.P).all() and (chain.holding == matrix.holding).all()


def test_decimal_commas_beside_words():
    chain = quietly("from;to;rate / up;down;1,125 / down;up;0,5")
    assert numeric.hitting_times(chain, "down", "exact", start="up") == Fraction(8, 9)
    with pytest.raises(ChainError, match="decimal mark or could group"):
        quietly("from;to;rate / up;down;1,125")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("in repair", "in_repair"),
        ("2", "2.0"),
        *(("worn", x) for x in ("Worn", "worn.", "\uff57orn", "**worn**")),
    ],
)
def test_two_spellings_of_a_label(one, other):
    edges = "from,to,rate / up,{0},0.25 / {1},up,1250 / {0},down,0.125 / down,up,2"
    with pytest.raises(ChainError, match="two spellings"):
        quietly(edges.format(one, other))
    chain = quietly(edges.format(one, one))
    assert numeric.hitting_times(chain, "down", "exact", start="up") == 40012


def test_labels_that_differ_only_in_case_may_be_two_states():
    assert len(quietly("from,to,rate / Aa,AA,1 / Aa,aa,1")) == 3
    with pytest.warns(ChainWarning, match="taken as two states"):
        assert len(read("from,to,rate\nco,CO,1\nCO,co,2")) == 2


@pytest.mark.parametrize("end", ["NA", "Left"])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
def test_a_start_and_an_end_are_not_misspelt_by_their_places(end, order):
    rows = ["Junior,5,2,3", "Intern,6,4,0", "Senior,0,1,9"]
    text = " / ".join([f"from,Junior,{end},Senior", *(rows[k] for k in order)])
    chain = quietly(text, repair="rescale")
    assert numeric.hitting_times(chain, end, "exact", start="Intern") == Fraction(29, 5)


@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",a,b,notes\na,1-p,p,works (see ref. 3)\nb,q,1-q,broken", {}),
        (",a,b,why\na,1-p,p,works (see ref. 3)\nb,q,1-q,broken", {"columns": ("a", "b")}),
        ("a,b,state\n1-p,p,a\nq,1-q,b", {}),
        ("a,b,\n1-p,p,a\n0,1,b", {}),
    ],
)
def test_formulas_with_remarks_or_their_labels_last(text, options):
    chain = symbolic_mrp.read(io.StringIO(text), **options)
    assert symbolic_mrp.hitting_times(chain, "b", start="a") == 1 / sympy.Symbol("p")


def test_a_long_list_keeps_every_spelling_of_its_weights():
    spellings = {"0.1": "1/10", "1/3": "1/3", "25%": "1/4", "1e-400": "1e-400", "2D-03": "1/500"}
    weights = ["0.1"] * 600 + list(spellings) * 100  # some batches of lines have only floats
    lines = [f"s{k},s{(k + 1) % len(weights)},{x}" for k, x in enumerate(weights)]
    chain = numeric.read(io.StringIO("\n".join(["from,to,rate", *lines])))
    times = numeric.hitting_times(chain, "s0", "exact", start="s1")
    assert times == sum(1 / Fraction(spellings[x]) for x in weights[1:])


def test_a_long_list_names_its_broken_line():
    lines = [f"{k},{k + 1},{'' if k == 700 else 1}" for k in range(900)]
    with pytest.raises(ChainError, match="line 702"):
        numeric.read(io.StringIO("\n".join(["from,to,rate", *lines])))


@pytest.mark.parametrize("dashes", ["-,-,-", "–,–,–", "--,--,"])
def test_a_row_of_dashes_is_no_transition(dashes):
    chain = numeric.read(io.StringIO(f"from,to,rate\n{dashes}\n0,1,2\n1,0,3\n1,2,1\n2,0,1"))
    assert chain.states == ("0", "1", "2")


def test_a_state_may_be_named_by_a_dash():
    chain = numeric.read(io.StringIO("from,to,rate\n-,+,2\n+,-,3"))
    assert list(numeric.stationary(chain)) == pytest.approx([0.6, 0.4])
