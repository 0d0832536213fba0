import numpy as np
import pytest
from hypothesis import given

from dbtsim_core import InputError, Simulation, load
from dbtsim_core.analysis.statistics import cluster_statistics
from dbtsim_core.snapshots import Census
from tests.engines.strategies import models, seeded


def census(free, composition, free_sites):
    arrays = [np.array(rows, dtype=np.int64).reshape(-1, 2) for rows in (composition, free_sites)]
    model = load("tlbr", n_ligands=5, n_receptors=5)
    return Census(model, np.array(free), np.zeros(1), np.arange(len(composition)), *arrays)


#   L   R   L-R   R-L-R   L-R-L
WORKED = census([1, 1], [[1, 1], [1, 2], [2, 1]], [[2, 1], [1, 2], [4, 0]])


def test_a_worked_population():
    found = cluster_statistics(WORKED)
    assert found.sizes.tolist() == [1, 2, 3]
    assert found.clusters.tolist() == [2, 1, 2]
    assert found.molecule_fraction.tolist() == [0.2, 0.2, 0.6]
    assert found.composition.tolist() == [[0.5, 0.5]] * 3
    assert found.bound_fraction.tolist() == [0, 2 / 5, 8 / 15]
    assert found.average_cluster_occupancy == pytest.approx(2.4)


def test_pooling():
    found = cluster_statistics(WORKED, census([5, 5], [], []))
    assert found.clusters.tolist() == [6, 0.5, 1]
    assert found.average_cluster_occupancy == pytest.approx((2.4 + 1) / 2)
    with pytest.raises(InputError, match="same molecules"):
        cluster_statistics(WORKED, Simulation(load("tlbr")).census())


@pytest.mark.slow
@seeded(30)
@given(models())
def test_statistics_add_up_to_the_runs_own_columns(model):
    simulation = Simulation(model, seed=1)
    simulation.advance(0.5)
    snapshot = simulation.snapshot()
    found, values = cluster_statistics(snapshot.census), snapshot.values
    by_type = (found.sizes * found.clusters)[:, None] * found.composition
    bound_sites = by_type @ model.monomer_sites.sum(axis=1) @ found.bound_fraction
    assert by_type.sum(axis=0) == pytest.approx(model.counts)
    assert bound_sites == pytest.approx(2 * values["bonds"])
    assert found.average_cluster_occupancy == pytest.approx(values["average_cluster_occupancy"])
