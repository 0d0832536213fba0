"""The lessons' words, and the scenes that show them. The tests check one against the other."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from dbtsim_app.shell import Visitor, within_limits
from dbtsim_core.model.presets import PRESETS

SEED = 1


class Example(NamedTuple):
    """Tab Tree's example, with one bond selected."""

    ring: bool = False
    bond: int | None = None

    def show(self, visitor: Visitor, *, run: bool) -> None:
        visitor.open("tree").show_example(ring=self.ring, bond=self.bond)


class Experiment(NamedTuple):
    """A new run of the paper's system in tab Live. `compare` pins the run before it."""

    parameters: Mapping[str, float]
    speed: float
    plot: str = "Bonds and clusters"
    engine: str = "dbt"
    compare: bool = False

    def show(self, visitor: Visitor, *, run: bool) -> None:
        model, remark = within_limits(PRESETS["tlbr"].build(self.parameters), visitor.limits)
        live = visitor.open("live")
        live.pin(self.compare and visitor.started)
        options: dict[str, Any] = {"engine": self.engine, "sampling": "rejection-free"}
        visitor.load(model, seed=SEED, speed=self.speed, run=run, **options)
        live.set_view(self.plot)
        if remark:
            visitor.say(remark, "warning")


class RateChange(NamedTuple):
    name: str
    value: float

    def show(self, visitor: Visitor, *, run: bool) -> None:
        visitor.open("live")
        visitor.set_parameter(self.name, self.value)
        visitor.play()


Scene = Example | Experiment | RateChange


class Lesson(NamedTuple):
    name: str
    title: str
    text: str
    predict: str
    guesses: tuple[str, ...]
    right: int
    watch: str
    answer: str
    scene: Scene
    #: Buttons that carry the scene on, by label.
    steps: Mapping[str, Scene]


_SOL = Experiment({"k_off": 0.4}, 20_000)
_GEL = Experiment({"k_off": 0.05}, 20_000)
_TREES = Experiment({"k_off": 0.01}, math.inf, "DBT depth")
_RINGS = _TREES._replace(parameters={"k_off": 0.01, "phi": 1})

LESSONS = (
    Lesson(
        "record",
        "How a DBT records a cluster",
        "A dynamic bond tree (DBT) is a cluster's history. Molecules are its leaves, and each new "
        "bond becomes the parent of the two clusters that it joins. A node stores only how many "
        "sites are free below it.",
        "Can you tell from the tree which two molecules each bond joins?",
        ("Always", "Not always"),
        1,
        "Follow bonds 1 to 5 up the tree. Then press Resample, and see which picture changes.",
        "Bonds 4 and 5 could each sit on either of two molecules, so this one tree stands for four "
        "graphs. No rate depends on which it is, so the DBT saves the work of knowing.",
        Example(),
        {},
    ),
    Lesson(
        "split",
        "How a bond breaks",
        "When a bond breaks, its node goes and leaves two fragments. Each later bond above it held "
        "on to one of them, but the tree never said which. So it draws now, in proportion to the "
        "free sites that the bond could have used.",
        "Bond 3 breaks in a cluster of six molecules. Which fragments are likelier?",
        ("2 and 4", "3 and 3", "Both alike"),
        0,
        "Select the bond, press “Break it”, and read the odds at bond 4.",
        "2 and 4, with probability 2/3. Both fragments have two free ligand sites, but one of "
        "A's was holding bond 3 when bond 4 formed. So the odds there are 1 to 2.",
        Example(),
        {"Select bond 3": Example(bond=3), "The same, with a ring": Example(ring=True, bond=3)},
    ),
    Lesson(
        "gel",
        "The sol–gel transition",
        "Follow a bond into a cluster, and count the bonds that lead on. While that averages less "
        "than one, every path soon ends and clusters stay small: a sol. Past one, paths multiply, "
        "and one cluster spans the system: a gel.",
        "A slower off-rate about doubles the bonds. How much does the largest cluster grow?",
        ("Twofold", "Tenfold", "A hundredfold"),
        2,
        "Let the sol level off, then lower k_off. Compare the bonds with the largest cluster.",
        "A hundredfold or more: from about 30 receptors to over half of all 15,000. Theory puts "
        "the gel point at k_off = 0.155, and the change took the system across it.",
        _SOL,
        {"Start the sol": _SOL, "Lower k_off to 0.05": RateChange("k_off", 0.05)},
    ),
    Lesson(
        "excess",
        "Why too much ligand dissolves the gel",
        "A ligand holds a gel together only if it binds two receptors or more. So a receptor's "
        "free site has two suitors: a ligand that is already bound, which makes a crosslink, and "
        "a free one, which does not.",
        "With a hundred times the ligand, what becomes of the bonds and of the gel?",
        ("Both grow", "Only bonds grow", "Both shrink"),
        1,
        "Let the gel form, then flood it. The first run stays pinned, to compare with.",
        "The gel is gone. Nearly every receptor site is taken, but mostly by a ligand of its "
        "own, which caps it. Too few crosslinks are left: this is the hook effect.",
        _GEL,
        {
            "Start with 10,000 ligands": _GEL,
            "Flood with 1,000,000": _GEL._replace(
                parameters={"k_off": 0.05, "n_ligands": 10**6}, compare=True
            ),
        },
    ),
    Lesson(
        "rings",
        "Rings, and where the DBT wins and loses",
        "To break a bond, the DBT climbs from its node to the root, where the standard method "
        "searches the cluster. In a gel of 20,000 molecules that is about a hundred steps against "
        "thousands. But each ring adds a level on top of the tree.",
        "If the gel may close rings, how much longer is the climb?",
        ("No longer", "Twice", "Over ten times"),
        2,
        "Compare “searched per break” and the events a second in the three runs.",
        "Over ten times: rings stack into a chain thousands of levels deep. Here the graph engine "
        "wins, since with phi = 1 no rate depends on clusters, and it searches nothing at all.",
        _TREES,
        {
            "Trees only": _TREES,
            "With rings": _RINGS,
            "Rings on the graph": _RINGS._replace(engine="graph"),
        },
    ),
)
