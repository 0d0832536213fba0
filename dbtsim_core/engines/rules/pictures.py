"""A mixture as the snapshots that every engine gives."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.base.verifying import require
from dbtsim_core.engines.rules.compiling.alphabet import Monomer
from dbtsim_core.engines.rules.mixture import Mixture
from dbtsim_core.model import Model
from dbtsim_core.snapshots import Census, Forest, SiteGraph
from dbtsim_core.snapshots.sites import Sites


def site_graph_of(mixture: Mixture, shape: Model, pools: Sequence[Monomer]) -> SiteGraph:
    """`shape` has a rule for each kind of bond."""
    likes, number = mixture.alphabet.likes, mixture.alphabet.site_numbers
    rule_of = np.full((len(likes), len(likes)), NULL, np.int32)
    pairs = np.array([number[name] for name in shape.site_names], int)[shape.rule_sites]
    rule_of[pairs[:, 1], pairs[:, 0]] = rule_of[pairs[:, 0], pairs[:, 1]] = np.arange(len(pairs))
    first, second = mixture.site_type[mixture.ends].T
    rule = rule_of[first, second]
    require(rule != NULL, "a bond's site types")
    ends = np.where((first == pairs[rule, 0])[:, None], mixture.ends, mixture.ends[:, ::-1])
    owners = mixture.owner[ends]
    bound = np.bincount(owners.ravel(), minlength=len(mixture.type)) > 0
    numbers = np.cumsum(bound, dtype=np.int32) - 1
    lone = np.flatnonzero(mixture.is_present & ~bound)
    starts = np.cumsum([len(mixture.states), *(len(states) for _, states in pools)])[:-1]
    free = [
        np.append(mixture.type[lone], [kind for kind, _ in pools]),
        np.append(mixture.first_site[lone], starts),
        np.append(np.ones(len(lone), int), mixture.pool_counts),
    ]
    states = np.append(mixture.states, [*chain(*(states for _, states in pools))])
    sites = Sites(
        mixture.alphabet.kinds,
        states.astype(np.int32),
        mixture.first_site[bound],
        ends,
        np.column_stack(free).astype(np.int64),
    )
    return SiteGraph(shape, mixture.type[bound], rule, numbers[owners], sites)


def census_of(forest: Forest, counts: Ints) -> Census:
    """`counts` are the molecules of each type, bound or free."""
    model, roots = forest.model, forest.roots
    cluster = np.searchsorted(roots, forest.root)
    composition = _tally(
        cluster[: forest.n_molecules], forest.molecule_type, len(roots), len(counts)
    )
    sites = model.rule_sites[forest.rule].ravel()
    bound = _tally(
        cluster[forest.n_molecules :].repeat(2), sites, len(roots), len(model.site_names)
    )
    return Census(
        model,
        counts - composition.sum(axis=0),
        np.bincount(forest.rule, minlength=len(model.rules)),
        forest.cluster_ids,
        composition,
        composition[:, model.site_owner] * model.valence - bound,
    )


def _tally(rows: Ints, columns: Ints, height: int, width: int) -> Ints:
    return np.bincount(rows * width + columns, minlength=height * width).reshape(height, width)
