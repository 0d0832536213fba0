"""A fit in the page's own figure."""

from dbtsim_app import figures
from dbtsim_app.figures.fit import fit_plots
from dbtsim_app.notebook import pictures
from dbtsim_core.studies.fitting.outcome import Fit


def picture(fit: Fit) -> pictures.Picture:
    titled = [(plot.caption().title, plot.figure) for plot in fit_plots(fit)]
    state = f"Seed {fit.seed}, score {fit.score:.3g}" if fit.finished else "The fit is unfinished"
    note = f"{figures.title_of(fit.model)}. {state}. Squares are data, and lines are the model."
    return pictures.of_figures(titled, note)
