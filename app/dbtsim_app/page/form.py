"""A column of labelled controls, with sliders and typed entry.

It is one component however many fields it has: a file with a hundred parameters would otherwise
need three hundred widgets, and seconds to show them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dbtsim_app import scripts
from dbtsim_core.base.checks import InputError
from dbtsim_core.model import Parameter

Field = dict[str, Any]


class Form(JSComponent):
    fields = param.List(doc="What the functions below return.")
    values = param.Dict({}, doc="Each field's value, as text.")
    notes = param.Dict({}, doc="A remark to show under a field.")
    errors = param.Dict({}, doc="Why what was typed in a field was refused.")

    _esm = scripts.script(__file__, "form.js")
    _stylesheets: ClassVar = ["form.css"]

    def __init__(self, apply: Callable[[str, str], object], guarded: Any, **params: Any) -> None:
        """`apply(key, text)` is called for each edit, and may refuse it with an InputError."""
        super().__init__(sizing_mode="stretch_width", margin=0, **params)
        self._apply = apply
        self.on_msg(guarded(lambda event: self.edit(event.data["key"], event.data["text"])))

    def edit(self, key: str, text: str) -> None:
        try:
            self._apply(key, text)
        except InputError as error:
            self.refuse(key, error)
        else:
            self.errors = {other: error for other, error in self.errors.items() if other != key}

    def refuse(self, key: str, error: Exception) -> None:
        self.errors = self.errors | {key: str(error)}


def heading(label: str) -> Field:
    return {"kind": "heading", "label": label}


def choice(
    key: str, label: str, options: Mapping[str, str], help: str, wide: bool = False
) -> Field:
    pairs = [[value, text] for value, text in options.items()]
    return {
        "kind": "choice",
        "key": key,
        "label": label,
        "help": help,
        "options": pairs,
        "wide": wide,
    }


def steps(key: str, label: str, options: Mapping[str, str], help: str) -> Field:
    """A slider over a few named values."""
    return choice(key, label, options, help) | {"kind": "steps"}


def entry(key: str, label: str, help: str) -> Field:
    return {"kind": "number", "key": key, "label": label, "help": help}


def buttons(key: str, helps: Mapping[str, str], large: bool = False) -> Field:
    """A press is an edit, whose text is the button's label. A label's value is its CSS class."""
    options = [list(pair) for pair in helps.items()]
    return {"kind": "buttons", "key": key, "options": options, "large": large}


def strip(fields: Sequence[Field]) -> Field:
    """Controls on one line. Only a screen reader gets their labels."""
    return {"kind": "strip", "fields": list(fields)}


def fold(label: str, fields: Sequence[Field], usual: Mapping[str, str]) -> Field:
    """Fields that are put away. It opens by itself when a value stops being the `usual` one."""
    return {"kind": "fold", "label": label, "fields": list(fields), "usual": dict(usual)}


def warnings(key: str) -> Field:
    """It shows its value, and takes no room without one."""
    return {"kind": "warnings", "key": key}


def number(parameter: Parameter) -> Field:
    """Its words lead, if it has some. The control itself goes by the parameter's name."""
    words = {"words": parameter.label}
    if parameter.integer and (parameter.low, parameter.high) == (0, 1):
        switch = {"0": "off", "1": "on"}
        return choice(parameter.name, parameter.name, switch, parameter.help) | words
    low, high = parameter.usual
    slider = {
        "low": low,
        "high": high,
        "log": parameter.log and low > 0,
        "whole": parameter.integer,
    }
    return entry(parameter.name, parameter.name, parameter.help) | {
        **words,
        "unit": "" if parameter.label and parameter.integer else parameter.unit,
        "slider": slider if low < high else None,
    }
