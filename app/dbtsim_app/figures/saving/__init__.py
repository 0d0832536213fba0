"""Saving a picture as SVG or as a large PNG, with its caption. The browser does all the work."""

import json
from collections.abc import Collection, Sequence
from typing import NamedTuple

from bokeh import plotting
from bokeh.models import CustomAction, CustomJS

from dbtsim_app import scripts
from dbtsim_core.model import Model

_SAVE = scripts.script(__file__, "plot.js")
_TOOL = "save-picture"
_MOST_PARAMETERS = 40


class Caption(NamedTuple):
    """The words on a saved picture. They are plain text."""

    title: str
    #: Paragraphs under the picture: all that is needed to make it again.
    notes: Sequence[str] = ()
    #: Whether the picture is of the run's present moment, whose time then follows the title.
    timed: bool = False

    @property
    def text(self) -> str:
        """As `savePicture` in sheet.js takes it."""
        return json.dumps(self._asdict())

    def put_on(self, figure: plotting.figure) -> None:
        figure.tags = [self.text]


def offer_saving(figure: plotting.figure) -> None:
    """Add the button "Save picture" to a figure that lacks it."""
    if not any(tool.name == _TOOL for tool in figure.tools):
        save = CustomJS(code=_SAVE, module=True)
        figure.add_tools(
            CustomAction(name=_TOOL, description="Save picture", icon="save", callback=save)
        )


def title_of(model: Model) -> str:
    return model.template.words(model.overrides)[0] if model.template else "Custom model"


def model_in_words(model: Model, varied: Collection[str] = ()) -> str:
    """Its title and its parameters, except `varied`. Of too many, those set come first."""
    title = title_of(model)
    values = [(name, value) for name, value in model.parameters.items() if name not in varied]
    if len(values) > _MOST_PARAMETERS:
        values.sort(key=lambda pair: pair[0] not in model.overrides)
    said = [f"{name} = {value:.12g}" for name, value in values[:_MOST_PARAMETERS]]
    if len(values) > len(said):
        said.append(f"and {len(values) - len(said):,} more")
    return f"{title}: {', '.join(said)}." if said else f"{title}."
