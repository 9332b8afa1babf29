"""The README, the docs and the notebooks run as they stand."""

import re
import runpy
import shlex

import nbformat
import pytest
from helpers import ROOT, compiled

from lifebayes.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name(path):
    return path.relative_to(ROOT).as_posix()


EXAMPLES = [
    compiled(p) if p.name in ("groups.md", "pymc.md") else p
    for p in PAGES
    if "```" in p.read_text("utf-8")
]


@pytest.mark.parametrize("page", EXAMPLES, ids=name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch, capsys):
    """A block with a file name after its language is saved; make and pip lines are left to CI.

    A quoted line must be among what the examples print.
    """
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    variables, ran = {}, 0
    for language, file, text in BLOCK.findall(page.read_text("utf-8")):
        if file:
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(compile(text, name(page), "exec"), variables)
            ran += 1
        else:
            for line in re.findall(r"^lifebayes (.*)", text, re.MULTILINE):
                seeded = ["--seed", "1"] * line.startswith("compare")
                with pytest.raises(SystemExit) as stop:
                    main([*shlex.split(line), *seeded])
                assert stop.value.code == 0, line
                ran += 1
    plt.close("all")
    printed = " ".join(capsys.readouterr().out.split())
    assert ran
    for quoted in re.findall(r"^> (.*)", page.read_text("utf-8"), re.MULTILINE):
        assert quoted in printed


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.compiles
@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_a_notebook_is_stored_with_outputs_and_runs(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    fresh = runpy.run_path(ROOT / "notebooks" / "execute.py")["execute"](path)
    for notebook in (nbformat.read(path, as_version=4), fresh):
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        assert all(cell.execution_count for cell in code)
        assert any("image/png" in each.get("data", ()) for cell in code for each in cell.outputs)


def test_the_new_paper_takes_under_sixty_lines():
    cells = nbformat.read(ROOT / "notebooks" / "a-new-paper.ipynb", as_version=4).cells
    assert sum(len(x.source.splitlines()) for x in cells if x.cell_type == "code") < 60
