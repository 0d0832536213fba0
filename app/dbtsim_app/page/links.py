"""The page's state as the query of a URL, and back."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode

from dbtsim_app.page.tabs import TABS
from dbtsim_app.server.limits import Limits
from dbtsim_app.shell.setup import (
    FLAT_OUT,
    Setup,
    check_speed,
    is_preset,
    usual_speed,
    within_limits,
)
from dbtsim_app.ui import spell
from dbtsim_core.base.checks import InputError, check_choice, check_integer
from dbtsim_core.formats.presets import TITLES, preset
from dbtsim_core.model import Template
from dbtsim_core.model.limits import MAX_SEED
from dbtsim_core.running import ENGINES, SAMPLINGS, check_seed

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
    if (template := setup.model.template) and is_preset(template):
        query["preset"] = template.name
        for name, value in setup.model.parameters.items():
            if value != template.parameter(name).default:
                query[name] = spell(value)
    query["seed"] = setup.seed
    for name in ("engine", "sampling"):
        is_forced = name == "engine" and setup.model.chemistry
        if getattr(setup, name) != Setup._field_defaults[name] and not is_forced:
            query[name] = getattr(setup, name)
    if link.speed != usual_speed(setup.model):
        query["speed"] = spell_speed(link.speed)
    query["tab"] = link.tab
    return urlencode(query)


def read(query: Mapping[str, str], limits: Limits) -> tuple[Link, list[str]]:
    """The state that `query` asks for, with defaults in place of bad values, and what to say."""
    left = {key: text for key, text in query.items() if not key.startswith(_FOREIGN)}
    complaints: list[str] = []

    def take(key: str, check: Callable[[str], T], default: T) -> T:
        try:
            return check(left.pop(key)) if key in left else default
        except InputError as error:
            complaints.append(f"Ignored in the link: {error}")
            return default

    def choose(key: str, choices: Iterable[str], default: str) -> str:
        return take(key, lambda text: check_choice(key, text.lower(), choices), default)

    template = preset(choose("preset", TITLES, "tlbr"))
    setup = Setup(
        template.build(),
        take("seed", lambda text: check_integer("seed", text, 0, MAX_SEED), check_seed(None)),
        choose("engine", ENGINES, "dbt"),
        choose("sampling", SAMPLINGS, SAMPLINGS[0]),
    )
    speed = take("speed", check_speed, usual_speed(setup.model))
    tab = choose("tab", TABS, "live")
    values = {key: take(key, partial(_check_value, template, key), None) for key in list(left)}
    try:
        model = template.build({key: value for key, value in values.items() if value is not None})
        setup._replace(model=model).checked().on_able_engine()
    except InputError as error:
        complaints.append(f"Ignored the link's parameters: {error}")
        model = setup.model
    model, remark = within_limits(model, limits)
    said = complaints[:_MOST_COMPLAINTS] + ([remark] if remark else [])
    return Link(setup._replace(model=model), speed, tab), said


def _check_value(template: Template, name: str, text: str) -> float:
    return template.parameter(name).check(text)


def spell_speed(speed: float) -> str:
    return FLAT_OUT if speed == math.inf else spell(speed)
