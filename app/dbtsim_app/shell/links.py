"""The page's state as the query of a URL, and back."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode

from dbtsim_app.server.limits import Limits
from dbtsim_app.shell.setup import FLAT_OUT, Setup, check_speed, usual_speed
from dbtsim_app.shell.tab import tab_names
from dbtsim_core.checks import InputError, check_choice
from dbtsim_core.model import Model, Template
from dbtsim_core.model.capacity import capacity
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.simulation import check_seed

T = TypeVar("T")

#: Keys that Panel, Bokeh, a login or a mail program may add.
_FOREIGN = ("theme", "bokeh-", "utm_", "fbclid", "gclid", "code", "state", "_")
_MOST_COMPLAINTS = 4


class Link(NamedTuple):
    setup: Setup
    speed: float
    tab: str


def write(link: Link) -> str:
    """The query that opens this state. A model from a file does not fit in one, and is left out."""
    setup, query = link.setup, dict[str, object]()
    if is_preset(template := setup.model.template):
        assert template
        query["preset"] = template.name
        for name, value in setup.model.parameters.items():
            if value != template.parameter(name).default:
                query[name] = spell(value)
    query["seed"] = setup.seed
    for name, default in Setup._field_defaults.items():
        if getattr(setup, name) != default:
            query[name] = getattr(setup, name)
    if link.speed != usual_speed(setup.model):
        query["speed"] = spell(link.speed)
    query["tab"] = link.tab
    return urlencode(query)


def read(query: Mapping[str, str], limits: Limits) -> tuple[Link, list[str]]:
    """The state that `query` asks for, with defaults in place of bad values, and what to say."""
    left = {key: value for key, value in query.items() if not key.startswith(_FOREIGN)}
    complaints: list[str] = []

    def take(key: str, check: Callable[[str], T], default: T) -> T:
        try:
            return check(left.pop(key)) if key in left else default
        except InputError as error:
            complaints.append(f"Ignored in the link: {error}")
            return default

    template = PRESETS[take("preset", lambda name: check_choice("preset", name, PRESETS), "tlbr")]
    tab = take("tab", lambda name: check_choice("tab", name.lower(), tab_names()), "live")
    setup = Setup(template.build(), check_seed(None))
    speed = take("speed", check_speed, usual_speed(setup.model))
    options = {key: left.pop(key) for key in Setup._fields[1:] if key in left}
    values = {
        key: take(key, lambda text: template.parameter(key).check(text), math.nan)  # noqa: B023
        for key in list(left)
    }
    try:
        model = template.build({key: v for key, v in values.items() if not math.isnan(v)})
        setup._replace(model=model).on_able_engine()
    except InputError as error:
        complaints.append(f"Ignored the link's parameters: {error}")
        model = setup.model
    model, remark = within_limits(model, limits)
    setup, left = setup._replace(model=model), options
    for key in list(options):
        setup = take(key, lambda text: setup._replace(**{key: text}).checked(), setup)  # type: ignore[arg-type]  # noqa: B023
    return Link(setup, speed, tab), complaints[:_MOST_COMPLAINTS] + ([remark] if remark else [])


def within_limits(model: Model, limits: Limits) -> tuple[Model, str | None]:
    """A preset's model, or if it is too large for this server, the same in a smaller volume."""
    try:
        limits.check_model(model)
        return model, None
    except InputError as error:
        refusal = error
    assert model.template
    shrink = limits.molecules / capacity(model).bound_molecules.sum()
    values = {}
    for name, value in model.parameters.items():
        if name.startswith("n_"):
            values[name] = float(int(value * shrink))
        elif name.startswith("k_") and not name.startswith("k_off"):
            values[name] = float(f"{value / shrink:.3g}")
    try:
        smaller = model.with_parameters(**values)
        limits.check_model(smaller)
    except InputError:
        smaller, _ = within_limits(model.template.build(), limits)
        return smaller, f"{refusal}. Here is the preset instead."
    return smaller, f"{refusal}. Here it is in a smaller volume: fewer molecules, higher on-rates."


def is_preset(template: Template | None) -> bool:
    return template is not None and PRESETS.get(template.name) is template


def spell(value: float) -> str:
    """The shortest text that gives this very number."""
    if value == math.inf:
        return FLAT_OUT
    if value == int(value) and abs(value) < 1e16:
        return str(int(value))
    return repr(float(value)).replace("e-0", "e-").replace("e+", "e")
