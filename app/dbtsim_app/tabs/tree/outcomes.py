"""The ranked scenarios of a break, and the distribution of its fragment sizes."""

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, Range1d

from dbtsim_app import figures, ui
from dbtsim_app.tabs.tree import words
from dbtsim_app.tabs.tree.scene import Scene
from dbtsim_app.tabs.tree.surface import button, formula, note
from dbtsim_app.tabs.tree.svg import element
from dbtsim_core.analysis.splits import Fragment, Scenario, Scenarios

PAGE = 30
#: Sizes get a bar each up to this one; beyond it, each bar spans twice the sizes of the last.
_SINGLE_BARS = 16
_RULES = """
<div class="list rules" tabindex="0">
<p>The algorithm has three moves.</p>
<ol>
<li><b>Two clusters bond.</b> A new node becomes the parent of both trees. Its free sites are
theirs, less the two just used.</li>
<li><b>A ring closes.</b> The new node has one child, since both sites were in one cluster.</li>
<li><b>A bond breaks.</b> Its node goes. Each bond above it then goes to one of the two fragments
by chance, so a break can end in several ways.</li>
</ol>
<p>Click a bond to list those ways here, likeliest first.</p>
</div>
"""


def scenario_list(scene: Scene, found: Scenarios | str | None, shown: int) -> str:
    """`found` is None while they are worked out, and the reason if they cannot be."""
    if scene.walk is None:
        return (
            note("Click a bond to see what its break would leave.") if scene.tree.graph else _RULES
        )
    bond = scene.walk.bond + 1
    if not isinstance(found, Scenarios):
        return note(formula(found) if found else f"Working out the odds for bond {bond}…")
    if scene.tree.graph:
        how = "<b>One outcome:</b> the real graph is known, so nothing is left to chance."
    elif found.trials is None:
        outcomes = words.counted(len(found), "outcome")
        how = f"<b>Exact:</b> bond {bond} has {outcomes}. Click one to draw it."
    else:
        breaks = f"{found.trials:,} trial breaks of bond {bond}"
        how = f"<b>Sampled:</b> from {breaks}, with 95% intervals."
    reached = _unordered(scene.split.fragments) if scene.split and scene.split.done else None
    whole = words.subcluster(scene.tree, len(scene.tree.parent) - 1)
    long = words.brief(whole) != str(whole)
    rows = [
        _row(rank, scenario, found, _unordered(scenario.fragments) == reached, long)
        for rank, scenario in enumerate(found.outcomes[:shown])
    ]
    if rest := found.outcomes[shown:]:
        share = words.percent(sum(scenario.probability for scenario in rest))
        rows.append(button(f"Show more: {len(rest):,} others share {share}", "more"))
    return note(how) + element("div", *rows, class_="list", data_list=bond)


def _unordered(fragments: tuple[Fragment, ...]) -> list[str]:
    return sorted(map(str, fragments))


def _row(rank: int, scenario: Scenario, found: Scenarios, reached: bool, long: bool) -> str:
    p, title = scenario.probability, str(scenario)
    if scenario.held:
        title = title.capitalize()
    elif long:
        title = f"{scenario.fragments[1]} + the rest"
    aside = words.fraction(p) if found.exact else "–".join(map(words.percent, found.interval(p)))
    return element(
        "button",
        element("span", formula(title), class_="title"),
        element("span", aside or "", class_="aside"),
        element("span", words.percent(p), class_="chance"),
        class_="scenario",
        style=f"--share:{100 * p:.1f}%",
        data_act=f"scenario {rank}",
        aria_pressed=str(reached).lower(),
    )


class SizePlot:
    """The probability of each size of the smaller fragment, with intervals where it is sampled."""

    def __init__(self) -> None:
        self.source = ColumnDataSource(_bars(None, 2)[0], name="fragment-sizes")
        figure = self.figure = figures.figure(
            "Smaller fragment (molecules)",
            "Probability (%)",
            name="fragment-sizes",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 100),
        )
        bars = figure.vbar("x", 0.8, "top", color="colour", source=self.source)
        self.whiskers = figure.segment("x", "low", "x", "high", line_width=1.5, source=self.source)
        figure.add_tools(HoverTool(renderers=[bars], tooltips="@tip", visible=False))
        figure.xgrid.visible = False
        figure.yaxis.ticker.desired_num_ticks = 3
        figure.yaxis.minor_tick_line_color = None
        figure.toolbar.tools = [t for t in figure.tools if isinstance(t, HoverTool)]
        figure.toolbar.active_drag = None
        self.plot = ui.Plot(figure)

    def show(self, found: Scenarios | None, molecules: int) -> None:
        data, labels = _bars(found, molecules)
        self.source.data = data
        figure, doubling = self.figure, molecules // 2 > _SINGLE_BARS
        figure.xaxis.ticker = FixedTicker(ticks=list(labels))
        figure.xaxis.major_label_overrides = labels
        figure.xaxis.axis_label = f"Smaller fragment (molecules{', log bins' * doubling})"
        left, right = min(labels) - 0.7, max(data["x"] + list(labels)) + 0.7
        figure.x_range.update(start=left, end=right)
        top = min(105, 1.12 * max(data["high"], default=100))
        figure.y_range.update(start=0, end=top)


def _bars(found: Scenarios | None, molecules: int) -> tuple[dict[str, list], dict[int, str]]:
    """The plot's columns, and its tick labels by position."""
    most = max(molecules // 2, 1)  # one molecule with a bond within itself is a cluster too
    doubling = most > _SINGLE_BARS
    starts = [0, *(2**k for k in range(most.bit_length()))] if doubling else [*range(most + 1)]
    every = 2 if len(starts) > 10 else 1
    labels = {x: f"{start:,}" for x, start in enumerate(starts) if x and (x - 1) % every == 0}
    data: dict[str, list] = {name: [] for name in ("x", "top", "low", "high", "colour", "tip")}
    if found is None:
        return data, labels
    sizes, probabilities = found.size_distribution()
    bins = np.bincount(np.searchsorted(starts, sizes, "right") - 1, probabilities)
    for x in np.flatnonzero(bins).tolist():
        first, last = starts[x], min([*starts, most + 1][x + 1] - 1, most)
        span = (
            words.counted(first, "molecule") if first == last else f"{first:,}–{last:,} molecules"
        )
        p, (low, high) = float(bins[x]), found.interval(float(bins[x]))
        tip = f"{span if x else 'Held by a ring'}: {words.percent(p)}"
        row = (
            x or 1 - every,
            100 * p,
            100 * low,
            100 * high,
            figures.BLUE if x else figures.GREY,
            tip,
        )
        for column, value in zip(data.values(), row, strict=True):
            column.append(value)
    return data, labels | ({1 - every: "held"} if bins[0] else {})
