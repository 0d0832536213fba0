import numpy as np
import pytest

from dbtsim_core import Simulation
from dbtsim_core.base.arrays import NULL
from dbtsim_core.snapshots import Forest
from dbtsim_core.studies.paper import depth
from dbtsim_core.studies.paper.system import paper_model


def gel(phi):
    simulation = Simulation(paper_model(0.02, phi=phi, k_off=0.05), seed=1, engine="dbt")
    simulation.advance(500)
    return simulation


def test_depths_of_a_forest_worked_by_hand():
    #      10       a ring bond
    #       |
    #       9
    #     /   \
    #    6     7        8
    #   / \   / \      / \
    #  0   1 2   3    4   5
    children = np.array([[0, 1], [2, 3], [4, 5], [6, 7], [9, NULL]])
    forest = Forest(paper_model(0.01), np.array([0, 1] * 3), np.zeros(5, int), children)
    assert depth.cluster_depths(forest).tolist() == [[3, 1, 1, 0], [8, 4, 3, (2 + 2 + 1 + 0) / 4]]


@pytest.mark.parametrize("phi", [0, 1])
def test_searched_depth_is_what_the_engine_searches(phi):
    simulation = gel(phi)

    def searched_and_breaks():
        values = simulation.snapshot().values
        breaks = (values["events"] - values["bonds"]) / 2
        return np.array([values["searched_per_break"] * breaks, breaks])

    before, samples = searched_and_breaks(), []
    for time in np.linspace(500, 2500, 300):
        simulation.advance(time)
        samples.append(depth.cluster_depths(simulation.forest()))
    searched, breaks = searched_and_breaks() - before
    _, bonds, total, expected = np.concatenate(samples).T
    assert np.average(expected, weights=bonds) == pytest.approx(searched / breaks, rel=0.04)
    assert np.average(total, weights=bonds) != pytest.approx(searched / breaks, rel=0.2)


def test_bins_hold_every_cluster_once():
    simulation = gel(1)
    values, bins = simulation.snapshot().values, depth.binned(simulation.forest())
    rows = depth.bin_means(1, bins + bins)
    assert sum(row.clusters for row in rows) == 2 * values["clusters"]
    assert sum(row.clusters * row.bonds for row in rows) == pytest.approx(2 * values["bonds"])
    assert rows == sorted(rows, key=lambda row: row.size)
    assert rows[-1].total_depth == values["dbt_depth"]


def test_the_fit_finds_a_power_law_and_leaves_small_clusters_out():
    rows = [depth.Depth(0, 1, 2 * m + 1, m, 3 * m**0.6, m**0.3) for m in (60, 200, 900, 5000)]
    rows.append(depth.Depth(0, 1000, 3, 1, 1, 0))
    assert depth.fit(rows, "total_depth") == pytest.approx((3, 0.6, 0), abs=1e-9)
    assert depth.fit(rows, "searched_depth").exponent == pytest.approx(0.3)
    assert depth.fit(rows[1:], "total_depth") is None
