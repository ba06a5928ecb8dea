import shlex

import pytest

from symbolic_mrp.cli import main


@pytest.fixture
def mrp(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(shlex.split(command)) == status
        out, err = capsys.readouterr()
        return err if status else out

    return run
