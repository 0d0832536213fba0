"""The manual's examples run, and its links lead somewhere. docs/contributing.md has the rules."""

import re
import shlex
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

import dbtsim_app
import dbtsim_core
from dbtsim_app import cli
from dbtsim_app.page import links
from dbtsim_app.server.limits import Limits

ROOT = Path(__file__).parents[1]
PAGES = {
    page: MarkdownIt().enable("table").parse(page.read_text("utf-8"))
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
RUN = {"python", "console", "bngl"}
NOT_RUN = {"sh", "text", "nginx", "{toctree}", "{eval-rst}"}


def blocks(page):
    """Each block's language and code, and the name that the text before it says to save it as."""
    before = ""
    for token in PAGES[page]:
        if token.type == "fence":
            name = re.search(r"\bas\s`([\w.]+)`:$", before)
            yield token.info, token.content, name and name[1]
        if token.type in ("inline", "fence"):
            before = token.content


def commands(code):
    lines = (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
    return list(filter(None, lines))


def targets(page):
    parts = (part for token in PAGES[page] for part in token.children or ())
    return [address for part in parts if (address := part.attrGet("href") or part.attrGet("src"))]


def anchors(page):
    tokens = PAGES[page]
    titles = (tokens[i + 1] for i, token in enumerate(tokens) if token.type == "heading_open")
    words = ("".join(part.content for part in title.children) for title in titles)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in words}


def opened(address):
    link, complaints = links.read(dict(parse_qsl(urlsplit(address).query)), Limits.read({}))
    assert complaints == [], address
    return link


def each(pages, slow=()):
    cases = [pytest.param(p, id=p.name, marks=[pytest.mark.slow] * (p.stem in slow)) for p in pages]
    return pytest.mark.parametrize("page", cases)


@each(
    [page for page in PAGES if RUN & {language for language, _, _ in blocks(page)}],
    slow=("fitting", "paper"),
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code, name in blocks(page):
        if name:
            Path(name).write_text(code, "utf-8")
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "bngl" and "begin reaction rules" in code:
            Path("whole.bngl").write_text(code, "utf-8")
            assert dbtsim_core.run(dbtsim_core.load("whole.bngl"), seed=1)["events"].any()
        elif language == "console":
            typed = [line for line in code.replace("\\\n", " ").splitlines() if line[:1] == "$"]
            assert typed
            for _, program, *arguments in commands("\n".join(typed)):
                assert program == "dbtsim"
                assert cli.main(arguments) == 0, arguments


@each(PAGES)
def test_commands_that_are_not_run_are_valid(page):
    for language, code, _ in blocks(page):
        assert language in RUN | NOT_RUN, "no test would try this block"
        for program, *arguments in commands(code) if language == "sh" else ():
            if Path(program).name == "dbtsim":
                assert cli._parser(arguments[0]).parse_args(arguments).command in cli.COMMANDS
            elif program == "make":
                assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()


@each(PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for address in targets(page):
        parts = urlsplit(unquote(address))
        file = (page.parent / parts.path).resolve() if parts.path else page
        if not parts.scheme and not (
            parts.fragment in anchors(file) if parts.fragment and file in PAGES else file.exists()
        ):
            broken.append(address)
    assert broken == []


def test_links_to_the_dashboard_open_without_a_complaint():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    addresses = set(re.findall(r"http://localhost:5006/?\?[^\s)>`]+", text))
    assert len({opened(address).tab for address in addresses}) > 1


def test_the_teachers_links_give_the_numbers_beside_them():
    text = (ROOT / "docs/guides/teaching.md").read_text("utf-8")
    rows = re.findall(r"\]\((http\S+)\) \| ([\d,]+) \| ([\d,]+) \| ([\d.]+%) \|", text)
    assert len(rows) == 8
    for address, *numbers in rows:
        link = opened(address)
        simulation = link.setup.simulation()
        simulation.advance(link.moment.time)
        found = "{bonds:,.0f} {largest_cluster:,.0f} {gel_fraction:.1%}"
        assert found.format(**simulation.snapshot().values).split() == numbers, address


def test_the_reference_has_every_public_name_and_command():
    def page(name):
        return (ROOT / "docs/reference" / name).read_text("utf-8")

    public = [*dbtsim_core.__all__, *dbtsim_app.__all__]
    assert sorted(re.findall(r"\.\. auto\w+:: (\w+)", page("api.md"))) == sorted(public)
    assert [name for name in public if not re.search(rf"[`.]{name}\b", page("python.md"))] == []
    assert [name for name in cli.COMMANDS if f"dbtsim {name}" not in page("command-line.md")] == []
