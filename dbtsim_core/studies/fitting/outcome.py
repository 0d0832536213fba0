"""What a fit has found."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.html_tables import by_column, html, table
from dbtsim_core.model import Model

COLUMNS = ("parameter", "value", "low", "high")


class FittedCurve(NamedTuple):
    """One measured column beside the model's, in the model's units."""

    data: str
    column: str
    #: "time", or a parameter's name.
    against: str
    x: Floats
    measured: Floats
    sd: Floats | None
    fitted: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns.

    Until it is `finished`, it has the best values so far, and neither intervals nor a score.
    """

    #: By name, the best value of each free parameter, and then of any scale factors and offsets.
    values: dict[str, float]
    #: By name, each value's 95% interval as (low, high). Both are NaN if it is not known.
    intervals: dict[str, tuple[float, float]]
    #: The weighted sum of squared differences between the data and new runs. Lower is better.
    score: float
    #: The model, with the fitted values.
    model: Model
    #: Each measured column, beside the model's values at the same points.
    curves: tuple[FittedCurve, ...]
    #: For each value that the data do not pin down, a sentence that says so.
    loose: dict[str, str]
    seed: int
    #: How often the whole experiment has been simulated.
    runs: int
    #: About how much of the work is done, from 0 to 1.
    progress: float

    @property
    def finished(self) -> bool:
        """False while the fit is running, and if it was stopped."""
        return self.progress == 1

    @property
    def rows(self) -> list[tuple[str, float, float, float]]:
        """(name, value, low, high) for each value."""
        return [
            (name, value, *self.intervals.get(name, (math.nan, math.nan)))
            for name, value in self.values.items()
        ]

    def csv(self, separator: str = ",") -> str:
        """The `rows` as text, with a header. An interval that is not known is left empty."""
        # No name can begin as a spreadsheet's formula does.
        lines = [
            [name, *("" if math.isnan(number) else f"{number:.12g}" for number in numbers)]
            for name, *numbers in self.rows
        ]
        return "".join(separator.join(map(str, line)) + "\n" for line in [COLUMNS, *lines])

    def __repr__(self) -> str:
        values = [
            f"{name} = {value:.4g}" + (f" ({low:.3g} to {high:.3g})" if low <= high else "")
            for name, value, low, high in self.rows
        ]
        state = f"score {self.score:.3g}" if self.finished else "unfinished"
        return f"<Fit of seed {self.seed}, {state}: {', '.join(values)}>"

    def _repr_html_(self) -> str:
        state = f"score {self.score:.3g}" if self.finished else "unfinished"
        notes = ["From low to high is the 95% interval." * self.finished, *self.loose.values()]
        shown = table(by_column(COLUMNS, self.rows), len(self.rows))
        return html(f"Fit of seed {self.seed}, {state}", shown, notes=notes)
