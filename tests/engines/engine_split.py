"""Break one chosen bond of a given DBT with the engine's own kernels."""

from dataclasses import replace

import numpy as np
from numba import njit

from dbtsim_core.base.arrays import NULL
from dbtsim_core.engines.counts.bonds import take_bond
from dbtsim_core.engines.dbt import trees as dbt
from dbtsim_core.engines.dbt.engine import DbtEngine
from dbtsim_core.snapshots import Forest


@njit
def _grow_and_break(population, trees, molecule_type, rule, children, broken):
    partner = np.concatenate((molecule_type, np.zeros(len(rule), np.int64)))
    for bond in range(len(rule)):
        first, second = partner[children[bond, 0]], children[bond, 1]
        if second == NULL:
            dbt.close_ring(population, trees, rule[bond], first)
        else:
            first = dbt.join(population, trees, rule[bond], first, partner[second])
        partner[len(molecule_type) + bond] = first
    bonds = population.bonds
    place = bonds.start[rule[broken]] + (rule[:broken] == rule[broken]).sum()
    dbt.break_bond(population, trees, take_bond(bonds, rule[broken], place))
    population.clock.events = len(rule) + 1


def split_with_engine(tree, bond, seed, trials):
    """Yield the forest that each trial leaves when bond number `bond` (0 is the oldest) breaks.

    Freed monomers are lone leaves. Bonds keep their order, but leaves are numbered afresh.
    """
    model = tree.model
    counts = np.bincount(tree.molecule_type, minlength=len(model.molecules))
    alone = replace(
        model,
        molecules=[replace(m, count=int(n)) for m, n in zip(model.molecules, counts, strict=True)],
    )
    engine = DbtEngine(alone, "rejection-free")
    arrays = [np.array(a, np.int64) for a in (tree.molecule_type, tree.rule, tree.children)]
    for trial in range(trials):
        engine.start(np.random.SeedSequence(seed, spawn_key=(trial,)))
        _grow_and_break(engine.population, engine.trees, *arrays, bond)
        if trial == 0:
            engine.verify()
        left = engine.forest()
        freed = np.repeat(np.arange(len(counts)), engine.population.free_monomers)
        children = np.where(left.children == NULL, NULL, left.children + len(freed))
        yield Forest(model, np.concatenate([freed, left.molecule_type]), left.rule, children)
