"""NFsim's list of the species in a population."""

from collections import Counter

import numpy as np

from dbtsim_core.base.arrays import Ints
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model.patterns import Molecule, Site, site_type
from dbtsim_core.snapshots import SiteGraph
from dbtsim_core.snapshots.sites import Sites


def species_text(graph: SiteGraph, free_monomers: Ints) -> str:
    """A line for each spelling. As with NFsim, one species may stand on several lines."""
    counts = _by_sites(graph, graph.sites) if graph.sites else _by_types(graph, free_monomers)
    head = "# The species at the end of a dbtsim run, each with its number.\n#\n"
    return head + "".join(f"{species}  {number}\n" for species, number in counts.items() if number)


def _by_sites(graph: SiteGraph, sites: Sites) -> Counter[str]:
    names, counts = graph.model.molecule_names, Counter[str]()

    def spelt(molecule: Molecule) -> str:
        return f"{molecule}@{molecule.compartment}".removesuffix("@")

    for kind, first, number in sites.free.tolist():
        counts[spelt(sites.molecule(names[kind], first))] += number
    kinds, firsts, seen = graph.molecule_type.tolist(), sites.first.tolist(), set()
    across: dict[int, tuple[int, int]] = {}  # by bound site: the other molecule, and the bond
    for bond, (ends, pair) in enumerate(
        zip(graph.ends.tolist(), sites.of_bond.tolist(), strict=True)
    ):
        across |= {pair[0]: (ends[1], bond), pair[1]: (ends[0], bond)}
    for start in (m for m in np.argsort(kinds, kind="stable").tolist() if m not in seen):
        members, parts, labels = [start], [], dict[int, str]()
        seen.add(start)
        for member in members:
            molecule = sites.molecule(names[kinds[member]], firsts[member])
            own = list(molecule.sites)
            for place, site in enumerate(own):
                if link := across.get(firsts[member] + place):
                    own[place] = site._replace(
                        bond=labels.setdefault(link[1], str(len(labels) + 1))
                    )
                    members += {link[0]} - seen
                    seen.add(link[0])
            parts.append(spelt(molecule._replace(sites=tuple(own))))
        counts[".".join(parts)] += 1
    return counts


def _by_types(graph: SiteGraph, free_monomers: Ints) -> Counter[str]:
    """Where like sites are all the same, a bond takes the first that is free."""
    monomers = _monomers(graph.model)
    counts = Counter(
        {str(m): n for m, n in zip(monomers, free_monomers.tolist(), strict=True) if n}
    )
    site_types = [[site_type(m, j) for j in range(len(m.sites))] for m in monomers]
    names, kinds = graph.model.site_names, graph.molecule_type.tolist()
    # For each molecule: the type of each bound site, the molecule at its other end, and the bond.
    links: list[list[tuple[str, int, int]]] = [[] for _ in kinds]
    sites = graph.model.rule_sites[graph.rule].tolist()
    for bond, ((a, b), (first, second)) in enumerate(zip(graph.ends.tolist(), sites, strict=True)):
        links[a].append((names[first], b, bond))
        links[b].append((names[second], a, bond))
    seen = [False] * len(kinds)
    # Starting from like molecules gives most small clusters of one species one spelling.
    for start in np.lexsort((list(map(len, links)), kinds)).tolist():
        if seen[start]:
            continue
        seen[start], members, spelt = True, [start], []
        labels: dict[int, str] = {}
        for molecule in members:
            monomer, open_sites = monomers[kinds[molecule]], list(site_types[kinds[molecule]])
            own = list(monomer.sites)
            for name, other, bond in sorted(
                links[molecule], key=lambda k: (k[0], k[2] not in labels)
            ):
                place = open_sites.index(name)
                open_sites[place] = ""
                own[place] = own[place]._replace(bond=labels.setdefault(bond, str(len(labels) + 1)))
                if not seen[other]:
                    seen[other] = True
                    members.append(other)
            spelt.append(str(monomer._replace(sites=tuple(own))))
        counts[".".join(spelt)] += 1
    return counts


def _monomers(model: Model) -> list[Molecule]:
    """As a file's seeds spell them, with their states."""
    template = model.origin.template if model.origin else None
    seeds = template.lowering.inventory.seeds if isinstance(template, FileTemplate) else {}
    return [
        seeds[m.name].pattern.molecules[0]._replace(tag="")
        if m.name in seeds
        else Molecule(m.name, tuple(Site(name) for name, n in m.sites.items() for _ in range(n)))
        for m in model.molecules
    ]
