"""What all engines know: the free monomers, and each cluster's counts and weights.

A *tally* is a row of counts: the free sites of each site type, then the molecules of each type.
A *partner* is anything that can bind. Ids below the number of molecule types stand for a free
monomer of that type, and the rest are clusters; so one piece of code serves both.
"""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints, Record, new_record, record_type, unsigned
from dbtsim_core.base.generator import State
from dbtsim_core.base.jit import entry, kernel
from dbtsim_core.base.sum_tree import (
    AFRESH,
    BY_DIFFERENCE,
    LAZILY,
    SumTree,
    new_sum_tree,
    set_weight,
    unsettle,
)
from dbtsim_core.engines.counts.bonds import Bonds, new_bonds
from dbtsim_core.engines.counts.channels import N_CHANNELS, rule_table
from dbtsim_core.engines.counts.clock import CLOCK
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import Capacity
from dbtsim_core.snapshots.odds import steric_weight

#: A loop over so many columns is unrolled, where one of unknown length is vectorised, which costs
#: more to set up than a short tally takes.
SHORT: Final = 4

_SETTINGS = record_type(steric_exponent=np.float64, rejection=np.bool_)
_SIZE = record_type(clusters=np.int64, ids_used=np.int64)


class Population(NamedTuple):
    clock: Record
    rng: State
    settings: Record
    rules: Record
    rates: Floats  # (rules, channels + 1): running sums over the channels, then over the rules
    size_weights: Ints  # (molecule types,)
    free_monomers: Ints  # (molecule types,)
    tally: Ints  # (partners, site types + molecule types); zero for an unused id
    #: A leaf for each partner: the sites it offers of each type, then each rule's site pairs.
    #: Zero for monomers, which need no drawing.
    weights: SumTree
    spare: Ints  # unused cluster ids, from index `size.clusters` on
    size: Record
    bonds: Bonds


def new_population(model: Model, room: Capacity) -> Population:
    """All monomers, and settings still to be made."""
    n_types, n_sites = model.monomer_sites.shape
    n_partners = n_types + room.clusters
    rules = rule_table(model)
    tally = np.zeros((n_partners, n_sites + n_types), np.int32)
    tally[:n_types] = np.hstack([model.monomer_sites, np.eye(n_types)])
    size = new_record(_SIZE)
    size.ids_used = n_types
    n_columns = int(rules["ring_column"][-1]) + 1 if len(rules) else n_sites
    return Population(
        clock=new_record(CLOCK),
        rng=np.zeros(4, np.uint64),
        settings=new_record(_SETTINGS),
        rules=rules,
        rates=np.zeros((len(rules), N_CHANNELS + 1)),
        size_weights=model.size_weights.copy(),
        free_monomers=model.counts.copy(),
        tally=tally,
        weights=new_sum_tree(n_partners, n_columns),
        spare=np.arange(n_types, n_partners, dtype=np.uint32),
        size=size,
        bonds=new_bonds(room, first_id=n_types),
    )


@kernel
def n_site_types(population: Population) -> int:
    return population.tally.shape[1] - len(population.free_monomers)


@kernel
def is_monomer(population: Population, partner: int) -> bool:
    return partner < len(population.free_monomers)


@kernel
def n_molecules(population: Population, partner: int) -> int:
    total = 0
    for column in range(n_site_types(population), population.tally.shape[1]):
        total += population.tally[partner, column]
    return total


@kernel
def shift_sites(tally: Ints, row: int, rule: Record, change: int) -> None:
    """Use up (−1) or free (+1) the two sites of one bond."""
    tally[row, rule.sites[0]] += change
    tally[row, rule.sites[1]] += change


@kernel
def copy_tally(source: Ints, source_row: int, target: Ints, target_row: int) -> None:
    width = min(source.shape[1], target.shape[1])
    for column in range(SHORT):
        if column < width:
            target[unsigned(target_row), column] = source[unsigned(source_row), column]
    for column in range(SHORT, width):
        target[target_row, column] = source[source_row, column]


@kernel
def new_cluster(population: Population) -> int:
    cluster = population.spare[population.size.clusters]
    population.size.clusters += 1
    population.size.ids_used = max(population.size.ids_used, cluster + 1)
    return cluster


@kernel
def remove_partner(population: Population, partner: int) -> None:
    if is_monomer(population, partner):
        population.free_monomers[partner] -= 1
    else:
        remove_cluster(population, partner, False)


@kernel
def remove_cluster(population: Population, cluster: int, lazily: bool) -> None:
    for column in range(population.tally.shape[1]):
        population.tally[cluster, column] = 0
    reweigh(population, cluster, lazily)
    population.size.clusters -= 1
    population.spare[population.size.clusters] = cluster


@kernel
def merge(population: Population, kept: int, absorbed: int, rule: int) -> int:
    """Count two partners as joined by a bond. The cluster takes the id `kept`, if it can."""
    if is_monomer(population, kept):
        kept, absorbed = absorbed, kept
    cluster = kept
    if is_monomer(population, kept):
        population.free_monomers[kept] -= 1
        cluster = new_cluster(population)
    tally = population.tally
    for column in range(tally.shape[1]):
        tally[cluster, column] = tally[kept, column] + tally[absorbed, column]
    shift_sites(tally, cluster, population.rules[rule], -1)
    remove_partner(population, absorbed)
    reweigh(population, cluster)
    return cluster


@kernel
def reweigh(population: Population, cluster: int, lazily: bool = False) -> None:
    """Bring the cluster's weights in line with its tally. O(log clusters).

    `lazily` it is O(1), and the tree must `settle` before the next draw.
    """
    tree, tally = population.weights, population.tally
    exponent = population.settings.steric_exponent
    how = AFRESH if exponent != 1.0 else LAZILY if lazily else BY_DIFFERENCE
    leaf = tree.first_leaf + cluster
    for site in range(n_site_types(population)):
        set_weight(tree, cluster, site, steric_weight(tally[cluster, site], exponent), how)
    for rule in population.rules:
        first, second = tree.sums[leaf, rule.sites[0]], tree.sums[leaf, rule.sites[1]]
        set_weight(tree, cluster, rule.product_column, first * second, how)
        if rule.sites[0] == rule.sites[1]:
            # Each of s sites is offered with chance g(s)/s, and pairs with the s − 1 others.
            free = tally[cluster, rule.sites[0]]
            pairs = first * (second - second / max(free, 1))
            set_weight(tree, cluster, rule.ring_column, pairs, how)
    if how == LAZILY:
        unsettle(tree, cluster)


@entry
def reweigh_all(population: Population) -> None:
    """Fill a zeroed sum tree."""
    for cluster in range(len(population.free_monomers), population.size.ids_used):
        reweigh(population, cluster)
