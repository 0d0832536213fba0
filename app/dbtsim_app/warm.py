"""`python -m dbtsim_app.warm` compiles every kernel that the page can use, and caches them."""

from dbtsim_app.page.tabs import TABS, tab_module
from dbtsim_app.server.run import Run
from dbtsim_app.shell.setup import ENGINES, Setup
from dbtsim_core.formats.presets import preset
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.running import SAMPLINGS

_SMALL = {"n_ligands": 20, "n_receptors": 30, "k_capture": 0.1, "k_crosslink": 0.1}


def warm_first_page() -> None:
    """Only what a page without a link needs to show its first frame, and to run."""
    run = Run(Setup(PRESETS["tlbr"].build(_SMALL), 1).simulation())
    run.advance(1)
    run.simulation.snapshot()


def warm() -> None:
    for engine in ENGINES:
        for sampling in SAMPLINGS:
            for phi, exponent in ((0, 1), (1, 1), (0.5, 0.5)):
                model = PRESETS["tlbr"].build(_SMALL | {"phi": phi, "steric_exponent": exponent})
                if not (setup := Setup(model, 1, engine, sampling)).obstacle():
                    _use(Run(setup.simulation()))
    simulation = Setup(preset("cyclic").build(), 1, "rules").simulation()
    simulation.advance(max_events=1000)
    simulation.verify()
    for name in TABS:
        getattr(tab_module(name), "warm", lambda: None)()


def _use(run: Run) -> None:
    simulation = run.simulation
    simulation.advance(max_events=100)
    run.step()
    run.set_parameter("k_off", simulation.model.with_parameters(k_off=1))
    simulation.snapshot()
    simulation.verify()
    simulation.site_graph().forest()
    forest = simulation.forest()
    tree = forest.tree(forest.cluster_ids[0])
    _ = tree.depth, tree.composition, tree.free_sites, tree.sample_graph(1)
    simulation.restart()


if __name__ == "__main__":
    warm()
