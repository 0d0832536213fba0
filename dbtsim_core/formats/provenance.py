"""What goes beside a table of results, so that it can be made again."""

import hashlib
import json
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.running import Addition, Change, Intervention, Simulation


def run_record(
    model: Model,
    *,
    seed: int,
    engine: str,
    sampling: str,
    changes: Sequence[Intervention] = (),
    **settings: object,
) -> str:
    """The text of FILE.run.json. `model` is that of the start."""
    record = {"format": 1, "dbtsim version": dbtsim_version(), **describe_model(model)}
    record |= {"seed": seed, "engine": engine, "sampling": sampling, **settings}
    if changes:
        record["changes"] = list(map(_change, changes))
    return json.dumps(record, indent=2) + "\n"


def simulation_record(simulation: Simulation, **settings: object) -> str:
    """The same for a run as far as it has come."""
    rates = [change for change in simulation.changes if isinstance(change, Change)]
    return run_record(
        rates[0].before if rates else simulation.model,
        seed=simulation.seed,
        engine=simulation.engine,
        sampling=simulation.sampling,
        changes=simulation.changes,
        stream=simulation.stream,
        t_end=simulation.time,
        **settings,
    )


def describe_model(model: Model) -> dict[str, Any]:
    template = model.template
    if template is None:
        return {"model": repr(model)}
    described: dict[str, Any] = {"model": template.name}
    if template.source is not None:
        digest = hashlib.sha256(template.source.encode(errors="replace")).hexdigest()
        described |= {"sha256": digest, "rings": template.rings}
    return described | {"set": dict(model.overrides), "parameters": all_values(model)}


def all_values(model: Model) -> dict[str, float]:
    """Every parameter's, also of those that follow from others."""
    values, template = model.parameters, model.template
    if isinstance(template, FileTemplate):
        known = template.lowering.symbols.constants(model.overrides)
        values |= {p.name: known[p.name] for p in template.derived if p.name in known}
    return {name: value for name, value in values.items() if math.isfinite(value)}


@cache
def dbtsim_version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("dbtsim")
    except PackageNotFoundError:  # a checkout that is only on the path
        return "(not installed)"


def _change(change: Intervention) -> dict[str, Any]:
    if isinstance(change, Change):
        changed = change.after.parameters.items() - change.before.parameters.items()
        return {"time": change.time, "set": dict(sorted(changed)) or repr(change.after)}
    if isinstance(change, Addition):
        return {"time": change.time, "add": {change.molecule: change.number}}
    return {"time": change.time, "reset": True}
