"""Tab Tree without a browser."""

from dbtsim_app.tabs.tree import Tab
from dbtsim_core import load
from dbtsim_core.analysis.splits import example_tree
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.running import Simulation


def come_to_front(tab):
    tab.active = False
    tab.active = True


def shown(tab, title):
    return lambda: tab.panes.scene and tab.panes.scene.title.startswith(title)


def test_the_tab_follows_the_run_and_live_until_the_user_chooses(visitor, visitor_loop):
    tab = Tab(visitor)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Example"))
    simulation = Simulation(load("tlbr"), seed=1, engine="dbt")
    simulation.advance(20)
    visitor.adopt(simulation)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Largest cluster at t = 20 s"))
    assert tab.panes.scene.tree.composition[-1, 1] == simulation.census().sizes.max()
    visitor.picked = example_tree(ring=True)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Cluster from Live"))
    tab.show_largest()
    tab.show_example(bond=3)  # the later choice wins, though the earlier is slower
    visitor_loop.until(lambda: tab.panes.scenarios)
    assert (tab.panes.scene.title, len(tab.panes.scenarios)) == ("Example", 2)
    assert tab.panes.sizes.figure.visible

    simulation = Simulation(load("patchy"), seed=1, engine="dbt")
    simulation.advance(5)
    visitor.adopt(simulation)
    come_to_front(tab)  # another model's run is not met with the last one's tree
    visitor_loop.until(shown(tab, "Largest cluster at t = 5 s"))
    assert not tab.panes.sizes.figure.visible


def test_quick_clicks_all_count_and_senseless_ones_change_nothing(visitor, visitor_loop):
    tab = Tab(visitor)
    tab.show_example()
    visitor_loop.until(shown(tab, "Example"))
    nonsense = [
        "select 999",
        "open 99 3",
        "open 1 8",
        "choose 9",
        "scenario 5",
        "tree",
        "select",
        7,
    ]
    for message in [*nonsense, "select 8", "forward", "choose 1", "choose 0", "forward", "roll"]:
        tab.panes.tree._handle_msg(message)
    visitor_loop.until(lambda: "splits in two" in tab.panes.story.markup)
    assert tab.panes.scene.walk.choices == (1, 0)
    assert not visitor_loop.messages


def at_time(time):
    simulation = Simulation(load("tlbr"), seed=1, engine="dbt")
    simulation.advance(time)
    return simulation


def test_the_view_finds_the_same_cluster_and_bond_again(visitor, visitor_loop):
    visitor.adopt(simulation := at_time(10))
    forest = simulation.forest()
    tree = forest.tree(forest.cluster_ids[forest.depth[forest.roots] == 4][3])
    first = Tab(visitor)
    visitor.picked = tree
    come_to_front(first)
    visitor_loop.until(lambda: "cluster" in visitor.view)
    first.panes.act("select", tree.n_molecules + 2)
    visitor_loop.until(lambda: visitor.view.get("bond") == "3")
    view, first.active, visitor.picked = visitor.view, False, None

    visitor.adopt(at_time(10))
    second = Tab(visitor)
    come_to_front(second)
    scene = visitor_loop.until(lambda: second.panes.scene)
    assert (scene.tree.cluster_ids, scene.bond) == (tree.cluster_ids, 2)
    assert visitor.view == view

    visitor.view = {"cluster": "example-ring", "bond": "6"}
    come_to_front(second)
    visitor_loop.until(shown(second, "Example"))
    assert (second.panes.scene.tree.n_bonds, second.panes.scene.bond) == (6, 5)

    for nonsense in ("999999", "<b>"):
        visitor.view = {"cluster": nonsense, "bond": "-1"}
        come_to_front(second)
        visitor_loop.until(lambda: visitor.view == {"cluster": "example"})
        assert "not in this run" in visitor_loop.messages.pop()


def test_a_cluster_of_the_run_follows_a_rewind_and_an_example_stays(visitor, visitor_loop):
    visitor.adopt(at_time(10))
    tab = Tab(visitor)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Largest cluster at t = 10 s"))
    for time, title in ((5, "Largest cluster at t = 5 s"), (0, "Example"), (2, "Largest")):
        visitor.adopt(at_time(time))
        visitor_loop.until(shown(tab, title))
        assert visitor.view.get("t") == (f"{time}.0" if time else None)
    tab.show_example()
    visitor.adopt(at_time(5))
    visitor_loop.look(visitor, lambda run: run)
    visitor_loop.until(shown(tab, "Example"))
    tab.panes.act("select", 8)
    visitor_loop.until(lambda: visitor.view == {"cluster": "example", "bond": "3"})


def test_the_view_keeps_the_moment_of_its_cluster_while_the_run_goes_on(visitor, visitor_loop):
    visitor.adopt(simulation := at_time(2))
    expected = {"cluster": "1", "bond": "1", "t": "2.0", "events": str(simulation.events)}
    tab = Tab(visitor)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Largest"))
    visitor.play(until=3.0)
    visitor_loop.until(lambda: not visitor.running)
    tab.panes.act("select", tab.panes.scene.tree.n_molecules)
    visitor_loop.until(lambda: "bond" in visitor.view)
    come_to_front(tab)
    visitor_loop.look(visitor, lambda run: run)
    assert visitor.view == expected


def test_a_cluster_goes_with_its_run_while_the_tab_is_hidden(visitor, visitor_loop):
    visitor.adopt(at_time(2))
    tab = Tab(visitor)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Largest"))
    tab.active = False
    visitor.load(load("patchy"))
    tab.active = True
    visitor_loop.until(shown(tab, "Example"))
    assert visitor.view == {}


def test_one_molecule_with_a_bond_within_itself(visitor, visitor_loop):
    text = (
        "begin species\nA(x,y) 1\nend species\n"
        "begin reaction rules\nA(x,y) -> A(x!1,y!1) 1\nend reaction rules\n"
    )
    simulation = Simulation(read_bngl(text).build(), seed=1)
    simulation.advance(100)
    visitor.adopt(simulation)
    tab = Tab(visitor)
    come_to_front(tab)
    visitor_loop.until(shown(tab, "Largest"))
    tab.panes.act("select", 1)
    visitor_loop.until(lambda: tab.panes.scenarios or visitor_loop.messages)
    assert not visitor_loop.messages
    assert tab.panes.sizes.source.data["tip"] == ["Held by a ring: 100%"]
