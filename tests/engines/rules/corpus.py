"""The public models that need the rule engine, and their peers' means."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dbtsim_core import Simulation, load

#: Standard errors by which a mean may differ.
LIMIT = 4.5
#: Files that are not valid BNGL, and what is said of them.
FAULTY = {"actin_simple": "must have two ends", "biosensor_dushek2014": "is not an action"}


class Entry(NamedTuple):
    path: Path
    is_aggregation: bool
    values: dict[str, str]
    rows: list[dict[str, str]]

    @property
    def times(self):
        return sorted({float(row["time"]) for row in self.rows})

    def model(self):
        return load(self.path, **self.values)


def entries(shared):
    """By the file's stem, with a plus for a second setting of its parameters."""
    folder = Path(shared) / "bngl/general"
    expected, found = _table(folder / "expected.tsv"), {}
    for listed in _table(folder / "index.tsv"):
        path = (folder / listed["file"]).resolve()
        own = [row for row in expected if row["file"] == listed["file"]]
        for number, setting in enumerate(sorted({row["set"] for row in own})):
            values = dict(pair.split("=") for pair in setting.split(";") if pair)
            rows = [row for row in own if row["set"] == setting]
            is_aggregation = listed["published aggregation model"] == "yes"
            found[path.stem + "+" * number] = Entry(path, is_aggregation, values, rows)
    return found


def _table(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def scores(entry, replicates, seed=1):
    """For each expected mean, ours and its distance in standard errors of both samples."""
    simulation = Simulation(entry.model(), seed=seed, engine="rules", quiet=True)
    samples = []
    for replicate in range(replicates):
        simulation.restart([replicate])
        samples.append(simulation.sample(entry.times))
    for row in entry.rows:
        names = simulation.columns
        name = next(n for n in (f"{row['observable']}_observable", row["observable"]) if n in names)
        ours = np.array(samples)[:, entry.times.index(float(row["time"])), names.index(name)]
        # A sample in which nothing varied does not show that nothing can.
        variance = max(ours.var(ddof=1), float(row["sd"]) ** 2 * (not ours.var()))
        error = np.sqrt(variance / replicates + float(row["sd"]) ** 2 / int(row["runs"]))
        rounding = 1e-6 * abs(float(row["mean"])) + 1e-9
        yield row, ours.mean(), (ours.mean() - float(row["mean"])) / (error + rounding)
