import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from dbtsim_core import Simulation, load
from dbtsim_core.base import generator
from dbtsim_core.running import SAMPLINGS
from tests.engines.strategies import models, seeded


def by_definition(simulation):
    """The observables, from the clusters' own structure."""
    forest, model = simulation.forest(), simulation.model
    composition = forest.composition[forest.roots].astype(int)
    sizes, molecules = composition @ model.size_weights, composition.sum(axis=1)
    free = model.counts - composition.sum(axis=0)
    return {
        "bonds": forest.n_bonds,
        "clusters": len(sizes),
        "mean_cluster_size": (sizes**2).sum() / max(sizes.sum(), 1),
        "largest_cluster": sizes.max(initial=0),
        "gel_fraction": sizes.max(initial=0) / max(model.counts @ model.size_weights, 1),
        "rings": (forest.children[:, 1] < 0).sum(),
        "average_cluster_occupancy": ((molecules**2).sum() + free.sum())
        / max(model.counts.sum(), 1),
        "dbt_depth": forest.depth.max(initial=0),
    } | {f"free_{name}": n for name, n in zip(model.molecule_names, free, strict=True)}


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["dbt", "graph", "graph-standard"])
@seeded(50)
@given(data=st.data(), sampling=st.sampled_from(SAMPLINGS), seed=st.integers(0, 1000))
def test_every_count_and_link_holds_after_every_event(engine, data, sampling, seed):
    model = data.draw(models(for_dbt=engine == "dbt"))
    simulation = Simulation(model, seed=seed, engine=engine, sampling=sampling)
    before = by_definition(simulation)
    for _ in range(50):
        event = simulation.step()
        simulation.verify()
        if event is None:
            break
        after, values = by_definition(simulation), simulation.snapshot().values
        assert {name: values[name] for name in after} == pytest.approx(after)
        change = after["bonds"] - before["bonds"], after["rings"] - before["rings"]
        kinds = {"join": (1, 0), "close_ring": (1, 1), "split": (-1, 0), "open_ring": (-1, -1)}
        assert change == kinds.get(event.kind, (0, 0))
        before = after


@pytest.mark.parametrize("engine", ["dbt", "graph", "graph-standard"])
def test_verify_notices_a_change_to_any_array(engine):
    model = load("tlbr", n_ligands=10, n_receptors=15, k_capture=1, k_crosslink=1, phi=0.5)
    simulation = Simulation(model, seed=1, engine=engine)
    simulation.advance(0.1)
    simulation.verify()
    inner = simulation._engine
    free_choices = {"generator", "clock.next_time", "clock.null_events", "clock.searched"}
    copies = {"graph.label", "graph.neighbour", "graph.in_ring"}
    arrays = {name: a for name, a in inner.state().items() if name not in free_choices | copies}
    arrays["weights"] = inner.population.weights.sums
    if engine == "graph-standard":
        arrays |= {"label": inner.labelled.label, "neighbour": inner.labelled.neighbour}
    if engine == "graph":
        tours, cluster = inner.clusters
        arrays |= {field: tours.nodes[field] for field in tours.nodes.dtype.names}
        arrays |= {"cluster": cluster, "totals": tours.totals, "spare": tours.spare}
        arrays |= {"sums": tours.sums[: tours.first_site], "rings": tours.sums[:, 0]}
    for name, array in arrays.items():
        kept = array.copy()
        array += {"clusters.ids_used": -1, "graph.anchor": 100}.get(name, 1)
        with pytest.raises(AssertionError, match="state is wrong"):
            simulation.verify()
        array[...] = kept


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("changes", [{}, {"phi": 0.3}, {"phi": 0.3, "steric_exponent": 0.9}])
def test_the_tours_of_a_gel_hold_and_a_copy_carries_on_alike(changes, sampling):
    sizes = {"n_ligands": 2000, "n_receptors": 3000, "k_capture": 1e-5, "k_crosslink": 1e-3}
    model = load("tlbr", k_off=0.05, **sizes | changes)
    simulation = Simulation(model, seed=1, engine="graph", sampling=sampling)
    for _ in range(4):
        twin = copy.copy(simulation)
        times = simulation.time + np.arange(1, 30)
        assert simulation.sample(times).tobytes() == twin.sample(times).tobytes()
        simulation.verify()
    assert simulation.snapshot().values["largest_cluster"] > 1000


def test_the_generator_is_numpys_bit_for_bit():
    draw = njit(lambda state: generator.uniform(state))
    state = generator.seeded(np.random.SeedSequence(3))
    expected = np.random.Generator(np.random.SFC64(3)).random(1000)
    assert [draw(state) for _ in range(1000)] == expected.tolist()
