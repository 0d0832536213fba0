"""Clusters with their structure: as dynamic bond trees, and as graphs of molecules.

A DBT is the merge tree of a graph whose bonds are taken oldest first. So a graph has one forest,
and a forest stands for many graphs, all equally likely.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints
from dbtsim_core.base.checks import InputError, check_integer, random_generator
from dbtsim_core.model import Model
from dbtsim_core.snapshots import conversions
from dbtsim_core.snapshots.sites import Sites


@dataclass(frozen=True, eq=False)
class SiteGraph:
    """The molecules in clusters, and their bonds, oldest first. Free monomers are left out.

    - `molecule_type`: for each molecule, an index into `model.molecules`.
    - `rule`: for each bond, an index into `model.rules`.
    - `ends`: for each bond, the molecule with the rule's first site, and the one with its second.
    """

    model: Model
    molecule_type: Ints
    rule: Ints
    ends: Ints
    #: From the rule engine, whose rules can tell like sites apart.
    sites: Sites | None = None

    def forest(self) -> Forest:
        """The DBTs of this graph; leaf i is molecule i. O(bonds)."""
        children = conversions.merge_tree(len(self.molecule_type), _int32(self.ends))
        graph = self if self.sites and self.model.chemistry else None
        return Forest(self.model, self.molecule_type, self.rule, children, graph=graph)


@dataclass(frozen=True, eq=False)
class Forest:
    """The dynamic bond trees (DBTs) of one or more clusters.

    Nodes 0 to `n_molecules` − 1 are the leaves, which are molecules. Bond b, counted from the
    oldest, is node `n_molecules` + b, so a parent always has a higher number than its children.

    - `molecule_type`: for each leaf, an index into `model.molecules`.
    - `rule`: for each bond, an index into `model.rules`.
    - `children`: for each bond, the node that gave the rule's first site, and the one that gave
      its second. A ring bond took both from its first child, and its second is −1.
    """

    model: Model
    molecule_type: Ints
    rule: Ints
    children: Ints
    #: (clusters,): the simulation's id for each of `roots`, where the forest came from one.
    root_ids: Ints | None = None
    #: The real graph, where the rules make the graphs of a DBT unequally likely.
    graph: SiteGraph | None = None

    @property
    def n_molecules(self) -> int:
        return len(self.molecule_type)

    @property
    def n_bonds(self) -> int:
        return len(self.rule)

    @cached_property
    def parent(self) -> Ints:
        """(nodes,): the parent of each node, or −1 at a root."""
        parent = np.full(self.n_molecules + self.n_bonds, NULL, np.int32)
        bond, side = np.nonzero(self.children != NULL)
        parent[self.children[bond, side]] = self.n_molecules + bond
        return parent

    @cached_property
    def roots(self) -> Ints:
        """(clusters,): the top node of each cluster's tree, ascending."""
        return np.flatnonzero(self.parent == NULL)

    @property
    def cluster_ids(self) -> Ints:
        """(clusters,): the id of the cluster below each of `roots`, to give to `tree`."""
        return np.arange(len(self.roots)) if self.root_ids is None else self.root_ids

    @cached_property
    def root(self) -> Ints:
        """(nodes,): the root above each node."""
        return conversions.roots_above(self.parent)

    @cached_property
    def depth(self) -> Ints:
        """(nodes,): the levels of bonds in each node's subtree; 0 for a leaf."""
        return conversions.depths(self.n_molecules, _int32(self.children))

    @cached_property
    def composition(self) -> Ints:
        """(nodes, molecule types): the molecules below each node."""
        own = np.zeros((len(self.parent), len(self.model.molecules)), np.int32)
        own[np.arange(self.n_molecules), self.molecule_type] = 1
        return conversions.sum_upwards(self.parent, own)

    @cached_property
    def free_sites(self) -> Ints:
        """(nodes, site types): the free sites of each subcluster, just after its bond formed."""
        own = np.zeros((len(self.parent), len(self.model.site_names)), np.int32)
        own[: self.n_molecules] = self.model.monomer_sites[self.molecule_type]
        for site_type in self.model.rule_sites[self.rule].T:
            own[self.n_molecules + np.arange(self.n_bonds), site_type] -= 1
        return conversions.sum_upwards(self.parent, own)

    def tree(self, cluster_id: int) -> Forest:
        """A `Forest` of one cluster, by its id in `cluster_ids`. Its nodes keep their order."""
        cluster_id = check_integer("cluster_id", cluster_id, -(2**63), 2**63 - 1)
        (found,) = np.nonzero(self.cluster_ids == cluster_id)
        if not len(found):
            raise InputError(f"there is no cluster {cluster_id}")
        kept = self.root == self.roots[found[0]]
        leaves, bonds = kept[: self.n_molecules], kept[self.n_molecules :]
        children = self.children[bonds]
        children = np.where(children == NULL, NULL, np.cumsum(kept)[children] - 1)
        graph = self.graph
        if graph and graph.sites:
            graph = replace(
                graph,
                molecule_type=graph.molecule_type[leaves],
                rule=graph.rule[bonds],
                ends=_int32(np.cumsum(leaves)[graph.ends[bonds]] - 1),
                sites=graph.sites.of_part(leaves, bonds),
            )
        return Forest(
            self.model,
            self.molecule_type[leaves],
            self.rule[bonds],
            _int32(children),
            self.cluster_ids[found],
            graph,
        )

    def sample_graph(self, seed: int | np.random.Generator | None = None) -> SiteGraph:
        """A `SiteGraph` drawn at random from all those with these DBTs; molecule i is leaf i.

        `seed`, a whole number or a NumPy generator, makes the draw repeatable. All graphs without
        a molecule bound to itself are equally likely. A forest that has its real `graph`, from the
        rule engine, gives that. O(bonds log bonds) for each site type.
        """
        rng = random_generator(seed)
        if self.graph:
            return self.graph
        bond_sites = _int32(self.model.rule_sites[self.rule])
        leaf_sites = _int32(self.model.monomer_sites[self.molecule_type])
        for _ in range(min(5000, 50 + 2_000_000 // (1 + len(self.parent)))):
            dice = rng.random((self.n_bonds, 2))
            ends = conversions.wire(
                _int32(self.children), self.parent, bond_sites, leaf_sites, dice
            )
            if (ends[:, 0] != ends[:, 1]).all():
                return SiteGraph(self.model, self.molecule_type, self.rule, ends)
        raise InputError(
            "no graph could be drawn from this DBT: "
            "its counts cannot rule out a molecule bonding to itself"
        )


def _int32(array: Ints) -> Ints:
    """A copy of the one array type that the kernels are compiled for."""
    return np.array(array, dtype=np.int32, order="C")
