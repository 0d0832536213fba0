"""The tours against a naive search of the graph that they stand for."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from dbtsim_core.base import tours
from dbtsim_core.base.tours_verification import verify_tours
from tests.engines.strategies import seeded

# Python cannot call a kernel.
call = SimpleNamespace(
    add_molecule=njit(lambda own, first, end: tours.add_molecule(own, first, end)),
    remove_cluster=njit(lambda own, root: tours.remove_cluster(own, root)),
    find=njit(lambda own, site: tours.find(own, site)),
    select=njit(lambda own, site, column, index: tours.select(own, site, column, index)),
    set_row=njit(lambda own, site, row: tours.set_row(own, site, row)),
    link=njit(lambda own, first, second: tours.link(own, first, second)),
    close_ring=njit(lambda own, first, second: tours.close_ring(own, first, second)),
    cut=njit(lambda own, first, second: tours.cut(own, first, second)),
)


class Twins:
    """Molecules in tours, and the same as plain lists."""

    def __init__(self, valences, columns, rng):
        self.rng, self.bonds = rng, []
        self.owner = np.repeat(np.arange(len(valences)), valences)
        self.first = np.append(0, np.cumsum(valences))
        self.weights = rng.integers(3, size=(5, columns))
        self.rows = rng.integers(5, size=len(self.owner))
        self.tours = tours.new_tours(len(self.owner), len(valences), self.weights)
        tours.set_rows(self.tours, self.rows)
        for first, end in zip(self.first, self.first[1:], strict=False):
            call.add_molecule(self.tours, first, end)

    def cluster(self, site):
        """The sites that can be reached from this one."""
        reached, queue = {self.owner[site]}, [self.owner[site]]
        neighbours = {}
        for one, other in self.owner[np.array(self.bonds, int).reshape(-1, 2)]:
            neighbours.setdefault(one, []).append(other)
            neighbours.setdefault(other, []).append(one)
        for molecule in queue:
            queue += set(neighbours.get(molecule, [])) - reached
            reached.update(neighbours.get(molecule, []))
        return np.flatnonzero(np.isin(self.owner, queue))

    def bind(self):
        free = np.setdiff1d(np.arange(len(self.owner)), np.ravel(self.bonds))
        if len(free) > 1:
            first, second = self.rng.choice(free, 2, replace=False)
            operation = call.close_ring if second in self.cluster(first) else call.link
            assert operation(self.tours, first, second) == call.find(self.tours, first)
            self.bonds.append((first, second))

    def unbind(self):
        """Return whether the cluster held."""
        first, second = self.bonds.pop(self.rng.integers(len(self.bonds)))
        roots = call.cut(self.tours, first, second)
        assert roots == (call.find(self.tours, first), call.find(self.tours, second))
        assert (roots[0] == roots[1]) == (second in self.cluster(first))
        if len(np.unique(self.owner[sites := self.cluster(first)])) == 1 and not any(
            one in sites for one, _ in self.bonds
        ):
            call.remove_cluster(self.tours, roots[0])
            call.add_molecule(self.tours, sites[0], sites[-1] + 1)
        return roots[0] == roots[1]

    def reweigh(self):
        site = self.rng.integers(len(self.owner))
        self.rows[site] = self.rng.integers(len(self.weights))
        assert call.set_row(self.tours, site, self.rows[site]) == call.find(self.tours, site)

    def check(self):
        sites = np.arange(len(self.owner))
        last = sites + 1 == self.first[self.owner + 1]
        following = np.where(last, self.first[self.owner], sites + 1)
        roots = verify_tours(self.tours, sites, following, np.array(self.bonds, int).reshape(-1, 2))
        site, column = self.rng.choice(sites), self.rng.integers(self.weights.shape[1])
        root, members = call.find(self.tours, site), self.cluster(site)
        assert np.flatnonzero(roots == root).tolist() == members.tolist()
        weights = self.weights[self.rows[members]]
        assert self.tours.totals[root].tolist() == weights.sum(axis=0).tolist()
        drawn = [call.select(self.tours, site, column, n) for n in range(weights[:, column].sum())]
        assert sorted(drawn) == np.repeat(members, weights[:, column]).tolist()


@pytest.mark.slow
@seeded(40)
@given(
    valences=st.lists(st.sampled_from([1, 2, 3, 4, 8, 21, 70]), min_size=1, max_size=25),
    columns=st.sampled_from([1, 4, 5, 6, 11]),
    binding=st.sampled_from([0.5, 0.6, 0.8]),
    seed=st.integers(0, 1000),
)
def test_clusters_sums_and_draws_are_those_of_a_search(valences, columns, binding, seed):
    twins = Twins(valences, columns, np.random.default_rng(seed))
    for _ in range(80):
        twins.unbind() if twins.bonds and twins.rng.random() > binding else twins.bind()
        twins.reweigh()
        twins.check()


@pytest.mark.slow
def test_a_gel_of_four_levels_with_rings_forms_and_dissolves():
    twins = Twins([3, 2] * 300, 4, np.random.default_rng(1))
    for _ in range(740):
        twins.bind()
    assert len(twins.cluster(0)) > tours.SPACING**3
    held = []
    while twins.bonds:
        held.append(twins.unbind())
        if len(held) % 10 == 0:
            twins.check()
    assert 100 < sum(held) < 200


@pytest.mark.parametrize("valence", [2, 8, 64])
def test_a_filament_whose_molecules_all_face_one_way_is_no_slower_to_cut(valence):
    n, rng = 2000, np.random.default_rng(1)
    own = Twins([valence] * n, 1, rng).tours
    bonds = [(valence * m, valence * (m + 1) + 1) for m in range(n - 1)]
    for bond in bonds:
        call.link(own, *bond)
    own.size.steps = 0
    for index in rng.integers(n - 1, size=100):
        call.cut(own, *bonds[index])
        call.link(own, *bonds[index])
    assert own.size.steps / 200 < 100
