"""The examples of the manual, and the notebooks."""

import doctest
import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest

import numeric
import symbolic_mrp
from symbolic_mrp.cli import _COMMANDS, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "notebooks/README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def having(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", having("pycon"))
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pytest.mark.parametrize("page", having("console"))
def test_command_examples(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in "".join(blocks(page, "console")).split("$ ")[1:]:
        line, _, shown = example.partition("\n")
        program, *arguments = shlex.split(line)
        if program == "cat":
            Path(arguments[0]).write_text(shown, encoding="utf-8")
            continue
        main(arguments)
        out, err = capsys.readouterr()
        assert doctest.OutputChecker().check_output(shown, err + out, FLAGS), err + out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [x for x in targets if not (page.parent / x).exists()] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_from_a_clean_kernel(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored = [bool(cell.get("outputs")) for cell in notebook.cells]
    nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": tmp_path}}
    ).execute()
    assert any(stored)
    assert all(cell.outputs for cell, shown in zip(notebook.cells, stored, strict=True) if shown)


def test_the_interface_lists_every_function_and_subcommand():
    page = (ROOT / "docs/interface.md").read_text(encoding="utf-8")
    names = [*numeric.__all__, *symbolic_mrp.__all__, *(f"mrp {name}" for name in _COMMANDS)]
    assert [name for name in names if not re.search(rf"`(\w+\.)?{name}\b", page)] == []


def test_the_layout_has_every_folder():
    (layout,) = blocks(ROOT / "docs/contributing.md", "text")
    folders = [
        path.parent.name
        for package in ("numeric", "symbolic_mrp")
        for path in ROOT.glob(f"{package}/**/__init__.py")
    ]
    assert [name for name in folders if f"{name}/" not in layout.split()] == []


def test_every_file_that_contributors_are_sent_to_exists():
    text = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:numeric|symbolic_mrp|tests)/[\w/.]*)`", text)
    assert paths and [x for x in paths if not (ROOT / x).exists()] == []


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        ("So m_i = μ_i + Σ_{k≠j} p_ik m_k, and 0.", [r"m_{i} = μ_{i} + \sum _{k≠j} p_{ik} m_{k}"]),
        ("With a rate q_i, it is (I - P)⁻¹.", ["q_{i}", "(I - P)^{−1}"]),
        ("It counts e^(-rt) times.", ["e^{-rt}"]),
        ("See hitting_times and TP1_original, for N = 4.", []),
    ],
)
def test_the_site_typesets_formulas_and_leaves_prose(text, formulas, monkeypatch):
    pytest.importorskip("sphinx")  # .ci/run comes back here with the extra "docs"
    monkeypatch.syspath_prepend(ROOT / "docs/site")
    from site_formulas import with_formulas

    parts = with_formulas(text)
    assert [x.astext() for x in parts if x.tagname == "math"] == formulas
    assert "".join(x.rawsource if x.tagname == "math" else x for x in parts) == text
