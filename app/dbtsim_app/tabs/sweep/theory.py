"""Theory over a sweep's ranges."""

import hashlib
import math
from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np
from contourpy import contour_generator

from dbtsim_app.shell import checkpoint, is_plain
from dbtsim_app.tabs.sweep.grid import POINTS, Grid
from dbtsim_core.analysis.theory import predict
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import InputError
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model.experiment import Scan, Simulate

_CURVE_POINTS = 80
_REMEMBERED = 5000
_NO_THEORY = "There is no theory here: it covers one plain run, and this file's actions do more."

#: By model and time, for the whole server: a class looks at the same few sweeps.
_known: dict[bytes, tuple[dict[str, float], str]] = {}


class Theory(NamedTuple):
    x: Floats
    #: By name, at each of `x`; for a curve only.
    columns: dict[str, Floats]
    #: Where the branching ratio is 1: a line with NaN between its parts, or a curve's x values.
    gel_x: Floats
    gel_y: Floats
    note: str


def theory_for(model: Model, grid: Grid) -> Theory:
    """A job's work."""
    if model.chemistry:  # it has none, so there is no need to build it at every point
        return _no_theory(predict(model, quiet=True).note)
    if grid.actions and not _runs_from_seeds(model):
        return _no_theory(_NO_THEORY)
    ticks = [axis.values(POINTS if grid.y else _CURVE_POINTS) for axis in grid.axes]
    names = [axis.name for axis in grid.axes]
    found = [_at(model, dict(zip(names, at, strict=True)), grid) for at in product(*ticks)]
    columns = {
        name: np.array([values.get(name, math.nan) for values, _ in found])
        for name in {"branching_ratio"}.union(*(values for values, _ in found))
    }
    notes = Counter(note for _, note in found if note)
    note = " ".join(note for note, _ in notes.most_common(1 if grid.y else 2))
    # Its logarithm is nearly straight between neighbours, so interpolation finds the line.
    excess = np.log(np.maximum(columns["branching_ratio"], 1e-3)) - 1e-9
    scaled = [np.log(g) if a.log else np.array(g) for a, g in zip(grid.axes, ticks, strict=True)]
    if grid.y is None:
        i = np.flatnonzero(excess[:-1] * excess[1:] < 0)
        crossings = scaled[0][i] + np.diff(scaled[0])[i] * excess[i] / -np.diff(excess)[i]
        gel_x = np.exp(crossings) if grid.x.log else crossings
        return Theory(np.array(ticks[0]), columns, gel_x, np.empty(0), note)
    gel_x, gel_y = _zero_line(scaled[0], scaled[1], excess.reshape(len(ticks[0]), -1))
    if not np.isnan(excess).any():
        phase = "a gel everywhere" if excess.min() > 0 else "no gel anywhere"
        note = "" if len(gel_x) else f"Theory predicts {phase} in this range."
    gel_x, gel_y = (np.exp(v) if a.log else v for a, v in ((grid.x, gel_x), (grid.y, gel_y)))
    return Theory(np.array(ticks[0]), {}, gel_x, gel_y, note)


def _no_theory(why: str) -> Theory:
    return Theory(np.empty(0), {}, np.empty(0), np.empty(0), why)


def _runs_from_seeds(model: Model) -> bool:
    """Whether each point of a file's experiment is one plain run, to the template's end time."""
    template = model.check_template("sweep")
    if isinstance(template, FileTemplate) and template.lowering.rule_model.protocol:
        return False  # that end time is not a protocol's
    steps = template.experiment.steps
    if len(steps) == 1 and isinstance(steps[0], Scan) and not steps[0].is_chained:
        steps = steps[0].body
    return is_plain(steps) and isinstance(steps[0], Simulate) and not steps[0].sample_times


def _zero_line(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    if not ((z > 0).any() and (z < 0).any()):
        return np.empty(0), np.empty(0)
    contours = contour_generator(x, y, np.ma.masked_invalid(z.T), line_type="ChunkCombinedNan")
    ((points,),) = contours.lines(0)  # the pieces of the line, with NaN between them
    return (np.empty(0), np.empty(0)) if points is None else (points[:, 0], points[:, 1])


def _at(base: Model, values: dict[str, float], grid: Grid) -> tuple[dict[str, float], str]:
    checkpoint()
    try:
        model = base.with_parameters(**values)
    except InputError:  # the sweep itself will say why, if it has this point too
        return {}, ""
    time = model.check_template("sweep").t_end if grid.actions else grid.t_end
    time = math.inf if grid.equilibrium else time
    own = model.observer.names if model.observer else ()
    key = hashlib.sha256(repr((model, bool(model.chemistry), own, time)).encode()).digest()
    if (known := _known.get(key)) is None:
        prediction = predict(model, time, checkpoint=checkpoint, quiet=True)
        if len(_known) >= _REMEMBERED:
            _known.clear()
        known = _known[key] = dict(prediction), prediction.note
    return known
