"""Molecules' part of each frame. This runs in the worker's thread."""

from typing import Any
from weakref import ref

from dbtsim_app import figures
from dbtsim_app.shell import Run
from dbtsim_app.tabs.molecules.tracking import Tracker, kinds_of
from dbtsim_core.base.arrays import Ints
from dbtsim_core.model import Model
from dbtsim_core.model.patterns import site_name
from dbtsim_core.running import Simulation
from dbtsim_core.running.changes import Change
from dbtsim_core.snapshots import SiteGraph

#: The browser's layout takes time in the square of the molecules.
MOST_MOLECULES, MOST_SITES = 500, 5000


def crowding(model: Model, counts: Ints) -> float:
    """Above 1 if so many molecules cannot be drawn."""
    sites = counts.astype(float) @ model.monomer_sites.sum(axis=1)
    return max(counts.sum() / MOST_MOLECULES, sites / MOST_SITES)


class Painter:
    """Sends what has changed since its last frame. A new painter sends it all."""

    def __init__(self) -> None:
        self._tracker = Tracker()
        #: Lets the browser notice that it has missed a frame.
        self._serial = 0
        #: Holds the simulation weakly, so that it is freed when its run is replaced.
        self._population: object = None
        self._progress = (0.0, 0)

    def __call__(self, run: Run) -> dict[str, Any]:
        simulation = run.simulation
        counts = simulation.counts
        too_many = crowding(simulation.model, counts) > 1
        if too_many or not (wiring := simulation.wiring()):
            self._population = None
            return {"molecules": {"obstacle": _obstacle(simulation, too_many)}}
        part: dict[str, Any] = {}
        events = simulation.events - self._progress[1]
        if self._starts_afresh(simulation):
            self._tracker, events = Tracker(), 0
            part["types"] = _types(wiring.graph)
        self._serial += 1
        changes = self._tracker.follow(wiring, counts)._asdict()
        part |= {name: listed for name, listed in changes.items() if listed}
        sentence = run.ending or str(run.last_event or "")
        return {"molecules": part | {"serial": self._serial, "events": events, "said": sentence}}

    def _starts_afresh(self, simulation: Simulation) -> bool:
        # A dose or a step of an experiment gives the molecules other seats; a new rate does not.
        rearranged = [change for change in simulation.changes if not isinstance(change, Change)]
        before, (time, events) = self._population, self._progress
        self._population = ref(simulation), rearranged
        self._progress = simulation.time, simulation.events
        return before != self._population or simulation.time < time or simulation.events < events


def _types(graph: SiteGraph) -> list[dict[str, Any]]:
    kinds = kinds_of(graph)
    return [
        {
            "name": name,
            "colour": figures.colour(index),
            "sites": [
                {"name": site_name(site.name), "states": site.states}
                for site in kinds[name]
                for _ in range(site.valence)
            ],
        }
        for index, name in enumerate(graph.model.molecule_names)
    ]


def _obstacle(simulation: Simulation, too_many: bool) -> dict[str, Any]:
    reasons = []
    if too_many:
        total = int(simulation.counts.sum())
        limit = "too many" if total > MOST_MOLECULES else "with too many sites"
        reasons.append(f"This run has {total:,} molecules, {limit} to draw one by one.")
    if simulation.engine == "dbt":
        reasons.append("The dynamic bond tree engine does not record which site holds which.")
    return {"text": " ".join(reasons), "large": bool(too_many)}
