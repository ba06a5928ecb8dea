"""The formats that are not delimited text."""

import numpy as np
import oracle
import pandas as pd
import pytest
import scipy.io
from oracle import matrix
from samples import MTX, NAMED, PLAIN, TRIPLES, P, read, workbook
from scipy import sparse

import numeric
from numeric import ChainError, ChainWarning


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
