"""The pane that shows a figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import panel as pn
from bokeh import plotting

from dbtsim_app.figures import offer_saving


class Plot(pn.pane.Bokeh):
    """A figure's pane: this high, or as high as there is room for.

    Any figure in it can be saved. Give the figure a `figures.Caption` to say what it is of.
    """

    priority = False  # Panel must not choose this pane for other figures

    def __init__(self, figure: plotting.figure | None = None, height: int | None = None) -> None:
        size = (
            {"sizing_mode": "stretch_width", "height": height}
            if height
            else {"sizing_mode": "stretch_both", "min_height": 150}
        )
        if figure is not None:
            offer_saving(figure)
        super().__init__(figure, margin=0, **size)

    def show(self, figure: plotting.figure | None) -> None:
        """Use this, and not `object`, so that `figures_last` can do its work."""
        if figure is not None:
            offer_saving(figure)
        if (waiting := _waiting.get()) is None:
            self.object = figure
        else:
            waiting[self] = figure


_waiting: ContextVar[dict[Plot, plotting.figure | None] | None] = ContextVar("plots", default=None)


@contextmanager
def figures_last() -> Iterator[None]:
    """Each plot takes only the last figure that it is given in here, and takes it at the end.

    A figure that is shown, changed and replaced within one message never reaches the browser,
    which then rejects the whole message for the change to it.
    """
    waiting: dict[Plot, plotting.figure | None] = {}
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
        for plot, figure in waiting.items():
            plot.object = figure
