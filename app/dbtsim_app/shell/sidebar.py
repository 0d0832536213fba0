"""The run's buttons and speed, the model and its parameters."""

import math
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dbtsim_app import ui
from dbtsim_app.shell import form, links
from dbtsim_app.shell.setup import ENGINES, SPEEDS, within_limits
from dbtsim_app.shell.visitor import Visitor
from dbtsim_core.base.checks import check_choice
from dbtsim_core.model.presets import PRESETS
from dbtsim_core.running import SAMPLINGS

_SPEED = form.steps(
    "speed",
    "Speed",
    {str(n): f"{n:,} events/s" for n in SPEEDS} | {links.spell(math.inf): "Flat out"},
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
        "its standard method is the paper's baseline.",
    ),
    form.choice(
        " sampling",
        "Sampling",
        {name: name.capitalize() for name in SAMPLINGS},
        "Rejection sampling proposes bonds and turns some down; rejection-free never has to.",
    ),
]
_BUTTON = {"minWidth": 0, "px": 0, "fontWeight": 700, "fontSize": "14px"}
_FILLED = _BUTTON | {"color": "var(--paper)", "&, &:hover": {"backgroundColor": "var(--accent)"}}
_WANTED = {"color": "var(--warning)", "borderColor": "var(--warning)"}
_FILE = " file"
#: More sliders than anybody would scroll through; the rest can be set in the file's text.
_MOST_PARAMETERS = 300


class Sidebar:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._run = self._button("Run", visitor.play)
        self._pause = self._button("Pause", visitor.pause)
        self._reset = self._button("Reset", visitor.reset)
        buttons = [self._run, self._pause, self._button("Step", visitor.step), self._reset]
        self._speed = form.Form(
            lambda _, text: visitor.set_speed(text), visitor.guarded, fields=[_SPEED]
        )
        self._form = form.Form(self._edit, visitor.guarded)
        transport = pn.Column(
            pn.Row(
                *buttons, sizing_mode="stretch_width", styles={"gap": "6px"}, margin=(0, 0, 8, 0)
            ),
            self._speed,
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
        self.view = pn.Column(
            transport, settings, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        visitor.param.watch(self._show_template, "template")
        shown = ["model", "seed", "engine", "sampling", "speed", "run_setup", "running"]
        visitor.param.watch(self._show_values, shown)
        visitor.param.watch(lambda _: self._form.param.update(errors={}), "run_number")
        self._show_template()
        self._show_values()

    def _button(self, label: str, action: Any) -> pmui.Button:
        # They are never disabled: that would throw the keyboard's focus away at each press.
        guarded = self._visitor.guarded(action)
        return ui.button(label, guarded, sizing_mode="stretch_width", sx=_BUTTON)

    def _edit(self, key: str, text: str) -> None:
        visitor = self._visitor
        if key == " preset":
            if text != _FILE:
                template = PRESETS[check_choice("preset", text, PRESETS)]
                model, remark = within_limits(template.build(), visitor.limits)
                visitor.load(model)
                if remark:
                    visitor.say(remark, "warning")
        elif key in (" seed", " engine", " sampling"):
            visitor.set_option(key.strip(), text)
        elif links.is_preset(visitor.template):
            visitor.set_parameter(key, text)
        else:
            visitor.set_parameter_soon(key, text, partial(self._form.refuse, key))

    def _show_template(self, *_: object) -> None:
        template = self._visitor.template
        models = {name: preset.title for name, preset in PRESETS.items()}
        if not links.is_preset(template):
            models[_FILE] = template.title if template else "Restored model"
        parameters = template.parameters[:_MOST_PARAMETERS] if template else ()
        self._form.fields = [
            form.heading("Model"),
            form.choice(" preset", "Preset", models, "What is simulated.", wide=True),
            *map(form.number, parameters),
            *_OPTIONS,
        ]

    def _show_values(self, *_: object) -> None:
        visitor = self._visitor
        values = {key: str(value) for key, value in visitor.setup.values().items()}
        values |= {name: links.spell(value) for name, value in visitor.model.parameters.items()}
        values[" preset"] = visitor.template.name if links.is_preset(visitor.template) else _FILE
        waiting = visitor.waiting_for_reset()
        self._form.param.update(
            values=values, notes=dict.fromkeys(waiting, "Takes effect on Reset.")
        )
        self._speed.values = {"speed": links.spell(visitor.speed)}
        # Changing a button's `variant` would lay the whole page out again, and delay Pause.
        self._run.sx = _BUTTON if visitor.running else _FILLED
        self._pause.sx = _FILLED if visitor.running else _BUTTON
        self._reset.sx = _BUTTON | _WANTED if waiting else _BUTTON
