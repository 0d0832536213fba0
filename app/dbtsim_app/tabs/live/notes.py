"""Words for how two sets of parameters differ."""

from collections.abc import Sequence

from dbtsim_core.model import Model
from dbtsim_core.simulation import Change

_MOST_NAMED = 3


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
    """A time and a text for each moment at which rates changed, however many did."""
    first = {change.time: change.before for change in reversed(changes)}
    last = {change.time: change.after for change in changes}
    return [(time, differences(after, first[time])) for time, after in last.items()]


def pinned(model: Model, seed: int, current: Model) -> str:
    if model.parameters.keys() != current.parameters.keys():
        what = model.template.title if model.template else "another model"
    else:
        what = differences(model, current) or "the same parameters"
    return f"Pinned: {what}, seed {seed}."
