import threading

from dbtsim_app.page.sidebar import Sidebar
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model import Template
from tests.formats.texts import CROSSLINKING


def test_a_files_parameter_is_set_off_the_loop_and_before_what_follows(
    visitor, visitor_loop, monkeypatch
):
    visitor.load(read_bngl(CROSSLINKING).build())
    sidebar, builders, build = Sidebar(visitor), [], Template.build
    monkeypatch.setattr(
        Template, "build", lambda *args: builders.append(threading.current_thread()) or build(*args)
    )
    edit = visitor.guarded(sidebar._form.edit)
    edit("n_L", "40")
    edit("k_off", "-")
    edit("k_first", "0.25")
    visitor.guarded(visitor.play)()
    visitor_loop.until(lambda: visitor.running)
    running = visitor_loop.look(visitor, lambda run: run.simulation.model.parameters)
    assert (running["n_L"], running["k_first"], visitor.changes) == (40, 0.25, [])
    edit("k_off", "-")
    assert "k_off must be a number" in visitor_loop.until(lambda: sidebar._form.errors)["k_off"]
    assert builders and threading.current_thread() not in builders
