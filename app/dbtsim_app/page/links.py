"""The page's state as the query of a URL, and back."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode

from dbtsim_app.page import packing
from dbtsim_app.page.tabs import TABS
from dbtsim_app.server.limits import Limits
from dbtsim_app.server.timeline import Deed, Moment
from dbtsim_app.shell.setup import (
    FLAT_OUT,
    Setup,
    check_speed,
    is_preset,
    usual_speed,
    within_limits,
)
from dbtsim_app.ui import spell
from dbtsim_core.base.checks import InputError, check_choice, check_integer, check_number
from dbtsim_core.formats.presets import TITLES, preset
from dbtsim_core.model import Model, Template
from dbtsim_core.model.limits import MAX_SEED, MAX_TIME
from dbtsim_core.running import ENGINES, SAMPLINGS, check_seed

T = TypeVar("T")

#: Keys that Panel, Bokeh, a login or a mail program may add.
_FOREIGN = ("theme", "bokeh-", "utm_", "fbclid", "gclid", "code", "state", "_")
_MOST_COMPLAINTS = 4


#: Characters of a query. A reverse proxy's usual limit is 8,000, for the whole line.
MAX_LENGTH = 6000
#: What a part of a link may unpack to. It is read while the visitor waits.
_MOST_BYTES = 60_000
#: What tabs may keep in a link.
_VIEW = ("cluster", "bond")
#: Before a file's parameters, which may have any name.
_OWN = "set."

#: The models that a notebook has handed to its own server, by the secret that `given=` quotes.
given_models: dict[str, Model] = {}


class Link(NamedTuple):
    setup: Setup
    speed: float
    tab: str
    view: Mapping[str, str] = {}
    deeds: Sequence[Deed] = ()
    moment: Moment | None = None
    #: The values for a file that was too large for the address, and that its browser may have.
    awaited: Mapping[str, str] | None = None


def fits(template: Template | None) -> bool:
    """Whether a link can hold this model."""
    if is_preset(template):
        return True
    if template is None or template.source is None or len(template.source) > _MOST_BYTES / 2:
        return False
    return len(packing.pack_file(template)) < MAX_LENGTH - 1000


def write(link: Link) -> str:
    """The query that opens this state. The browser adds the moment, unless a tab has one."""
    setup, query = link.setup, dict[str, object]()
    if (template := setup.model.template) and is_preset(template):
        query["preset"] = template.name
        for name, value in setup.model.parameters.items():
            if value != template.parameter(name).default:
                query[name] = spell(value)
    elif template and template.source is not None:
        query["bngl"] = packing.pack_file(template) if fits(template) else ""
        query |= {_OWN + name: spell(value) for name, value in setup.model.overrides.items()}
    query["seed"] = setup.seed
    for name in ("engine", "sampling"):
        is_forced = name == "engine" and setup.model.chemistry
        if getattr(setup, name) != Setup._field_defaults[name] and not is_forced:
            query[name] = getattr(setup, name)
    if not setup.actions:
        query["actions"] = "skip"
    if link.speed != usual_speed(setup.model):
        query["speed"] = spell_speed(link.speed)
    if link.deeds:
        query["changes"] = packing.pack_deeds(link.deeds)
    view = {key: link.view[key] for key in (*_VIEW, "t", "events") if key in link.view}
    return urlencode(query | view | {"tab": link.tab})


def read(query: Mapping[str, str], limits: Limits) -> tuple[Link, list[str]]:
    """The state that `query` asks for, with defaults in place of bad values, and what to say."""
    left = {key: text for key, text in query.items() if not key.startswith(_FOREIGN)}
    complaints: list[str] = []

    def take(key: str, check: Callable[[str], T], default: T, what: str = "") -> T:
        try:
            return check(left.pop(key)) if key in left else default
        except InputError as error:
            complaints.append(f"Ignored in the link: {what}{error}")
            return default

    def choose(key: str, choices: Iterable[str], default: str) -> str:
        return take(key, lambda text: check_choice(key, text.lower(), choices), default)

    def own_model(packed: str) -> Model:
        limits.check_upload(len(packed))
        model = packing.unpack_file(packed, _MOST_BYTES).build(own_values)
        limits.check_model(model)
        return model

    own_values = {key[len(_OWN) :]: left.pop(key) for key in list(left) if key.startswith(_OWN)}
    is_awaited = left.get("bngl") == "" and not left.pop("bngl")
    own = take("bngl", own_model, None, "its model, since ")
    own = take("given", _given_model, own, "its model, since ")
    template = preset(choose("preset", TITLES, "tlbr"))
    setup = Setup(
        own or template.build(),
        take("seed", lambda text: check_integer("seed", text, 0, MAX_SEED), check_seed(None)),
        choose("engine", ENGINES, "dbt"),
        choose("sampling", SAMPLINGS, SAMPLINGS[0]),
        choose("actions", ("carry out", "skip"), "carry out") != "skip",
    )
    speed = take("speed", check_speed, usual_speed(setup.model))
    tab = choose("tab", TABS, "live")
    view = {key: left.pop(key)[:40] for key in _VIEW if key in left}
    unpack = partial(packing.unpack_deeds, most_bytes=_MOST_BYTES)
    deeds: Sequence[Deed] = take("changes", unpack, (), "its changes, since ")
    time = take("t", lambda text: check_number("t", text, 0, MAX_TIME), 0.0)
    trials = take("events", lambda text: check_integer("events", text, 0, 1e18), 0)
    values = {key: take(key, partial(_check_value, template, key), None) for key in list(left)}
    try:
        given = {key: value for key, value in values.items() if value is not None}
        model = own or template.build(given)
        setup._replace(model=model).checked().on_able_engine()
    except InputError as error:
        complaints.append(f"Ignored the link's parameters: {error}")
        model = setup.model
    model, remark = within_limits(model, limits)
    said = complaints[:_MOST_COMPLAINTS] + ([remark] if remark else [])
    link = Link(setup._replace(model=model), speed, tab, view)
    if is_awaited:
        return link._replace(awaited=own_values), said
    if (time or deeds) and said:  # that moment would be one of another run
        return link, [*said, "So this run is not the link's, and starts at t = 0."]
    return link._replace(deeds=deeds, moment=Moment(time, trials) if time or deeds else None), said


def _given_model(key: str) -> Model:
    if key not in given_models:
        raise InputError("the notebook that had it has stopped: run its cell again")
    return given_models[key]


def _check_value(template: Template, name: str, text: str) -> float:
    return template.parameter(name).check(text)


def spell_speed(speed: float) -> str:
    return FLAT_OUT if speed == math.inf else spell(speed)
