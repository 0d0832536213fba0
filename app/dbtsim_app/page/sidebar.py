"""The run's buttons and speed, the model and its parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from dbtsim_app import ui
from dbtsim_app.page import dosing, form
from dbtsim_app.page.links import spell_speed
from dbtsim_app.shell import Part, has_experiment, is_preset, listed
from dbtsim_app.shell.setup import ENGINES, FLAT_OUT, SPEEDS, Setup, within_limits
from dbtsim_app.shell.visitor import Visitor
from dbtsim_core.base.checks import check_choice
from dbtsim_core.formats.presets import TITLES, preset
from dbtsim_core.running import SAMPLINGS

#: What `Visitor.setup` is made of, for `param.depends`.
SETUP = tuple(f"visitor.{name}" for name in Setup._fields)
_SPEED = form.steps(
    "speed",
    "Speed",
    {str(n): f"{n:,} events/s" for n in SPEEDS} | {FLAT_OUT: "Flat out"},
    "How fast the run is shown. The trajectory is the same at any speed.",
)
# A space keeps these keys apart from the names of a file's parameters.
_OPTIONS = [
    form.heading("Simulation"),
    form.entry(" seed", "Seed", "The same seed and parameters give the same run."),
    form.choice(
        " engine",
        "Engine",
        ENGINES,
        "All are exact. The DBT is the paper's algorithm. The graph is faster where rings close; "
        "its standard method is the paper's baseline. Only the rule engine has states, context, "
        "and molecules that come and go.",
    ),
    form.choice(
        " sampling",
        "Sampling",
        {name: name.capitalize() for name in SAMPLINGS},
        "Rejection sampling proposes bonds and turns some down; rejection-free never has to.",
    ),
]
_ACTIONS = {"carry out": "Carry out", "skip": "Skip"}
_ABOUT_ACTIONS = "Play the experiment that the file's actions describe, or run from its seeds."
_BUTTON = {"minWidth": 0, "px": 0, "fontWeight": 700, "fontSize": "14px"}
_FILLED = _BUTTON | {"color": "var(--paper)", "&, &:hover": {"backgroundColor": "var(--accent)"}}
_WANTED = {"color": "var(--warning)", "borderColor": "var(--warning)"}
_FILE = " file"
#: More sliders than anybody would scroll through; the rest can be set in the file's text.
_MOST_PARAMETERS = 300


class Sidebar(Part):
    doses = param.ClassSelector(class_=dosing.Dosing, constant=True)

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, doses=dosing.Dosing(visitor=visitor))
        running = visitor.param.running
        # Changing a button's `variant` would lay the whole page out again, and delay Pause.
        buttons = [
            self._button("Run", visitor.play, pn.bind(_look, running, filled_if=False)),
            self._button("Pause", visitor.pause, pn.bind(_look, running, filled_if=True)),
            self._button("Step", visitor.step, _BUTTON),
            self._button("Reset", visitor.reset, self._reset_look),
        ]
        speed = form.Form(
            lambda _, text: visitor.set_speed(text),
            visitor.guarded,
            fields=[_SPEED],
            values=pn.bind(lambda speed: {"speed": spell_speed(speed)}, visitor.param.speed),
        )
        self._form = form.Form(
            self._edit, visitor.guarded, fields=self._fields, values=self._values, notes=self._notes
        )
        transport = pn.Column(
            pn.Row(
                *buttons, sizing_mode="stretch_width", styles={"gap": "6px"}, margin=(0, 0, 8, 0)
            ),
            speed,
            sizing_mode="stretch_width",
            styles={"padding": "14px 16px 6px", "border-bottom": "1px solid var(--line)"},
        )
        settings = pn.Column(
            self._form,
            sizing_mode="stretch_both",
            styles={
                "padding": "0 16px 12px",
                "overflow-y": "auto",
                "scrollbar-width": "thin",
                "min-height": "0",
            },
        )
        self._layout = pn.Column(
            transport, settings, sizing_mode="stretch_both", styles={"min-height": "0"}
        )

    def _button(self, label: str, action: Callable[[], object], sx: object) -> pmui.Button:
        # They are never disabled: that would throw the keyboard's focus away at each press.
        return ui.button(label, self.visitor.guarded(action), sizing_mode="stretch_width", sx=sx)

    def _edit(self, key: str, text: str) -> None:
        visitor = self.visitor
        if key == " preset":
            if text != _FILE:
                template = preset(check_choice("preset", text, TITLES))
                model, remark = within_limits(template.build(), visitor.limits)
                visitor.load(model)
                if remark:
                    visitor.say(remark, "warning")
        elif key in dosing.KEYS:
            self.doses.edit(key, text, self._form.refuse)
        elif key == " actions":
            if text != "scan":
                visitor.set_actions(check_choice("actions", text, _ACTIONS) != "skip")
        elif key in (" seed", " engine", " sampling"):
            visitor.set_option(key.strip(), text)
        elif is_preset(visitor.template):
            visitor.set_parameter(key, text)
        else:
            visitor.set_parameter_soon(key, text, partial(self._form.refuse, key))

    @param.depends("visitor.template", "visitor.scan", "doses.molecules")
    def _fields(self) -> list[form.Field]:
        template = self.visitor.template
        models = dict(TITLES)
        if not is_preset(template):
            models[_FILE] = template.title if template else "Restored model"
        parameters = template.parameters[:_MOST_PARAMETERS] if template else ()
        return [
            form.heading("Model"),
            form.choice(" preset", "Preset", models, "What is simulated.", wide=True),
            form.warnings(" warnings"),
            *self._actions_field(),
            *map(form.number, parameters),
            *self.doses.fields(),
            *_OPTIONS,
        ]

    def _actions_field(self) -> list[form.Field]:
        visitor, options = self.visitor, _ACTIONS
        if visitor.scan:
            options = {"scan": f"Scan point {visitor.scan[-1][0] + 1}"} | options
        elif not has_experiment(visitor.model):
            return []
        return [form.choice(" actions", "Actions", options, _ABOUT_ACTIONS)]

    @param.depends("visitor.cautions", "doses.molecule", "doses.number", *SETUP)
    def _values(self) -> dict[str, str]:
        visitor = self.visitor
        values = {key: str(value) for key, value in visitor.setup.values().items()}
        values |= {name: ui.spell(value) for name, value in visitor.model.parameters.items()}
        values |= self.doses.values() | {" warnings": listed(visitor.cautions)}
        return values | {" preset": visitor.template.name if is_preset(visitor.template) else _FILE}

    @param.depends("visitor.run_setup", "visitor.status", *SETUP)
    def _notes(self) -> dict[str, str]:
        visitor = self.visitor
        shown = visitor.model.parameters
        return {
            name: f"Now {ui.spell(value)}: the file's experiment has set it."
            for name, value in visitor.status.scripted.items()
            if shown.get(name) != value
        } | dict.fromkeys(visitor.waiting_for_reset(), "Takes effect on Reset.")

    @param.depends("visitor.run_setup", *SETUP)
    def _reset_look(self) -> dict[str, Any]:
        return _BUTTON | _WANTED if self.visitor.waiting_for_reset() else _BUTTON

    @param.depends("visitor.run_number", watch=True)
    def _forget_refusals(self) -> None:
        self._form.errors = {}


def _look(running: bool, filled_if: bool) -> dict[str, Any]:
    return _FILLED if running == filled_if else _BUTTON
