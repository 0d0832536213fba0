"""Words for what was done to a run, and for how two sets of parameters differ."""

from collections.abc import Mapping, Sequence

from dbtsim_app.figures import model_in_words, title_of
from dbtsim_app.server.playback import Boundary
from dbtsim_app.server.status import Status
from dbtsim_app.server.values import differing
from dbtsim_app.shell.setup import Setup
from dbtsim_core.model import Model
from dbtsim_core.running import Change, Intervention

_MOST_NAMED = 3
_MOST_MARKS = 30


def _settings(values: Mapping[str, float]) -> list[str]:
    return [f"{name} = {value:g}" for name, value in values.items()]


def _few(texts: Sequence[str]) -> str:
    return ", ".join(texts[:_MOST_NAMED]) + (", …" if len(texts) > _MOST_NAMED else "")


def marks(
    changes: Sequence[Intervention], boundaries: Sequence[Boundary] = ()
) -> list[tuple[float, str]]:
    """A time and a text for each of the latest moments at which anything was done to the run."""
    times = sorted({change.time for change in changes} | {step.time for step in boundaries})
    return [
        (t, _done([c for c in changes if c.time == t], [b for b in boundaries if b.time == t]))
        for t in times[-_MOST_MARKS:]
    ]


def _done(changes: Sequence[Intervention], boundaries: Sequence[Boundary]) -> str:
    values = {name: value for step in boundaries for name, value in step.values.items()}
    if rates := [change for change in changes if isinstance(change, Change)]:
        now = rates[-1].after.parameters
        values = {name: now.get(name, value) for name, value in values.items()}
        values |= differing(now, rates[0].before.parameters)
    others = [str(change) for change in changes if not isinstance(change, Change)]
    return _few(others + _settings(values) or [step.name for step in boundaries[-1:]])


def provenance(setup: Setup, status: Status) -> list[str]:
    """For a saved picture: the parameters of the start, the seed, and what has been done since."""
    start = next((c.before for c in status.changes if isinstance(c, Change)), status.model)
    said = [f"{model_in_words(start)} Seed {setup.seed}, engine {setup.engine}."]
    if found := marks(status.changes, status.boundaries):
        done = "; ".join(f"{text} at {time:.4g} s" for time, text in found)
        left_out = any(change.time < found[0][0] for change in status.changes)
        said.append(f"{'The latest changes' if left_out else 'During the run'}: {done}.")
    return said


def pinned_in_words(model: Model, seed: int, current: Model) -> str:
    if model.parameters.keys() != current.parameters.keys():
        what = title_of(model)
    else:
        own = differing(model.parameters, current.parameters)
        what = _few(_settings(own)) or "the same parameters"
    return f"Pinned: {what}, seed {seed}."
