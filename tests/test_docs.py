"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import dbtsim_core
from dbtsim_app.cli import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in EXAMPLE.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        commands = [line for line in code.replace("\\\n", " ").splitlines() if line.startswith("$")]
        assert commands
        for command in commands:
            _, program, *arguments = shlex.split(command, comments=True)
            assert program == "dbtsim"
            assert main(arguments) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name_and_command():
    reference = (ROOT / "docs/reference/command-line.md").read_text()
    wanted = [f"`{name}" for name in dbtsim_core.__all__] + [f"dbtsim {c}" for c in COMMANDS]
    assert [name for name in wanted if name not in reference] == []
