"""The run's buttons and speed, the model and its parameters."""

from functools import partial

import panel as pn
import param

from dbtsim_app import ui
from dbtsim_app.page import dosing, form
from dbtsim_app.page.links import spell_speed
from dbtsim_app.page.transport import SETUP, Transport
from dbtsim_app.page.tray import Tray
from dbtsim_app.shell import Part, differing, has_experiment, is_preset, listed
from dbtsim_app.shell.setup import ENGINES, FLAT_OUT, SPEEDS, within_limits
from dbtsim_app.shell.visitor import Visitor
from dbtsim_app.ui import theme
from dbtsim_core.base.checks import check_choice
from dbtsim_core.formats.presets import TITLES, preset
from dbtsim_core.running import SAMPLINGS

_SPEED = form.steps(
    "speed",
    "Speed",
    {str(n): f"{n:,} events/s" for n in SPEEDS} | {FLAT_OUT: "Flat out"},
    "How fast the run is shown. The trajectory is the same at any speed.",
)
# A space keeps these keys apart from the names of a file's parameters.
_OPTIONS = [
    form.entry(
        " seed",
        "Seed",
        "It fixes the random numbers: the same seed and parameters give the same run.",
    ),
    form.choice(
        " engine",
        "Engine",
        ENGINES,
        "All are exact. The DBT is the paper's algorithm. The graph is faster where rings close; "
        "its standard method is the paper's baseline. Only the rule engine has states, context, "
        "and molecules that come and go.",
    ),
]
_SAMPLING = form.choice(
    " sampling",
    "Sampling",
    {name: name.capitalize() for name in SAMPLINGS},
    "Rejection sampling proposes bonds and turns some down; rejection-free never has to.",
)
_ACTIONS = {"carry out": "Carry out", "skip": "Skip"}
_ABOUT_ACTIONS = "Play the experiment that the file's actions describe, or run from its seeds."
_FILE = " file"
#: More sliders than anybody would scroll through; the rest can be set in the file's text.
_MOST_PARAMETERS = 300


class Sidebar(Part):
    doses = param.ClassSelector(class_=dosing.Dosing, constant=True)

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, doses=dosing.Dosing(visitor=visitor))
        speed = form.Form(
            lambda _, text: visitor.set_speed(text),
            visitor.guarded,
            fields=[_SPEED],
            values=pn.bind(lambda speed: {"speed": spell_speed(speed)}, visitor.param.speed),
        )
        self._form = form.Form(
            self._edit, visitor.guarded, fields=self._fields, values=self._values, notes=self._notes
        )
        while_open = theme.only_while_drawer(is_open=True)
        transport = pn.Column(
            Transport(visitor, [while_open, ":host { padding-bottom: 6px; }"]),
            speed,
            sizing_mode="stretch_width",
            styles={"padding": "12px 16px 0", "border-bottom": "1px solid var(--line)"},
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
            transport,
            settings,
            Tray(stylesheets=[while_open]),
            sizing_mode="stretch_both",
            styles={"min-height": "0"},
        )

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
            models[_FILE] = template.title if template else "Custom model"
        parameters = template.parameters[:_MOST_PARAMETERS] if template else ()
        advanced = [p for p in parameters if p.advanced]
        usual = {p.name: ui.spell(p.default) for p in advanced} | {" sampling": SAMPLINGS[0]}
        return [
            # First, so that no number of parameters pushes it off the screen.
            *self.doses.fields(),
            form.heading("Model"),
            form.choice(" preset", "Preset", models, "What is simulated.", wide=True),
            form.warnings(" warnings"),
            *self._actions_field(),
            *(form.number(p) for p in parameters if not p.advanced),
            *_OPTIONS,
            form.fold("More settings", [*map(form.number, advanced), _SAMPLING], usual),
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
        return {
            name: f"Now {ui.spell(value)}: the file's experiment has set it."
            for name, value in differing(visitor.status.scripted, visitor.model.parameters).items()
        } | dict.fromkeys(visitor.waiting_for_reset(), "Takes effect on Reset.")

    @param.depends("visitor.run_number", watch=True)
    def _forget_refusals(self) -> None:
        self._form.errors = {}
