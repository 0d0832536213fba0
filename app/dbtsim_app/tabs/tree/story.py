"""The walk through a split in words, with its choices and buttons, as HTML."""

from html import escape

from dbtsim_app.tabs.tree import words
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.surface import button, formula
from dbtsim_app.tabs.tree.svg import FRAGMENT_COLOURS, element
from dbtsim_core.analysis.splits import Choice, SplitWalk
from dbtsim_core.analysis.splits.walk import Draw

_A, _B = (
    element("b", name, class_="chip", style=f"background:{colour}")
    for name, colour in zip("AB", FRAGMENT_COLOURS, strict=True)
)
_WELCOME = (
    "<b>Read the tree from the bottom up.</b> Each leaf is a molecule, and each numbered node is a "
    "bond that joined the two clusters below it. The tree keeps only <i>how many</i> sites are "
    "free, never <i>which</i> site bound which, so it stands for many graphs: press Resample.",
    "<b>Click a numbered bond</b> to see every way the cluster can split when it breaks.",
)
_REAL = (
    "<b>Read the tree from the bottom up.</b> Each leaf is a molecule, and each numbered node is a "
    "bond that joined the two clusters below it. In this model it matters which site bound which, "
    "so the engine keeps the real graph, and the tree is made from that.",
    "<b>Click a numbered bond</b> to see how the cluster would split if it broke.",
)
_NO_ODDS = (
    "In this model it matters which site bound which. The real graph records that, so nothing is "
    "left to chance when a bond breaks."
)


def tell(scene: Scene) -> str:
    walk = scene.walk
    if walk is None:
        body = _paragraphs(*(_REAL if scene.tree.graph else _WELCOME))
    elif not scene.broken:
        body = _paragraphs(*_before(walk))
    elif walk.done:
        body = _paragraphs(*_after(walk))
    else:
        options = (_option(walk, choice, scene) for choice in walk.odds)
        body = _paragraphs(_question(walk)) + element("div", *options, class_="options")
    return element("div", body, class_="story") + _controls(scene)


def _paragraphs(*paragraphs: str) -> str:
    return "".join(element("p", paragraph) for paragraph in paragraphs)


def _named(walk: SplitWalk) -> tuple[str, ...]:
    pairs = zip((_A, _B), walk.fragments, strict=True)
    return tuple(f"{chip} {formula(words.brief(fragment))}" for chip, fragment in pairs)


def _before(walk: SplitWalk) -> list[str]:
    bond, levels = walk.bond + 1, len(walk.path.bonds)
    if walk.held:
        return [
            f"<b>Bond {bond} closed a ring</b> within one cluster, so it has one child.",
            "Older bonds already connect everything below it, so breaking it splits nothing.",
        ]
    joined = f"<b>Bond {bond} joined</b> {' to '.join(_named(walk))}."
    if not levels:
        return [joined, "It is the root: no later bond was built on it, so they simply part."]
    if walk.real_route:
        return [joined, _NO_ODDS]
    later = f"The {levels:,} later bonds above it were each" if levels > 1 else "The bond above was"
    return [
        f"{joined} {later} made to a free site of this cluster, but the tree never recorded "
        f"whether that site was in {_A} or in {_B}.",
        "So after a break, each bond above (an ancestor) picks a side by chance: the more free "
        "sites, the likelier.",
    ]


def _question(walk: SplitWalk) -> str:
    bond, draws = (walk.ancestor or 0) + 1, walk.draws
    if walk.real_route:
        return f"<b>Did bond {bond} take its site from {_A} or from {_B}?</b> The real graph knows."
    if len(draws) == 1:
        steric = walk.path.exponent != 1
        odds = "The odds follow steric weights" if steric else "All free sites are equally likely"
        asked = (
            f"<b>Bond {bond} took a free {escape(draws[0].site)} site. Was it in {_A} or {_B}?</b> "
            f"{odds}. The side that had it gets the bond's other branch."
        )
    else:
        sites = " and ".join(escape(draw.site) for draw in draws[:2])
        asked = (
            f"<b>Ring bond {bond} took two free sites, {sites}. Where was each?</b> "
            "If one was in each fragment, the cluster stays whole."
        )
    if any(any(draw.reserved) for draw in draws):
        asked += f" Bond {walk.bond + 1}'s own sites were in use then: they are reserved."
    if len(draws) > 1 and draws[0].site == draws[1].site:
        asked += " The same site cannot be picked twice."
    if walk.from_graphs:
        how = f"estimated from {walk.trials:,} graphs" if walk.trials else "exact"
        asked += f" <i>No molecule bonds to itself, which shifts the odds. These are {how}.</i>"
    return asked


