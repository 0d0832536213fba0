"""`plot`: which picture a thing gets."""

from collections.abc import Sequence

from dbtsim_app.notebook.pictures import Picture
from dbtsim_core.base.checks import InputError, check_flag, check_integer, check_list, shown
from dbtsim_core.running import Simulation
from dbtsim_core.running.result import Result
from dbtsim_core.snapshots import Forest
from dbtsim_core.studies.fitting.outcome import Fit

#: As many as there are colours.
_MOST_COLUMNS = 8


def plot(
    thing: Result | Fit | Simulation | Forest,
    columns: str | Sequence[str] | None = None,
    *,
    log: bool | None = None,
) -> Picture:
    """Draw a run, a sweep, a fit or a cluster's tree, as the dashboard does.

    Args:
        thing: What `run`, `sweep` or `fit` returned. Or a `Simulation` or a forest, for the tree
            of its largest cluster.
        columns: For a run or a sweep, the name of the column to show, or a list of up to eight.
        log: For a run or a sweep, whether the values are on a log scale.

    Returns:
        A picture. It shows when it is the last line of a notebook's cell, and its `save(path)`
        writes it to a .html file, or for a tree to a .svg file too.
    """
    # Each kind is drawn by its own tab, and need not wait for the others to be imported.
    if isinstance(thing, Result):
        from dbtsim_app.notebook import runs, sweeps

        draw = sweeps.picture if sweeps.varied(thing) else runs.picture
        return draw(thing, _names(columns), None if log is None else check_flag("log", log))
    if not isinstance(thing, Fit | Simulation | Forest):
        what = type(thing).__name__ if hasattr(thing, "_repr_html_") else shown(thing)
        raise InputError(
            f"plot takes what run, sweep or fit returns, a Simulation or a Forest, not {what}"
        )
    if columns is not None or log is not None:
        raise InputError("columns and log are only for the result of a run or a sweep")
    if isinstance(thing, Fit):
        from dbtsim_app.notebook import fits

        return fits.picture(thing)
    from dbtsim_app.notebook import trees

    return trees.picture(thing)


def _names(columns: object) -> tuple[str, ...]:
    if columns is None:
        return ()
    names = (columns,) if isinstance(columns, str) else check_list("columns", columns)
    check_integer("the number of columns", len(names), 1, _MOST_COLUMNS)
    return names
