import secrets
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import nbformat
import psutil
import pytest
from nbclient import NotebookClient

import dbtsim_core as dbt
from dbtsim_app import dashboard
from dbtsim_app.notebook import background, child
from dbtsim_app.notebook.embedding import jupyter_root
from dbtsim_app.page import links
from dbtsim_app.server.limits import Limits
from dbtsim_core.formats.loading import read_bngl
from tests.app import driving

ROOT = Path(__file__).parents[3]
OWN = dbt.Model(
    [dbt.MoleculeType("Hub", 200, {"x": 3})], [dbt.BondRule("Hub.x", "Hub.x", k_on=0.01, k_off=1)]
)
TEXT = (ROOT / "tests/running/cases/dose_scan.bngl").read_text()


@pytest.fixture
def here(monkeypatch):
    """Both ends of the pipe, in this process."""

    def start(server, port, origin):
        server.port, server.origin, answers = port or 5555, origin, []

        def write(line):
            answers.append(child.answer(line.decode()).encode())

        pipe = SimpleNamespace(write=write, flush=lambda: None)
        server.process = SimpleNamespace(stdin=pipe, stdout=answers, poll=lambda: None)

    monkeypatch.setattr(background.Server, "__init__", start)
    monkeypatch.setattr(background, "_servers", [])
    monkeypatch.setattr(links, "given_models", {})
    for name in ("JUPYTERHUB_PUBLIC_URL", "JUPYTERHUB_SERVICE_PREFIX"):
        monkeypatch.delenv(name, raising=False)


MODELS = {
    "preset": lambda: dbt.load("tlbr", k_off=1 / 3, steric_exponent=0.5),
    "rules": lambda: dbt.load("lat", k_kinase=0.2),
    "changed": lambda: replace(dbt.load("tlbr"), size_by="L"),
    "own": lambda: OWN,
    "too large for a link": lambda: read_bngl(
        TEXT + "".join(f"# {secrets.token_hex(40)}\n" for _ in range(1000))
    ).build({"k_off": 2}),
}


@pytest.mark.parametrize("kind", MODELS)
def test_the_page_gets_the_very_model(kind, here):
    model = MODELS[kind]()
    query = dict(parse_qsl(urlsplit(dashboard(model, seed=2**64 - 1).url).query))
    link, complaints = links.read(query, Limits.read({}))
    got = link.setup.model
    assert (link.setup.seed, complaints) == (2**64 - 1, [])
    assert (got.molecules, got.rules, got.size_by) == (model.molecules, model.rules, model.size_by)
    assert (got.parameters, got.steric_exponent) == (model.parameters, model.steric_exponent)
    assert (got.template and got.template.source) == (model.template and model.template.source)


def test_a_script_can_open_it_and_wait_for_ctrl_c(here, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr("webbrowser.open", (opened := []).append)
    shown = dashboard()
    background._servers[0].process.wait = interrupt
    shown.show()
    assert opened == [shown.url]


def test_a_link_from_an_earlier_kernel_says_so():
    _, (complaint,) = links.read({"given": "0123"}, Limits.read({}))
    assert "run its cell again" in complaint


SLIPS = {
    "did you mean 'tlbr'": lambda: dashboard("tlrb"),
    "model must be a Model": lambda: dashboard({"k_off": 1}),
    "seed must be": lambda: dashboard(seed=-1),
    "port must be": lambda: dashboard(port=70000),
    "jupyter_url must be": lambda: dashboard(jupyter_url="javascript://x/%0aalert(1)"),
    "observer of its own": lambda: dashboard(replace(OWN, observer=SimpleNamespace(names=()))),
    "limit is 5,000,000.*DBTSIM_MAX": lambda: dashboard(OWN.with_counts([6_000_000])),
}


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named(message, here):
    with pytest.raises(dbt.InputError, match=message):
        SLIPS[message]()


def test_a_port_that_is_taken_is_refused(here):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(dbt.InputError, match="port"),
    ):
        dashboard(port=taken.getsockname()[1])


def test_a_hubs_dashboard_goes_through_its_proxy(here, monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/lab/")
    with pytest.warns(dbt.InputWarning, match="jupyter_url"):
        dashboard()
    monkeypatch.setenv("JUPYTERHUB_PUBLIC_URL", "https://hub.example/user/lab/")
    assert dashboard().url.startswith("https://hub.example/user/lab/proxy/5555/?given=")
    dashboard()
    assert [server.origin for server in background._servers] == ["", "hub.example"]
    pasted = "http://ada:secret@box:8888/user/lab/lab/tree/doc/a.ipynb?token=secret"
    assert jupyter_root(pasted) == "http://box:8888/user/lab"


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_a_busy_scripts_dashboard_runs_and_ends_with_it(visit, tmp_path):
    script = f"""
import time
from dbtsim_app import dashboard
from dbtsim_core import BondRule, Model, MoleculeType
print(dashboard({OWN!r}, seed=3).url, flush=True)
time.sleep(3600)
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as python:
        try:
            address, _, query = python.stdout.readline().strip().partition("?")
            (server,) = psutil.Process(python.pid).children()
            page = visit(query, on=SimpleNamespace(url=address, log=""))
            driving.run_until(page, events=20)
            plotted = driving.plotted(page, "Counts")
            expected = driving.replay(dbt.Simulation(OWN, seed=3), plotted["time"])
            assert plotted["y1"] == expected[:, 2].tolist()  # the bonds
            page.close()
        finally:
            python.kill()  # which leaves it no chance to tidy up
    driving.wait_for(lambda: has_ended(server), "the server to end")


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    for name in ("JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/guides/example.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    before, started = set(psutil.Process().children(recursive=True)), set()

    def note(**_):
        started.update(set(psutil.Process().children(recursive=True)) - before)

    NotebookClient(notebook, on_cell_executed=note, timeout=600).execute(cwd=tmp_path)
    for cell in cells:
        assert [output.output_type for output in cell.outputs] == ["execute_result"], cell.outputs
    shown = [cell.outputs[0].data["text/html"] for cell in cells]
    marks = ("<table", "<iframe src=", " srcdoc=", "<img src=")
    assert [sum(mark in html[:1000] for html in shown) for mark in marks] == [4, 1, 3, 1]
    assert len(started) >= 2  # the kernel and the server
    driving.wait_for(lambda: all(map(has_ended, started)), "all that it started to end")