def _option(walk: SplitWalk, choice: Choice, scene: Scene) -> str:
    p, draws = walk.odds[choice], walk.draws
    if len(draws) == 1:
        title, working = _named(walk)[choice], _weight(draws[0], choice, walk.path.exponent)
        label = f"Choose {choice.name}"
    else:
        first = choice % 2
        second = first if choice <= Choice.B else 1 - first
        title = f"{(_A, _B)[first]}–{(_A, _B)[second]}" + " holds" * (first != second)
        working = " × ".join(
            f"{_number(weights[side])}/{_number(sum(weights))}"
            for weights, side in ((draws[0].weights, first), (draws[1 + first].weights, second))
        )
        working = working if draws[0].weights[first] else "no such site"
        label = f"Choose {'AB'[first]} and {'AB'[second]}"
    if walk.from_graphs:
        working = "of the graphs that fit" if p else "no graph fits"
    if walk.real_route:
        working = "as in the real graph" if p else "not in the real graph"
    planned = scene.route[len(walk.choices) :][:1] == (choice,)
    return element(
        "button",
        element("span", title, class_="title"),
        element("span", words.chance(p), class_="chance"),
        element("span", working, class_="working"),
        class_="option planned" if planned else "option",
        style=f"--share:{100 * p:.1f}%",
        data_act=f"choose {choice.value}",
        aria_label=f"{label}, probability {words.chance(p)}",
        disabled=None if p else "",
    )


def _weight(draw: Draw, side: int, exponent: float) -> str:
    offered = f"{draw.free[side]:,} free" + " − 1 reserved" * draw.reserved[side]
    if exponent != 1:
        offered = f"({offered})<sup>{exponent:.3g}</sup>"
    return f"{offered} = weight {_number(draw.weights[side])} of {_number(sum(draw.weights))}"


def _number(weight: float) -> str:
    return f"{weight:,.0f}" if weight == int(weight) else f"{weight:,.2f}"


def _after(walk: SplitWalk) -> list[str]:
    made = len(walk.choices)
    if not walk.held:
        outcome = f"<b>The cluster splits in two:</b> {' and '.join(_named(walk))}."
    elif made:
        outcome = (
            f"<b>A ring holds it together.</b> Bond {walk.path.bonds[made - 1] + 1} has a site in "
            "each fragment, so it now joins them as an ordinary bond. Higher bonds stay in place."
        )
    else:
        outcome = "<b>A ring holds it together.</b> The node is gone, and its child moves up."
    if not made:
        return [outcome, "No choice was needed, so this is certain."]
    if walk.real_route:
        return [outcome, "This is what the real graph gives."]
    chance = f"has probability {'about ' * bool(walk.trials)}{words.chance(walk.probability)}"
    return [
        outcome,
        f"It took {words.counted(made, 'choice')} and no search of the graph. This series of "
        f"choices {chance if walk.probability > 1e-300 else 'is one of very many'}. "
        "“Split scenarios” adds up all the series that give the same result.",
    ]


def _controls(scene: Scene) -> str:
    walk, split = scene.walk, scene.split
    choosing = split is not None and not split.done
    planned = split is not None and len(scene.route) > len(split.choices)
    where = ""
    if split and choosing:
        where = f"Ancestor {len(split.choices) + 1:,} of {len(split.path.bonds):,}"
    forward = (
        button("Next", "forward", enabled=planned, primary=True)
        if split
        else button("Break it", "forward", enabled=walk is not None, primary=True)
    )
    return element(
        "div",
        button("Start over", "restart", enabled=split is not None),
        button("Back", "back", enabled=split is not None),
        forward,
        button(
            "Roll the dice", "roll", enabled=choosing and not scene.tree.graph, primary=not planned
        ),
        button("To the end", "finish", enabled=choosing or (walk is not None and not split)),
        element("span", where, class_="where"),
        class_="controls",
    )
