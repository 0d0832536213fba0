"""What the painter sends is enough to rebuild the run's molecules, and is only what changed."""

import copy
import json
import re
from collections import Counter

import pytest

from dbtsim_app.shell import Run
from dbtsim_app.tabs.molecules.painter import Painter
from dbtsim_core import Simulation, load
from dbtsim_core.formats.loading import read_bngl

RINGS = load("tlbr", n_ligands=20, n_receptors=30, k_capture=0.01, k_crosslink=0.02, phi=0.3)
LAT = load("lat", n_lat=12, n_grb2=30, n_sos=15, k_on_sh2=0.1, k_on_sh3=0.1)
# The first type outgrows its room, which moves the second's molecules in the engine.
GROWING = read_bngl("""
begin molecule types
  A(s~U~P)
  B(x,x)
end molecule types
begin seed species
  A(s~U) 1
  B(x,x) 20
end seed species
begin reaction rules
  0 -> A(s~U) 5
  A(s~U) -> A(s~P) 1
  A(s~P) -> 0 0.02
  A(s~P) + A(s~P) -> A(s~P!1).A(s~P!1) 1
  B(x) + B(x) <-> B(x!1).B(x!1) 0.02, 0.02
end reaction rules
""").build()


class Browser:
    """Keeps what a browser would."""

    def __init__(self, simulation):
        self.run, self.painter = Run(simulation), Painter()
        self.types, self.molecules, self.bonds = [], {}, {}

    def look(self):
        part = json.loads(json.dumps(self.painter(self.run)))["molecules"]
        if "types" in part:
            self.types, self.molecules, self.bonds = part["types"], {}, {}
        for number in part.get("broken", ()):
            del self.bonds[number]
        for number in part.get("gone", ()):
            del self.molecules[number]
        self.molecules |= {n: (kind, states) for n, kind, states in part.get("molecules", ())}
        self.bonds |= {number: ends for number, *ends in part.get("made", ())}
        return part

    def site(self, molecule, site):
        kind = self.types[self.molecules[molecule][0]]
        return f"{kind['name']}.{kind['sites'][site]['name']}"


@pytest.mark.parametrize(
    ("model", "engine"),
    [(RINGS, "graph"), (RINGS, "graph-standard"), (RINGS, "rules"), (LAT, "rules")],
)
def test_the_changes_add_up_to_the_graph_and_leave_the_trajectory_alone(model, engine):
    simulation, unseen = (Simulation(model, seed=1, engine=engine) for _ in range(2))
    browser = Browser(simulation)
    assert len(browser.look()["molecules"]) == model.counts.sum()
    for events in [1, 2, 7, 60, 300] * 6:
        simulation.advance(max_events=events)
        unseen.advance(max_events=events)
        assert not {"types", "gone"} & browser.look().keys()
        graph, bonds = simulation.site_graph(), list(browser.bonds.values())
        assert [(browser.site(a, i), browser.site(b, j)) for a, i, b, j in bonds] == [
            tuple(graph.model.site_names[s] for s in graph.model.rule_sites[rule])
            for rule in graph.rule
        ]
        ours = [molecule for ends in bonds for molecule in ends[::2]]
        pairs = set(zip(ours, graph.ends.ravel().tolist(), strict=True))
        assert len(pairs) == len(set(ours)) == len(graph.molecule_type)
        assert len({tuple(e[k : k + 2]) for e in bonds for k in (0, 2)}) == 2 * len(bonds)
        assert len(browser.molecules) == model.counts.sum()
        if model is LAT:
            marked = sum(sum(states) for _, states in browser.molecules.values())
            assert marked == simulation.snapshot().values["Phosphotyrosines"]
    assert simulation.time == unseen.time


@pytest.mark.parametrize(
    ("model", "engine"), [(RINGS, "graph"), (LAT, "rules"), (GROWING, "rules")]
)
def test_one_event_sends_one_change(model, engine):
    browser = Browser(simulation := Simulation(model, seed=2, engine=engine))
    browser.look()
    room = simulation.nbytes
    for _ in range(700):
        browser.run.step()
        # The rule engine may sort a monomer's like sites, which the browser knows to be no event.
        before = {n: sorted(states) for n, (_, states) in browser.molecules.items()}
        part = browser.look()
        changes = sum(len(part.get(key, ())) for key in ("gone", "made", "broken"))
        changes += sum(before.get(n) != sorted(s) for n, _, s in part.get("molecules", ()))
        assert changes == (browser.run.last_event.kind != "null"), part
    kinds = Counter(kind for kind, _ in browser.molecules.values())
    assert [kinds[kind] for kind in range(len(model.molecules))] == simulation.counts.tolist()
    assert (simulation.nbytes > room) == (model is GROWING)


def test_all_is_sent_again_after_a_rewind_or_a_dose_but_not_after_a_new_rate():
    browser = Browser(simulation := Simulation(RINGS, seed=1, engine="graph"))
    simulation.advance(max_events=50)
    browser.look()
    simulation.update(RINGS.with_parameters(k_off=1))
    assert "types" not in browser.look()
    simulation.add_monomers("L", 5)
    assert len(browser.look()["molecules"]) == 55
    browser.run.simulation = copy.deepcopy(simulation)
    assert "types" in browser.look()
    browser.run.simulation.changes.clear()
    browser.look()
    browser.run.simulation.restart()
    assert "types" in browser.look()
    assert not browser.bonds


@pytest.mark.parametrize(
    ("model", "engine", "words"),
    [
        (RINGS.with_parameters(phi=0), "dbt", "^The dynamic bond tree engine"),
        (load("tlbr"), "graph", "25,000 molecules, too many to draw one by one.$"),
        (load("patchy", n_particles=100, valence=60), "graph", "too many sites"),
    ],
)
def test_a_run_that_cannot_be_drawn_says_why(model, engine, words):
    part = Browser(Simulation(model, engine=engine)).look()
    assert re.search(words, part["obstacle"]["text"])
    assert part["obstacle"]["large"] == (engine != "dbt")
