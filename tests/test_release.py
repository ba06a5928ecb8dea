"""A program written against a release keeps working: the surface may only grow."""

from pathlib import Path

import pytest
from surface import surface

RELEASES = sorted((Path(__file__).parent / "data").glob("surface_*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_promise_of_a_release_still_stands(release):
    promised = release.read_text(encoding="utf-8").splitlines()
    assert sorted(set(promised) - set(surface())) == []
