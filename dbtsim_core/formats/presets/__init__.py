"""All the built-in models: the bond models, and those that are BNGL files beside this one."""

from dataclasses import replace
from functools import cache
from importlib.resources import files

from dbtsim_core.model import Parameter, Template
from dbtsim_core.model.bond_model import MAX_COUNT, MAX_RATE
from dbtsim_core.model.presets import PRESETS

_FILES = {
    "lat": (
        "LAT, Grb2 and SOS, with phosphorylation",
        "Grb2 and SOS link LAT molecules, but only at phosphorylated tyrosines. Find the k_kinase "
        "that switches the condensate on, and see how slowly it goes when you switch it off.",
    ),
    "cyclic": (
        "Cooperative chains, and rings of one size",
        "Two-armed ligands and receptors form chains, and those of two of each can close. Watch "
        "the rings drain the long chains, and see whether more cooperativity helps them.",
    ),
    "filaments": (
        "Nucleated filament growth",
        "Filaments are slow to start and quick to grow. See how k_break shortens the lag, and that "
        "k_off / k_on monomers stay free however many there are.",
    ),
}
_LABELS = {
    "lat": {
        "n_lat": "LAT molecules",
        "n_grb2": "Grb2 molecules",
        "n_sos": "SOS molecules",
        "k_kinase": "Phosphorylation",
        "k_phosphatase": "Phosphate loss",
        "k_on_sh2": "Grb2 binds LAT",
        "k_off_sh2": "Grb2 leaves LAT",
        "k_on_sh3": "Grb2 binds SOS",
        "k_off_sh3": "Grb2 leaves SOS",
    },
    "cyclic": {
        "n_ligands": "Ligands",
        "n_receptors": "Receptors",
        "k_capture": "Ligand capture",
        "k_crosslink": "Crosslinking",
        "cooperativity": "Boost to a second bond",
        "k_off": "Chain breaking",
        "k_close": "Ring closing",
        "k_open": "Ring opening",
    },
    "filaments": {
        "n_monomers": "Molecules",
        "k_nucleate": "Starting a filament",
        "k_on": "Growth at a tip",
        "k_off": "Loss at a tip",
        "k_break": "Breaking inside",
    },
}
TITLES = {name: preset.title for name, preset in PRESETS.items()} | {
    name: title for name, (title, _) in _FILES.items()
}


@cache
def preset(name: str) -> Template:
    if name in PRESETS:
        return PRESETS[name]
    # Imported here, so that the others need not wait for the parser.
    from dbtsim_core.formats.bngl import read_rule_model
    from dbtsim_core.lowering.template import FileTemplate, lower

    rule_model = read_rule_model(text := _text(name))
    template = lower(rule_model, name, text, rings=False)
    # A rate of 0 must not hand the run to an engine on which it could not be raised again.
    chemistry = template.build().chemistry
    assert isinstance(template, FileTemplate) and chemistry
    template.lowering.standing_obstacle = chemistry.obstacle
    parameters = (
        _described(replace(p, label=_LABELS[name][p.name]), rule_model.parameters[p.name].comment)
        for p in template.parameters
    )
    title, description = _FILES[name]
    return replace(template, title=title, description=description, parameters=tuple(parameters))


def is_text_of(name: str, text: str | None) -> bool:
    """Whether there is such a preset, and this is its file; or None, if it has none."""
    return text is None if name in PRESETS else name in _FILES and text == _text(name)


@cache
def _text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.bngl").read_text("utf-8")


def _described(parameter: Parameter, help: str) -> Parameter:
    """By their names, n_ is a count and k_ a rate."""
    if parameter.name.startswith("n_"):
        return replace(parameter, help=help, unit="molecules", low=0, high=MAX_COUNT, integer=True)
    unit = "1/s" if parameter.name.startswith("k_") else ""
    return replace(parameter, help=help, unit=unit, low=0, high=MAX_RATE)
