"""Small random trees, and the truth about them from listing every site graph in plain Python."""

from collections import Counter
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from dbtsim_core import BondRule, Model, MoleculeType
from dbtsim_core.base.arrays import NULL
from dbtsim_core.snapshots import SiteGraph


def model_of(sites, pairs, **options):
    molecules = [MoleculeType(name, 50, own) for name, own in sites.items()]
    return Model(molecules, [BondRule(*pair, k_on=1, k_off=1) for pair in pairs], **options)


def tree_of(model, types, bonds):
    """`bonds` are (rule, first molecule, second molecule), oldest first."""
    table = np.array(bonds, np.int32)
    return SiteGraph(model, np.array(types), table[:, 0].copy(), table[:, 1:].copy()).forest()


@st.composite
def models(draw):
    sites = {
        name: {site: draw(st.integers(1, 3)) for site in "xy"[: draw(st.integers(1, 2))]}
        for name in "PQR"[: draw(st.integers(1, 3))]
    }
    sites["P"]["x"] += 1
    names = [f"{name}.{site}" for name, own in sites.items() for site in own]
    pair = st.tuples(st.sampled_from(names), st.sampled_from(names))
    first = ("P.x", draw(st.sampled_from(names)))
    more = draw(st.lists(pair, max_size=3))
    return model_of(sites, {frozenset(p): p for p in [first, *more]}.values())


@st.composite
def trees(draw, self_bonds=False):
    """A DBT of up to 6 molecules. Rings that counts cannot keep off one molecule need the flag."""
    model = draw(models())
    random = draw(st.randoms(use_true_random=True))
    owners = model.site_owner[model.rule_sites].tolist()
    types, bonds = list(owners[0]), [(0, 0, 1)]
    free = [model.monomer_sites[kind].copy() for kind in types]
    for molecule in range(2):
        free[molecule][model.rule_sites[0, molecule]] -= 1
    for _ in range(40):
        rule = random.randrange(len(model.rules))
        sites = model.rule_sites[rule]
        ends = [random.randrange(len(types)) for _ in sites]
        if len(types) < 6 and random.random() < 0.7:
            side = random.randrange(2)
            if not free[ends[1 - side]][sites[1 - side]]:
                continue
            ends[side] = len(types)
            types.append(owners[rule][side])
            free.append(model.monomer_sites[types[-1]].copy())
        else:
            one_site = sites[0] == sites[1] and model.valence[sites[0]] == 1
            allowed = self_bonds or one_site or owners[rule][0] != owners[rule][1]
            bindable = ends[0] != ends[1] and all(
                free[m][s] for m, s in zip(ends, sites, strict=True)
            )
            if not (allowed and bindable and len(bonds) - len(types) < 1):
                continue
        for molecule, site in zip(ends, sites, strict=True):
            free[molecule][site] -= 1
        bonds.append((rule, *ends))
    # Shuffling the joins gives every shape of tree; rings stay on rules that may close them.
    rings = tree_of(model, types, bonds).children[:, 1] == NULL
    joins = [bond for bond, ring in zip(bonds, rings, strict=True) if not ring]
    random.shuffle(joins)
    for bond in (bond for bond, ring in zip(bonds, rings, strict=True) if ring):
        places = range(len(joins) + 1)
        joined = [i for i in places if component([b[1:] for b in joins[:i]], bond[1]) >= {bond[2]}]
        joins.insert(random.choice(joined), bond)
    return tree_of(model, types, joins)


def component(ends, start):
    found = {start}
    for _ in ends:
        found |= {m for pair in ends if found & set(pair) for m in pair}
    return found


def compatible_graphs(tree):
    """Every wiring with this DBT, and how many ways there are to give it numbered sites."""
    model = tree.model
    below = [[leaf] for leaf in range(tree.n_molecules)]
    graphs = Counter({(): 1})
    for bond, (first, second) in enumerate(tree.children.tolist()):
        below.append(below[first] + ([] if second == NULL else below[second]))
        sides = below[first], below[first if second == NULL else second]
        sites = model.rule_sites[tree.rule[: bond + 1]].tolist()
        grown = Counter()
        for ends, ways in graphs.items():
            used = Counter((pair[k], sites[b][k]) for b, pair in enumerate(ends) for k in range(2))
            free = [
                {
                    m: int(model.valence[site]) - used[m, site]
                    for m in side
                    if tree.molecule_type[m] == model.site_owner[site]
                }
                for side, site in zip(sides, sites[bond], strict=True)
            ]
            for i, free_i in free[0].items():
                for j, free_j in free[1].items():
                    if i != j and free_i and free_j:
                        grown[(*ends, (i, j))] += ways * free_i * free_j
        graphs = grown
    return graphs


def pieces(tree, ends):
    """What `outcome` gives, for a graph on the tree's molecules."""
    parts = {frozenset(component(ends, molecule)) for molecule in range(tree.n_molecules)}
    names = tree.model.molecule_names
    return tuple(
        sorted(
            (
                tuple(sorted(names[tree.molecule_type[m]] for m in part)),
                sum(pair[0] in part for pair in ends),
            )
            for part in parts
        )
    )


def outcome(fragments):
    """Each fragment's molecules by name, and its bonds; in no particular order."""
    return tuple(
        sorted((tuple(sorted(Counter(f.composition).elements())), f.bonds) for f in fragments)
    )


def true_odds(tree, bond, graphs=None):
    graphs = graphs or compatible_graphs(tree)
    odds, total = Counter(), graphs.total()
    for ends, ways in graphs.items():
        odds[pieces(tree, ends[:bond] + ends[bond + 1 :])] += Fraction(ways, total)
    return odds


def shapes(forest):
    """The forest as nested tuples, with leaves by type and bonds by rule and age."""
    nodes = [(int(kind),) for kind in forest.molecule_type]
    for bond, children in enumerate(forest.children.tolist()):
        below = [nodes[child] for child in children if child != NULL]
        nodes.append((-1 - bond, int(forest.rule[bond]), *below))
    return tuple(sorted(nodes[root] for root in forest.roots))
