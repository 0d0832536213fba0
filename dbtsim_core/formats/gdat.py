"""BioNetGen's table of observables against time."""

from collections.abc import Sequence
from typing import IO

from dbtsim_core.base.arrays import Floats
from dbtsim_core.model import Model

_WIDTH = 19


def write_gdat(file: IO[str], model: Model, columns: Sequence[str], rows: Floats) -> None:
    """Write one replicate, given as `Simulation.columns` and the rows of `Simulation.sample`.

    As in BioNetGen, a file's table has the time and its observables, and its functions only if its
    action says print_functions=>1. A model without observables gets dbtsim's own columns.
    """
    from dbtsim_core.matching.observer import FileObserver

    observer, names, headings = model.observer, list(columns), list(columns)
    if isinstance(observer, FileObserver) and observer.observables:
        functions = observer.functions if observer.prints_functions else ()
        headings = ["time", *observer.observables, *functions]
        names = ["time", *observer.names][: len(headings)]
    place = {name: index for index, name in enumerate(columns)}
    file.write("#" + " ".join(heading.rjust(_WIDTH) for heading in headings)[1:] + "\n")
    for row in rows[:, [place[name] for name in names]]:
        file.write(" ".join(f"{value:{_WIDTH}.12e}" for value in row) + "\n")
