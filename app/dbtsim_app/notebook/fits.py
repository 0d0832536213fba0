"""A fit in the page's own figure."""

import json

from dbtsim_app import figures
from dbtsim_app.figures.fit import fit_figure
from dbtsim_app.notebook import pictures
from dbtsim_core.studies.fitting.outcome import Fit


def picture(fit: Fit) -> pictures.Picture:
    made = fit_figure(fit)
    titled = []
    for figure in getattr(made, "children", [made]):
        figure.update(sizing_mode="stretch_both", height=None)
        titled.append((figures.Caption(**json.loads(figure.tags[0])).title, figure))
    state = f"Seed {fit.seed}, score {fit.score:.3g}" if fit.finished else "The fit is unfinished"
    note = f"{figures.title_of(fit.model)}. {state}. Marks are data; lines join the model's values."
    return pictures.of_figures(titled, note)
