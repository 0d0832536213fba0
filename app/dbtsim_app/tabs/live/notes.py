"""Words for how two sets of parameters differ."""

from collections.abc import Sequence
from itertools import groupby, islice

from dbtsim_core.model import Model
from dbtsim_core.running import Change

_MOST_NAMED = 3
_MOST_MARKS = 30


def differences(model: Model, other: Model) -> str:
    """The parameters of `model` that `other` does not share, as in "k_off = 0.4"."""
    theirs = other.parameters
    own = [
        f"{name} = {value:g}"
        for name, value in model.parameters.items()
        if theirs.get(name) != value
    ]
    return ", ".join(own[:_MOST_NAMED]) + (", …" if len(own) > _MOST_NAMED else "")


def marks(changes: Sequence[Change]) -> list[tuple[float, str]]:
    """A time and a text for each of the latest moments at which rates changed, however many did."""
    found = []
    for time, group in islice(groupby(reversed(changes), lambda change: change.time), _MOST_MARKS):
        latest_first = list(group)
        found.append((time, differences(latest_first[0].after, latest_first[-1].before)))
    return found[::-1]


def pinned(model: Model, seed: int, current: Model) -> str:
    if model.parameters.keys() != current.parameters.keys():
        what = model.template.title if model.template else "another model"
    else:
        what = differences(model, current) or "the same parameters"
    return f"Pinned: {what}, seed {seed}."
