"""The card of parameters, ranges and settings."""

from typing import ClassVar

import param

from dbtsim_app import scripts, ui
from dbtsim_app.shell import Part, Visitor, family, guarded
from dbtsim_app.tabs.fit.choices import Choices, offers
from dbtsim_core.model import Model
from dbtsim_core.running.course import has_actions


class Fields(ui.Messenger):
    """One component, however many parameters there are. It sends all its fields at each edit."""

    filled = param.Dict({}, doc="`Choices.form`, and an `edition`. Only a new one is filled in.")
    offers = param.List(doc="The first range of each parameter that can be added.")
    refusals = param.Dict({}, doc="As `Choices.refusals` gives them.")
    usual_time = param.String(doc="What an empty time stands for. Without doses, there is none.")

    _esm = scripts.script(__file__, "form.js")
    _stylesheets: ClassVar = ["fit.css"]


class Form(Part):
    choices = param.ClassSelector(class_=Choices, default=Choices(), instantiate=False)

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self._model: Model | None = None
        self._edition = 0
        self._layout = self.fields = Fields({"edit": self.edit}, sizing_mode="stretch_width")
        self.fill(self.choices)

    def fill(self, choices: Choices) -> None:
        """Put these in the place of whatever the form holds."""
        self._edition += 1
        self._model = self.visitor.model
        self._offer(self._model)
        self._take(choices.carried_to(self._model))

    def follow_model(self) -> None:
        before, self._model = self._model, self.visitor.model
        if before is None or family(before) != family(self._model):
            self.fill(self.choices)
        elif before is not self._model:
            self._offer(self._model)

    def ask_for_time(self, has_doses: bool) -> None:
        model, usual = self.visitor.model, ""
        if has_doses and model.template:
            acts = has_actions(model) and self.visitor.actions
            usual = "the run's end" if acts else ui.spell(model.template.t_end)
        self.fields.usual_time = usual

    @guarded
    def edit(self, message: ui.Message) -> None:
        if message["edition"] == self._edition:  # or else it was made for another model
            self._take(Choices.read(message))

    def _offer(self, model: Model) -> None:
        self.fields.offers = [offer._asdict() for offer in offers(model).values()]

    def _take(self, choices: Choices) -> None:
        self.fields.param.update(
            filled=choices.form | {"edition": self._edition},
            refusals=choices.refusals(self.visitor.model),
        )
        self.choices = choices
