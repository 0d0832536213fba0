"""BioNetGen's tables of observables: against time (.gdat), and against a parameter (.scan)."""

from collections.abc import Sequence
from typing import NamedTuple

from dbtsim_core.base.arrays import Floats
from dbtsim_core.matching.observer import FileObserver
from dbtsim_core.model import Model
from dbtsim_core.model.columns import columns
from dbtsim_core.model.experiment import Simulate

_WIDTH = 19


class Layout(NamedTuple):
    """What follows the first column."""

    headings: list[str]
    places: list[int]  # among `Simulation.columns`

    @classmethod
    def of(cls, model: Model, step: Simulate | None = None, *, as_nfsim: bool = False) -> "Layout":
        """A file's observables, and its functions if `step`, or else its first action, says so.

        A model without observables gets dbtsim's own columns. NFsim puts () after functions.
        """
        observer, names = model.observer, columns(model)
        if not (isinstance(observer, FileObserver) and observer.observables):
            return cls(list(names[1:]), list(range(1, len(names))))
        asked = step.prints_functions if step else observer.prints_functions
        brackets = "()" if as_nfsim else ""
        headings = [*observer.observables, *(f + brackets for f in observer.functions if asked)]
        place = {name: index for index, name in enumerate(names)}
        return cls(headings, [place[name] for name in observer.names[: len(headings)]])

    def gdat_header(self) -> str:
        return "#" + " ".join(name.rjust(_WIDTH) for name in ["time", *self.headings])[1:] + "\n"

    def gdat_rows(self, rows: Floats) -> str:
        """From the rows of `Simulation.sample`."""
        form = " ".join([f"%{_WIDTH}.12e"] * (1 + len(self.places))) + "\n"
        return "".join(form % tuple(row) for row in rows[:, [0, *self.places]].tolist())

    def scan(self, parameter: str, values: Sequence[float], rows: Floats) -> str:
        """From one row of `Simulation.sample` for each value."""
        lines = [f"# {parameter:>14}" + "".join(f" {name:>16}" for name in self.headings)]
        for value, row in zip(values, rows[:, self.places].tolist(), strict=True):
            lines.append(" ".join(f"{number:16.8e}" for number in (value, *row)))
        return "\n".join([*lines, ""])
