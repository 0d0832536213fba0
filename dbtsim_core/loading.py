"""Find a model by name."""

import os

from dbtsim_core.checks import check_choice
from dbtsim_core.model import Model, Template
from dbtsim_core.model.presets import PRESETS


def load(source: str | os.PathLike[str], /, **parameters: float | str) -> Model:
    """The preset of this name, with `parameters` in place of its defaults."""
    return load_template(source).build(parameters)


def load_template(source: str | os.PathLike[str]) -> Template:
    return PRESETS[check_choice("model", source, PRESETS)]
