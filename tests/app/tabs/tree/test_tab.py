"""Tab Tree without a browser."""

from dbtsim_app.tabs.tree import Tab
from dbtsim_core import load
from dbtsim_core.analysis.splits import example_tree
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

    simulation = Simulation(load("patchy"), seed=1, engine="dbt")
    simulation.advance(5)
    visitor.adopt(simulation)
    come_to_front(tab)  # another model's run is not met with the last one's tree
    visitor_loop.until(shown(tab, "Largest cluster at t = 5 s"))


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
