"""Find a model: a preset by its name, or a BNGL file by its path."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from dbtsim_core.base.checks import InputError, check_choice, check_flag, explaining_memory, shown
from dbtsim_core.formats import presets
from dbtsim_core.model import Model, Template
from dbtsim_core.model.source import brief, in_file

Source: TypeAlias = str | os.PathLike[str]


@explaining_memory
def load(source: Source, /, *, rings: bool = False, **parameters: float | str) -> Model:
    """Return the `Model` of a preset or of a BNGL file.

    `source` is a preset's name, such as "tlbr", or the path of a file. Each further keyword gives
    a value to one of the model's `parameters`, as in `load("tlbr", k_off=0.4)`. With `rings`, a
    file's '+' may also join two sites of one cluster, as in NFsim with complex=>0.
    """
    return load_model(source, parameters, rings=rings)


def load_model(source: Source, overrides: Mapping[str, object], *, rings: bool = False) -> Model:
    """`load`, for parameters of any name."""
    return load_template(source, rings=rings).build(overrides)


def load_template(source: Source, *, rings: bool = False) -> Template:
    """A preset's name wins over a file of that name, which `./name` reaches."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a model is a preset's name or a file's path, not {shown(source)}")
    rings = check_flag("rings", rings)
    if isinstance(source, str) and (source in presets.TITLES or _is_bare_name(source)):
        if source not in presets.TITLES and os.path.lexists(f"{source}.bngl"):
            raise InputError(f"unknown model {shown(source)}: did you mean {source}.bngl?")
        return _preset(source, rings)
    from dbtsim_core.formats import bngl

    path = Path(source)
    if path.suffix == ".dbtsim":
        raise InputError(f"{path} is a saved run: open it with dbtsim resume, or restore()")
    try:
        with path.open("rb") as file, in_file(path.name):
            text = bngl.decode(file.read(bngl.MAX_BYTES + 1))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {os.fspath(source)[:300]!r}: {reason}") from None
    return read_bngl(text, path.name, rings=rings)


def read_bngl(text: str, name: str = "model.bngl", *, rings: bool = False) -> Template:
    """The family of models in a BNGL text."""
    # Imported here, so that a preset need not wait for the parser.
    from dbtsim_core.formats.bngl import read_rule_model
    from dbtsim_core.lowering.template import lower

    with in_file(name := brief(name, 200)):
        return lower(read_rule_model(text), name, text, rings=rings)


def rebuild_model(
    name: str, text: str | None, overrides: Mapping[str, object], *, rings: bool = False
) -> Model:
    """The model with this template name, text (None for a preset) and overrides. Reads no file."""
    if text is None or (presets.is_text_of(name, text) and not rings):
        return _preset(name, rings).build(overrides)
    return read_bngl(text, name, rings=rings).build(overrides)


def _is_bare_name(source: str) -> bool:
    """Whether this is more likely a misspelt preset than a missing file."""
    return not any(mark in source for mark in "./\\") and not os.path.lexists(source)


def _preset(name: str, rings: bool) -> Template:
    template = presets.preset(check_choice("model", name, presets.TITLES))
    if rings:
        advice = "export it to a file first" if template.source else "set phi above 0"
        raise InputError(f"rings is an option for BNGL files: for preset {name}, {advice}")
    return template
