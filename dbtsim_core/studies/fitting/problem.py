"""What a fit compares, and how. Everything that decides its answer is here, beside the seed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import (
    InputError,
    check_choice,
    check_flag,
    check_integer,
    check_number,
)
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import memory_needed
from dbtsim_core.model.limits import MAX_TIME
from dbtsim_core.model.measurements import MAX_MEASUREMENTS
from dbtsim_core.running import ENGINES, check_seed
from dbtsim_core.studies.fitting.data import TIME, Curve, DataSet
from dbtsim_core.studies.fitting.predicting import Guard, Predictor
from dbtsim_core.studies.fitting.ranges import Bounds, free_parameters, middle, values_at

MAX_REPLICATES = 100
#: A fit takes fourth powers of the weighted values.
_LARGEST = 1e50


class Block(NamedTuple):
    """One curve's place among all the measured values."""

    data: DataSet
    curve: Curve
    rows: slice


class Problem:
    def __init__(
        self,
        model: Model,
        data: Sequence[DataSet],
        free: Mapping[str, Bounds],
        *,
        scale: bool = False,
        offset: bool = False,
        t_end: float | None = None,
        replicates: int = 1,
        seed: int | None = None,
        engine: str = "auto",
    ) -> None:
        self.free = free_parameters(model.check_template("fit this model"), free)
        self.seed = check_seed(seed)
        self.replicates = check_integer("replicates", replicates, 1, MAX_REPLICATES)
        self.scale, self.offset = check_flag("scale", scale), check_flag("offset", offset)
        t_end = None if t_end is None else check_number("t_end", t_end, 0, MAX_TIME)
        if not data:
            raise InputError("there are no data to fit")
        for each in data:
            if any(each.against in (free.name, free.label) for free in self.free):
                raise InputError(
                    f"{each.against} cannot be fitted, since the first column of {each.name} "
                    "gives its values"
                )
        self.predictor = Predictor(
            model, tuple(data), t_end, check_choice("engine", engine, ENGINES)
        )
        self.cautions = [caution for each in data for caution in each.cautions]
        self.blocks, count = list[Block](), 0
        for each in data:
            for curve in each.curves:
                self.blocks.append(Block(each, curve, slice(count, count := count + len(curve.y))))
        check_integer("the number of measured values", count, 1, MAX_MEASUREMENTS)
        self.y = np.concatenate([block.curve.y for block in self.blocks])
        self.weights = np.concatenate([self._weights(block) for block in self.blocks])
        size = float(np.abs(self.y * self.weights).max())
        if size and not 1 / _LARGEST < size < _LARGEST:
            raise InputError(f"data of size {size:.0e} cannot be fitted: give them in another unit")
        names = np.concatenate([[b.curve.column] * len(b.curve.y) for b in self.blocks])
        #: For each output of the model, which values are of it. They share a scale and an offset.
        self.outputs = {name: names == name for name in dict.fromkeys(names.tolist())}

    @property
    def has_sd(self) -> bool:
        return all(block.curve.sd is not None for block in self.blocks)

    @property
    def adjustments(self) -> list[str]:
        """The names of the scale factors and offsets."""
        return [name for output in self.outputs for name in self.adjustments_of(output)]

    def adjustments_of(self, output: str) -> list[str]:
        return [f"scale({output})"] * self.scale + [f"offset({output})"] * self.offset

    def _weights(self, block: Block) -> Floats:
        data, curve, _ = block
        if curve.sd is None:
            others = [b.curve for b in self.blocks]
            if all(other.sd is None and other.column == curve.column for other in others):
                return np.ones(len(curve.y))
            # Or else the column with the largest numbers would decide alone.
            size = max(np.abs(other.y).max() for other in others if other.column == curve.column)
            if any(other.sd is not None for other in others):
                size /= 20
                self.cautions.append(
                    f"{data.name}: {curve.column} has no standard deviations, as other columns "
                    f"have, so each is taken to be {size:.3g}: 5% of its largest value"
                )
            return np.full(len(curve.y), 1 / (size or 1))
        usable = curve.sd > 0
        if not usable.any():
            raise InputError(f"{data.name}: {curve.column} has no standard deviation above 0")
        usual = float(np.median(curve.sd[usable]))
        if not usable.all():
            self.cautions.append(
                f"{data.name}: where the standard deviation of {curve.column} is 0 or missing, "
                f"the median of the others is used, {usual:.3g}"
            )
        return 1 / np.where(usable, curve.sd, usual)

    def check(self, guard: Guard) -> float:
        """Refuse each range's ends if they cannot run. Returns the most bytes that a run needs."""
        most = 0.0

        def admit(model: Model) -> None:
            nonlocal most
            guard.admit(model)
            most = max(most, memory_needed(model))

        watching = guard._replace(admit=admit)
        checked = self.predictor.check(middle(self.free), watching)
        for data, courses in zip(self.predictor.data, checked, strict=True):
            self.cautions += [caution for course in courses for caution in course.cautions]
            is_of_one = any(run.suffix == data.name.rpartition(".")[0] for run in courses[0].runs)
            restarts = any(not run.continues for run in courses[0].runs[1:])
            if data.against == TIME and restarts and not is_of_one:
                self.cautions.append(
                    f"{data.name}: the file's experiment starts its clock more than once, and each "
                    "time is compared with the last simulation that has it"
                )
        self.cautions = list(dict.fromkeys(self.cautions))
        for step in np.vstack([np.eye(len(self.free)), -np.eye(len(self.free))]):
            self.predictor.check(values_at(self.free, 0.5 + step / 2), watching)
        return most

    def adjusting(self, predicted: Floats) -> Floats:
        """(values, adjustments): what each adjustment multiplies."""
        kinds = [predicted] * self.scale + [1.0] * self.offset
        terms = [own * kind for own in self.outputs.values() for kind in kinds]
        return np.array(terms).reshape(-1, len(predicted)).T

    def adjusted(self, predicted: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The prediction with the scale factors and offsets that suit `y` best; and those."""
        if not (self.scale or self.offset):
            return predicted, np.empty(0)
        terms, fixed = self.adjusting(predicted), 0 * predicted if self.scale else predicted
        weighted = terms * self.weights[:, None]
        sizes = np.linalg.norm(weighted, axis=0) + 1e-300
        best = np.linalg.lstsq(weighted / sizes, (y - fixed) * self.weights)[0] / sizes
        return fixed + terms @ best, best

    def gain(self, predicted: Floats) -> Floats:
        """What a scale factor does to each value, and so to its slopes and its scatter."""
        ones = np.ones(len(predicted))
        if not self.scale:
            return ones
        terms = self.adjusting(ones) - self.adjusting(0 * ones)
        return terms @ self.adjusted(predicted, self.y)[1]

    def residuals(self, predicted: Floats, y: Floats) -> Floats:
        return (y - self.adjusted(predicted, y)[0]) * self.weights

    def score(self, predicted: Floats) -> float:
        """The weighted sum of squares."""
        return float(np.square(self.residuals(predicted, self.y)).sum())
