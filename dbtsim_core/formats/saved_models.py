"""Models as JSON values, for a saved run."""

from dataclasses import asdict, replace
from typing import Any

from dbtsim_core.checks import InputError
from dbtsim_core.loading import rebuild_model
from dbtsim_core.model import BondRule, Model, MoleculeType


def encode_model(model: Model, sources: list[Any]) -> dict[str, Any]:
    """The model in full, and the preset or file behind it, which is added to `sources` once."""
    encoded: dict[str, Any] = {
        "molecules": [
            {"name": m.name, "count": m.count, "sites": list(m.sites.items())}
            for m in model.molecules
        ],
        "rules": [asdict(rule) for rule in model.rules],
        "size_by": model.size_by,
        "steric_exponent": model.steric_exponent,
        "steric_split": model.steric_split,
    }
    if template := model.template:
        source = {"name": template.name, "text": template.source, "rings": template.rings}
        if source not in sources:
            sources.append(source)
        # A preset's defaults may change between releases; a file's are in its text.
        parameters = model.overrides if template.source else model.parameters
        encoded |= {"source": sources.index(source), "parameters": dict(parameters)}
    elif model.observer:
        raise InputError("a model with its own observer cannot be saved, unless it is from a file")
    return encoded


def decode_model(encoded: dict[str, Any], sources: list[Any]) -> Model:
    model = Model(
        [MoleculeType(m["name"], m["count"], dict(m["sites"])) for m in encoded["molecules"]],
        [BondRule(**rule) for rule in encoded["rules"]],
        size_by=encoded["size_by"],
        steric_exponent=encoded["steric_exponent"],
        steric_split=encoded["steric_split"],
    )
    if "source" not in encoded:
        return model
    source = sources[encoded["source"]]
    name, text = source["name"], source["text"]
    if not (isinstance(name, str) and isinstance(text, str | None)):
        raise TypeError("a model's source is not text")
    rebuilt = rebuild_model(name, text, dict(encoded["parameters"]), rings=bool(source["rings"]))
    if not rebuilt.differs_only_in_rates(model):
        if rebuilt.observer:
            raise InputError("its model does not match its BNGL text")
        return model
    # The saved rates are the ones that ran, even where another machine would round differently.
    return replace(
        rebuilt,
        rules=model.rules,
        steric_exponent=model.steric_exponent,
        steric_split=model.steric_split,
    )
