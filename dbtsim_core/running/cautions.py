"""What the user must be warned of: whatever could change the numbers, and is not carried out."""

from collections.abc import Sequence

from dbtsim_core.model import Model
from dbtsim_core.model.experiment import (
    Cap,
    Reset,
    Save,
    Scan,
    Simulate,
    Step,
)
from dbtsim_core.model.source import brief
from dbtsim_core.snapshots import Census

_MOST_NAMED = 3
#: Advice for the command line and Python. The page puts its own in their place.
TO_SCAN = "dbtsim sweep without --vary does that, as does sweep(model) in Python"
TO_CARRY_OUT = "A run without an end time carries them out"
OTHER_CLOCK = (
    "the file's actions set the clock, but on this page time only runs on, so whatever uses time() "
    "can differ from BioNetGen. dbtsim run follows the file's clock"
)


def from_seeds(model: Model) -> list[str]:
    """For work that starts from a file's seeds, and carries out none of its actions."""
    if model.origin is None:
        return []
    template = model.origin.template
    idle = template.unused(model.overrides)
    return [*template.cautions, *map(unused, idle), *skipped(model)]


def unused(name: str) -> str:
    return f"nothing in this run uses {name}, so its value makes no difference"


def unheard(name: str) -> str:
    return (
        f"the value given for {name} makes no difference: nothing in this run uses {name}, "
        "or an action replaces it or what follows from it"
    )


def idle_scan(scan: Scan) -> str:
    return (
        f"line {scan.place.line}: this scan's values of {scan.parameter} make no difference: "
        "nothing uses the parameter, an action replaces its value, or it only sets a seed's "
        "amount, which is read at the start and after resetConcentrations()"
    )


def skipped(model: Model) -> list[str]:
    if not (actions := important_actions(model)):
        return []
    return [
        "the file's actions are not carried out, so this starts from the seeds and leaves out "
        f"{actions}. {TO_CARRY_OUT}"
    ]


def important_actions(model: Model) -> str:
    """Those of a file's actions that would change the state or a parameter, if it has any."""
    steps = model.origin.template.experiment.steps if model.origin else ()
    places = list(dict.fromkeys(step.place for step in steps if _matters(step)))
    named = [f"`{brief(place.text)}` on line {place.line}" for place in places[:_MOST_NAMED]]
    more = len(places) - len(named)
    return ", ".join(named) + (f" and {more:,} more" if more else "")


def _matters(step: Step) -> bool:
    """Saving and resetting alone only return to what a run from the seeds goes through."""
    if isinstance(step, Simulate):
        return bool(step.equilibrate or step.stop_if)
    return not isinstance(step, Save | Reset)


def left_out(scans: Sequence[Scan], how: str) -> list[str]:
    return [
        f"line {scan.place.line}: the parameter_scan of {scan.parameter} is not carried out: {how}"
        for scan in scans[:_MOST_NAMED]
    ]


def caps(model: Model) -> tuple[Cap, ...]:
    return model.origin.template.experiment.caps if model.origin else ()


def passed(limits: Sequence[Cap], census: Census) -> str | None:
    """A warning, if a cluster is larger than any in BioNetGen's network."""
    for line, option, molecule, most in limits:
        counted = [molecule in (None, name) for name in census.model.molecule_names]
        if (census.composition[:, counted].sum(axis=1) > most).any():
            return (
                f"line {line}: clusters have passed the cap of {most:g} {molecule or 'molecules'} "
                f"that {option} puts on BioNetGen's network. dbtsim simulates the rules without "
                "a cap, so its numbers differ from that network's"
            )
    return None
