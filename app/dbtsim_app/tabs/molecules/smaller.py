"""The same model in a volume that can be drawn, on an engine that knows the wiring."""

import numpy as np

from dbtsim_app.shell import in_volume, is_preset
from dbtsim_app.tabs.molecules.painter import crowding
from dbtsim_app.tabs.molecules.rescaling import VOLUME, with_volume
from dbtsim_core.base.arrays import Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model

#: Few enough for each site to be seen on a laptop.
USUAL_MOLECULES = 120
#: More are drawn, if the rarest type would otherwise have fewer than this.
_FEWEST_OF_A_TYPE = 6
#: Of the picture's limit. The rest is left for rounding, and for molecules that rules make.
_FULLEST = 0.8


def wired_engine(model: Model, engine: str) -> str:
    """`engine` itself, if it knows the wiring."""
    if model.steric_split and model.steric_exponent != 1:
        raise InputError("only the dynamic bond tree has steric_split, so set that to 0 first")
    return "rules" if model.chemistry else "graph" if engine == "dbt" else engine


def drawable(model: Model, counts: Ints) -> Model:
    """`model`, scaled down until `counts` of its molecules could be drawn."""
    if crowding(model, counts) <= 1:
        return model
    template, share = model.check_template("scale this model"), _share(model, counts)
    if is_preset(template):
        return in_volume(model, share)
    assert isinstance(template, FileTemplate) and template.source
    if VOLUME not in template.lowering.rule_model.parameters:
        text = with_volume(template.source, template.lowering)
        template = read_bngl(text, template.name, rings=template.rings)
    volume = float(f"{share * model.parameters.get(VOLUME, 1):.3g}")
    return template.build({**model.overrides, VOLUME: volume})


def _share(model: Model, counts: Ints) -> float:
    """Of the present volume."""
    rarest = int(np.where(counts > 0, counts, counts.max()).argmin())
    wanted = max(USUAL_MOLECULES / counts.sum(), _FEWEST_OF_A_TYPE / counts[rarest])
    share = min(wanted, _FULLEST / crowding(model, counts))
    if share * counts[rarest] < 1:
        raise InputError(
            f"only {counts[rarest]:,} of its {counts.sum():,} molecules are "
            f"{model.molecule_names[rarest]}, so a volume that can be drawn would hold none"
        )
    return float(share)
