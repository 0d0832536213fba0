"""The lessons' words, and the scenes that show them. The tests check one against the other."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from dbtsim_app.shell import Visitor, within_limits
from dbtsim_core.base.checks import InputError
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
    logarithmic: bool = False

    def show(self, visitor: Visitor, *, run: bool) -> None:
        model, remark = within_limits(PRESETS["tlbr"].build(self.parameters), visitor.limits)
        live = visitor.open("live")
        live.pin(self.compare and visitor.started)
        options: dict[str, Any] = {"engine": self.engine, "sampling": "rejection-free"}
        visitor.load(model, seed=SEED, speed=self.speed, run=run, borrowed=True, **options)
        live.set_view(self.plot)
        if self.logarithmic:
            live.param.update(log_time=True, log_values=True)
        if remark:
            visitor.say(remark, "warning")


class RateChange(NamedTuple):
    name: str
    value: float

    def show(self, visitor: Visitor, *, run: bool) -> None:
        visitor.open("live")
        visitor.set_parameter(self.name, self.value)
        visitor.play()


class Flood(NamedTuple):
    """Free ligand goes into the run as it is, to make `fold` times what it began with."""

    fold: int

    def show(self, visitor: Visitor, *, run: bool) -> None:
        visitor.open("live")
        ligands = visitor.run_setup.model.parameters.get("n_ligands")
        if not ligands:
            raise InputError("This run has no ligands. Press “Form the gel” first.")
        visitor.add_monomers("L", (self.fold - 1) * int(ligands))
        visitor.play()


Scene = Example | Experiment | RateChange | Flood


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
    #: The text of the scene's button or heading that the guide scrolls to, if there is one.
    sight: str = ""


_SOL = Experiment({"k_off": 0.4}, 20_000)
_GEL = Experiment({"k_off": 0.05}, 20_000)
_TREES = Experiment({"k_off": 0.01}, math.inf, "DBT depth", logarithmic=True)
_RINGS = _TREES._replace(parameters={"k_off": 0.01, "phi": 1}, compare=True)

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
        "graphs. All four react at the same rates, so the DBT need not know which is the real one.",
        Example(),
        {},
    ),
    Lesson(
        "split",
        "How a bond breaks",
        "When a bond breaks, its node is removed, which leaves two fragments. Each bond above it "
        "is attached to one of them, but the tree never recorded which. So chance decides now: the "
        "more free sites a fragment had for that bond, the likelier it is.",
        "Bond 3 breaks in a cluster of six molecules. Which fragments are likelier?",
        ("2 and 4", "3 and 3", "Both alike"),
        0,
        "Select the bond, press “Break it”, and read the odds at bond 4 and then at bond 5.",
        "2 and 4: they arise when bonds 4 and 5 go to the same fragment. Bond 4 goes to A with "
        "probability 1/3, and then bond 5 must follow. It goes to B with 2/3, and then bond 5 "
        "follows half the time. In all, 1/3 + 2/3 × 1/2 = 2/3.",
        Example(),
        {"Select bond 3": Example(bond=3), "The same, with a ring": Example(ring=True, bond=3)},
        "Break it",
    ),
    Lesson(
        "gel",
        "The sol–gel transition",
        "Walk along a bond, and count the further bonds that you could take next. If there is less "
        "than one on average, every path soon ends and clusters stay small: a sol. If there is "
        "more, paths multiply, and one giant cluster forms: a gel.",
        "Slower breaking about doubles the number of bonds. How much does the largest cluster "
        "grow?",
        ("Twofold", "Tenfold", "A hundredfold"),
        2,
        "Let the sol level off, then lower k_off, the rate at which bonds break. Compare the bonds "
        "with the largest cluster.",
        "A hundredfold or more: from about 30 receptors to over half of all 15,000. Theory puts "
        "the switch from sol to gel at k_off = 0.155, and you went from 0.4 to 0.05.",
        _SOL,
        {"Start the sol": _SOL, "Lower k_off to 0.05": RateChange("k_off", 0.05)},
        "Cluster size",
    ),
    Lesson(
        "excess",
        "Why too much ligand dissolves the gel",
        "A ligand holds a gel together only if it binds two receptors or more. Two kinds of ligand "
        "compete for a receptor's free site. One that is already bound links two receptors: a "
        "crosslink. A free one only fills the site.",
        "With a hundred times the ligand, what becomes of the bonds and of the gel?",
        ("Both grow", "Only bonds grow", "Both shrink"),
        1,
        "Let the gel form, then flood it. Watch what the largest cluster and the bonds do next.",
        "The gel is gone. Nearly every receptor site is taken, but mostly by a ligand that binds "
        "nothing else. Too few crosslinks are left: this is called the hook effect.",
        _GEL,
        {"Form the gel": _GEL, "Flood it with ligand": Flood(100)},
        "Cluster size",
    ),
    Lesson(
        "rings",
        "Where the DBT wins, and where it loses",
        "When a bond breaks, does its cluster split? The standard method searches the cluster to "
        "find out. The DBT only climbs from the bond's node to the root. But each ring adds a "
        "level to that climb. phi says how readily rings close: from 0 (never) to 1 (freely).",
        "In a gel with no rings, how much of the standard method's searching does the DBT do?",
        ("All of it", "Half", "Under a twentieth"),
        2,
        "Press each button in turn, and let its run pass t = 100 s. Compare “searched per break”, "
        "the steps that one break takes. The run before stays, faded.",
        "Under a twentieth: about a hundred steps against thousands. With rings, the DBT takes "
        "thousands too. Then dbtsim's own graph engine wins: at phi = 1 no rate depends on which "
        "cluster a site is in, so it need not search at all.",
        _TREES._replace(engine="graph-standard"),
        {
            "Standard method": _TREES._replace(engine="graph-standard"),
            "DBT": _TREES._replace(compare=True),
            "DBT with rings": _RINGS,
            "Graph with rings": _RINGS._replace(engine="graph"),
        },
        "DBT depth",
    ),
)
