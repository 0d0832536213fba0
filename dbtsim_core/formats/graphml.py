"""Site graphs as GraphML, which Cytoscape, Gephi, igraph and NetworkX read."""

from dbtsim_core.base.checks import check_type, explaining_memory
from dbtsim_core.snapshots import SiteGraph

_HEAD = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="type" for="node" attr.name="type" attr.type="string"/>
  <key id="order" for="edge" attr.name="order" attr.type="int"/>
  <key id="rule" for="edge" attr.name="rule" attr.type="string"/>
  <graph id="cluster" edgedefault="undirected">
"""
_STATES = '  <key id="states" for="node" attr.name="states" attr.type="string"/>\n'


@explaining_memory
def to_graphml(graph: SiteGraph) -> str:
    """Return `graph`, from `Simulation.site_graph`, as GraphML text.

    Nodes are molecules, with their `type`. Edges are bonds, with their `rule` and the `order` in
    which they formed.

    Ids are the labels of `to_newick`: `L.1` for a molecule, and `order` counts from 1. An edge's
    source gave the rule's first site. Two molecules may share several edges. A model that needs
    the rule engine gives its nodes `states` too, as in `y~U y~P`.
    """
    check_type("graph", graph, SiteGraph, "simulation.site_graph()")
    # A model's names are letters, digits and underscores, so none needs escaping.
    types = [graph.model.molecule_names[kind] for kind in graph.molecule_type.tolist()]
    ids = [f"{name}.{number}" for number, name in enumerate(types, 1)]
    head, states = _HEAD, [""] * len(ids)
    if (sites := graph.sites) and graph.model.chemistry:
        head = _HEAD.replace("  <graph id", f"{_STATES}  <graph id")
        molecules = map(sites.molecule, types, sites.first.tolist())
        states = [f'<data key="states">{molecule.states}</data>' for molecule in molecules]
    nodes = (
        f'    <node id="{node}"><data key="type">{name}</data>{own}</node>\n'
        for node, name, own in zip(ids, types, states, strict=True)
    )
    bonds = zip(graph.rule.tolist(), graph.ends.tolist(), strict=True)
    edges = (
        f'    <edge id="bond{order}" source="{ids[first]}" target="{ids[second]}">'
        f'<data key="order">{order}</data>'
        f'<data key="rule">{graph.model.rules[rule].name}</data></edge>\n'
        for order, (rule, (first, second)) in enumerate(bonds, 1)
    )
    return "".join([head, *nodes, *edges, "  </graph>\n</graphml>\n"])
