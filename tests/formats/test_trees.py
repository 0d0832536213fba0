import re
from xml.etree import ElementTree

from dbtsim_core.analysis.splits import SplitWalk, example_tree
from dbtsim_core.formats.graphml import to_graphml
from dbtsim_core.formats.newick import to_newick
from tests.analysis.brute_force import model_of, tree_of


def bare(newick):
    return re.sub(r"\[.*?\]", "", newick)


def test_newick_of_the_example():
    text = to_newick(example_tree(ring=True))
    assert bare(text) == "((L.3,(((L.1,R.4)bond1,(L.2,R.5)bond2)bond3,R.6)bond4)bond5)ring6;\n"
    assert text.endswith("ring6[&&NHX:rule=L.r-R.l:free_L.r=3:free_R.l=0];\n")


def test_newick_has_a_line_for_each_tree_and_lone_monomer():
    lines = bare(to_newick(SplitWalk(example_tree(), 4).result())).splitlines()
    assert lines == ["L.3;", "(((L.1,R.4)bond1,(L.2,R.5)bond2)bond3,R.6)bond4;"]


def test_newick_quotes_underscores_and_copes_with_any_depth():
    model = model_of({"my_P": {"s": 2}}, [("my_P.s", "my_P.s")])
    text = bare(to_newick(tree_of(model, [0] * 6001, [(0, i, i + 1) for i in range(6000)])))
    assert text.startswith("(" * 6000 + "'my_P.1','my_P.2')bond1,'my_P.3')bond2")


def test_graphml_gives_back_the_graph():
    graph = example_tree(ring=True).sample_graph(1)
    root = ElementTree.fromstring(to_graphml(graph))
    nodes = {node.get("id"): node[0].text for node in root.iterfind(".//{*}node")}
    assert nodes == {"L.1": "L", "L.2": "L", "L.3": "L", "R.4": "R", "R.5": "R", "R.6": "R"}
    edges = root.findall(".//{*}edge")
    ends = [[list(nodes).index(edge.get(end)) for end in ("source", "target")] for edge in edges]
    assert ends == graph.ends.tolist()
    assert {data.get("key"): data.text for data in edges[5]} == {"order": "6", "rule": "L.r-R.l"}
    assert {key.get("id") for key in root.iterfind("{*}key")} == {"type", "order", "rule"}
