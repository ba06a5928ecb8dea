"""A program written against a release keeps working: the surface may only grow."""

import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from surface import surface

import numeric

DATA = Path(__file__).parent / "data"
RELEASES = sorted(DATA.glob("surface_*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_promise_of_a_release_still_stands(release):
    promised = release.read_text(encoding="utf-8").splitlines()
    assert sorted(set(promised) - set(surface())) == []


# What the pickles of chains and formulas refer to, in one release or another.
PICKLED = """
numeric.arithmetic.numbers:Numbers,_same numeric.arithmetic.precision:Certified
numeric.arithmetic.scalars:Parameter numeric.chain:Chain numeric.checks.given:Given
numeric.checks.laws:FixedTime numeric.checks.races:WinningTime numeric.checks.rounding:Rounded
numeric.errors:ChainWarning,Place numeric.labels:Labels numeric.matrices:Edges
numeric.model:Model,Moment numeric.structure:Graph symbolic_mrp.algebra.root_sums:Root,RootSum
symbolic_mrp.chain:_unpickled symbolic_mrp.families.family:Family symbolic_mrp.families.moves:Moves
symbolic_mrp.notation.names:Name symbolic_mrp.notation.races:WinningFormula
symbolic_mrp.notation.unknown_laws:Fixed,UnknownLaw symbolic_mrp.results:Naming,Result
""".split()


def test_every_class_in_a_pickle_of_a_release_is_found():
    places = [x.split(":") for x in PICKLED]
    pickles = [f"c{at}\n{name}\n.".encode() for at, names in places for name in names.split(",")]
    code = f"import pickle; print(all(callable(pickle.loads(x)) for x in {pickles}))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"


def test_a_chain_that_a_release_pickled_is_solved():
    chain = pickle.loads((DATA / "chain_0afe80b.pickle").read_bytes())
    assert chain.states == ("a", "b")
    assert numeric.hitting_times(chain, ["a"], "exact").tolist() == [0, Fraction(15, 2)]
