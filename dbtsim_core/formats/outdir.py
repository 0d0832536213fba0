"""A whole experiment's results, in the files and under the names that BNG2.pl gives them."""

import re
from collections.abc import Callable
from pathlib import Path, PurePath

import numpy as np

from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.gdat import Layout
from dbtsim_core.formats.species import species_text
from dbtsim_core.model import Model
from dbtsim_core.model.experiment import Scan, Simulate
from dbtsim_core.model.source import in_file, invalid
from dbtsim_core.running.course import Course
from dbtsim_core.running.phase import Phase
from dbtsim_core.running.runs import phase_rows

_PLAIN_NAME = re.compile(r"[\w.,+=()\[\] -]{0,100}")


def model_stem(model: Model) -> str:
    return PurePath(model.origin.template.name).stem if model.origin else "model"


def check_names(model: Model) -> None:
    """A file's actions must not write outside the folder."""
    if template := model.template:
        for step in template.experiment.all_steps:
            if isinstance(step, Simulate | Scan):
                for name in (step.prefix, step.suffix):
                    if not _PLAIN_NAME.fullmatch(name) or name.startswith("."):
                        with in_file(template.name):
                            reason = "a prefix or suffix must be a plain name, with no folder in it"
                            raise invalid(step.place, reason)


def write_outdir(
    course: Course, folder: Path, progress: Callable[[float], object] | None = None
) -> None:
    """Into an empty folder. A later simulation replaces one of the same name, or continues it."""
    model, stem = course.model, model_stem(course.model)
    scans: dict[Path, tuple[Scan, Layout, dict[int, tuple[float, Floats]]]] = {}
    for phase, rows in phase_rows(course, 0, progress):
        step, point = phase.step, phase.point
        layout = Layout.of(model, step if step.place.line else None, as_nfsim=step.method == "nf")
        name = folder / _joined(step.prefix or stem, step.suffix)
        if point:
            scan = point.scan
            home = folder / _joined(scan.prefix or stem, scan.suffix or scan.parameter)
            home.mkdir(exist_ok=True)
            name = home / f"{home.name}_{point.number + 1:05d}"
            if home not in scans or scans[home][0] is not scan:
                scans[home] = scan, layout, {}
            scans[home][2][point.number] = point.value, rows[-1]
        _write_phase(name, phase, layout, rows)
    for home, (scan, layout, ends) in scans.items():
        values, last_rows = zip(*ends.values(), strict=True)
        text = layout.scan(scan.parameter, values, np.array(last_rows))
        Path(f"{home}.scan").write_text(text, "utf-8")


def _joined(prefix: str, suffix: str) -> str:
    return f"{prefix}_{suffix}" if suffix else prefix


def _write_phase(name: Path, phase: Phase, layout: Layout, rows: Floats) -> None:
    step, simulation, table = phase.step, phase.simulation, Path(f"{name}.gdat")
    goes_on = step.continues and table.exists()
    with table.open("a" if goes_on else "w", encoding="utf-8") as file:
        file.write(("" if goes_on else layout.gdat_header()) + layout.gdat_rows(rows))
    if step.method == "nf" and step.keeps_state:
        text = species_text(simulation.site_graph(), simulation.census().free_monomers)
        Path(f"{name}.species").write_text(text, "utf-8")
