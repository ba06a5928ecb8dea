"""Files of other programs: declared sizes, long workbooks, R's code and Storm's labels."""

import io
import sys

import openpyxl
import pytest
import scipy.io
from samples import MTX, P, read
from scipy import sparse

import numeric
import symbolic_mrp
from numeric import ChainError, limits, progress
from numeric.files.formats import excel

HUGE = 19_999_999


def saved(save, size):
    save(data := io.BytesIO(), sparse.coo_array(([1.0], ([0], [1])), shape=(size, size)))
    return data.getvalue()


@pytest.mark.parametrize(
    "contents",
    [
        f"{MTX}coordinate real general\n{HUGE} {HUGE} 1\n1 2 1",
        f"# Transitions (DTMC)\n{HUGE} 1\n0 1 1",
        f"dtmc\n0 {HUGE - 1} 1",
        f"@type: DTMC\n@nr_states\n{HUGE}\n@model\nstate 0\naction 0\n1 : 1",
        f'{{"P": {{"size": {HUGE}, "entries": [[0, 1, 1]]}}}}',
        saved(sparse.save_npz, HUGE),
    ],
    ids=["mtx", "prism", "storm", "drn", "json", "npz"],
)
def test_a_declared_size_that_cannot_fit_is_refused(contents, monkeypatch):
    monkeypatch.setattr(limits, "_memory", lambda: 4 * 2**30)
    with pytest.raises(ChainError, match="19,999,999 states"):
        read(contents)


def test_a_sparse_variable_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "_memory", lambda: 10**7)
    with pytest.raises(ChainError, match="100,000 states would need"):
        read(saved(lambda file, matrix: scipy.io.savemat(file, {"P": matrix}), 100_000))


def book(**sheets):
    workbook, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(data)
    return data.getvalue()


def test_sheets_are_listed_before_a_long_one_is_searched(monkeypatch):
    monkeypatch.setattr(excel, "_LONG", 5000)
    data = book(Run=[[k, k % 3, 0.5] for k in range(200)], Model=P.astype(float).tolist())
    assert (read(data, table="Model").P == P).all()
    assert (read(data, range="Model!A1:C3").P == P).all()
    monkeypatch.delattr(excel, "_cells")
    with pytest.raises(ChainError, match=r'2 sheets.*"Run" \(long\), "Model". Pass table='):
        read(data)


def test_a_long_sheet_beside_notes_is_read_with_progress(monkeypatch, capsys):
    monkeypatch.setattr(excel, "_LONG", 5000)
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    cycle = [["from", "to", "p"], *([k, (k + 1) % 100, 1] for k in range(100))]
    assert read(book(Notes=[["A cycle"], ["by us"]], Empty=[], Edges=cycle)).periods == (100,)
    shown = capsys.readouterr().err
    assert 'reading sheet "Edges"' in shown
    assert "searching the sheet" in shown


@pytest.mark.parametrize(
    "code",
    [
        "structure(c(0.9, 0.5, 0.1, 0.5), dim = c(2L, 2L))",
        "structure(c(0.9, 0.5, 0.1, 0.5), .Dim = c(2L, 2L), .Dimnames = list(\n 1:2, NULL))",
        'structure(list(a = c(0.9, 0.5), b = c(0.1, 0.5)), class = "data.frame")',
        "# weather\nP <- matrix(\n  data = c(0.9, 0.5,\n 0.1, 0.5), nrow = 2)",
        "cbind(c(0.9, 0.5),\n c(0.1, 0.5))",
    ],
)
def test_r_code_is_named(code):
    with pytest.raises(ChainError, match=r"R code.*column by column.*write\.csv"):
        read(code)


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
@pytest.mark.parametrize("declared", ["init done spare", "init\ndone\n\nspare", "init done\nspare"])
def test_storms_labels_on_any_lines(package, declared, tmp_path):
    (tmp_path / "m.tra").write_text("dtmc\n0 0 0.75\n0 1 0.25\n1 1 1\n")
    (tmp_path / "m.lab").write_text(f"#DECLARATION\n{declared}\n#END\n0 init\n1 done spare\n")
    assert package.hitting_times(package.read(tmp_path / "m.tra"), "done", start="init") == 4


def test_a_parameter_of_storms_may_start_with_an_underscore():
    text = (
        "@type: DTMC\n@parameters\n_p\n@placeholders\n$0 : (_p)/(1)\n@nr_states\n2\n@model\n"
        "state 0 init\naction 0\n0 : (-1 * (_p+(-1)))/(1)\n1 : $0\nstate 1 done\naction 0\n1 : 1\n"
    )
    chain = symbolic_mrp.read(io.StringIO(text))
    assert str(symbolic_mrp.hitting_times(chain, "done", start="init")) == "1/_p"


def test_r_code_typed_on_one_line():
    with pytest.raises(ChainError, match="R code"):
        numeric.read("structure(c(0.9, 0.5, 0.1, 0.5), dim = c(2L, 2L))")
