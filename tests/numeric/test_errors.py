import pickle

import pytest

import numeric
from numeric import Chain, ChainError, ChainWarning


def test_an_error_holds_its_place_and_its_remedies(tmp_path):
    (path := tmp_path / "counts.csv").write_text(",a,b\na,9,1\nb,2,2\n")
    with pytest.raises(ChainError) as caught:
        numeric.read(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.place.file, error.place.row, error.place.column) == (str(path), "a", None)
        assert error.args == (str(caught.value),)
        assert numeric.read(path, **error.remedies[0].options).P[1, 0] == 0.5


def test_a_warning_holds_its_remedies():
    with pytest.warns(ChainWarning) as caught:
        Chain([[0.5, 0.499], [0.5, 0.501]])
    assert [x.options for x in caught[0].message.remedies] == [{"transpose": True}]


def test_an_argument_is_a_place():
    with pytest.raises(ChainError) as caught:
        Chain([[0, 1], [1, 0]], holding=[1, -1], states=["a", "b"])
    assert (caught.value.place.argument, caught.value.place.state) == ("holding", "b")


def test_a_label_that_looks_like_a_message_changes_no_advice():
    with pytest.raises(ChainError) as caught:
        numeric.read(",sums to,b,c\nsums to,0,x,0\nb,1,0,0\n")
    assert "is not a number" in str(caught.value)
    assert caught.value.remedies == ()
