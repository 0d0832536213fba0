"""Models as JSON values, for a saved run."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from itertools import chain, product, starmap
from typing import Any

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.formats.loading import rebuild_model
from dbtsim_core.model import BondRule, Model, MoleculeType, Observer, Template
from dbtsim_core.snapshots import State

#: A run may have gone through many texts. Models of older ones keep only their molecules and rates.
_MOST_SOURCES = 3
_CASES = tuple(product((False, True), repeat=2))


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
    origin = model.origin
    if model.chemistry:
        model.check_template("save this model")
        encoded["general"] = True
    if origin and origin.template.source is not None and model.template is None:
        # All that a changed model needs of its file is the observables.
        built = origin.template.build(origin.overrides)
        if model.observer and _sites(model) != _sites(built):
            raise InputError(
                f"this model cannot be saved: its observables are those of {origin.template.name}, "
                "but its molecules' sites are not"
            )
        origin = origin if model.observer else None
    if origin:
        template = origin.template
        source = {"name": template.name, "text": template.source, "rings": template.rings}
        if source not in sources:
            sources.append(source)
        # A preset's defaults may change between releases; a file's are in its text.
        parameters = origin.overrides if template.source else template.values(origin.overrides)
        encoded |= {"source": sources.index(source), "parameters": dict(parameters)}
        if model.template is None:
            encoded["changed"] = True
    elif model.observer:
        raise InputError("a model with its own observer cannot be saved, unless it is from a file")
    return encoded


def decode_models(
    encoded: list[dict[str, Any]], sources: list[Any], checkpoint: Callable[[], object]
) -> list[Model]:
    """A run's models. Reading BNGL is slow, so each source is built once, for its latest model."""
    built: dict[int, Model] = {}
    models = []
    for each in reversed(encoded):
        checkpoint()
        model, index = _plain_model(each), each.get("source", -1)
        if each.get("general") or (index in built and built[index].chemistry):
            if index not in built:
                built[index] = _build(sources[index], each["parameters"])
            model = built[index].check_template("restore").build(each["parameters"])
        elif index in built:
            like = _with_parameters(built[index], each["parameters"], model.counts)
            model = _with_saved_rates(like, model, as_built=not each.get("changed"))
        elif "source" in each and len(built) < _MOST_SOURCES:
            like = built[index] = _build(sources[index], each["parameters"])
            model = _with_saved_rates(like, model, as_built=_nearly_equal(like, model))
        models.append(model)
    return models[::-1]


def _plain_model(encoded: dict[str, Any]) -> Model:
    return Model(
        [MoleculeType(m["name"], m["count"], dict(m["sites"])) for m in encoded["molecules"]],
        [BondRule(**rule) for rule in encoded["rules"]],
        size_by=encoded["size_by"],
        steric_exponent=encoded["steric_exponent"],
        steric_split=encoded["steric_split"],
    )


def _build(source: dict[str, Any], parameters: dict[str, Any]) -> Model:
    name, text = source["name"], source["text"]
    if not (isinstance(name, str) and isinstance(text, str | None)):
        raise TypeError("a model's source is not text")
    return rebuild_model(name, text, dict(parameters), rings=bool(source["rings"]))


def _with_parameters(built: Model, parameters: dict[str, Any], counts: Ints) -> Model:
    """`built` as it is with other parameters, in all but its rates."""
    template, observer = built.template, built.observer
    assert template is not None
    overrides = template.checked(parameters)
    observer = observer and _EarlierObserver(observer.names, template, overrides)
    return replace(built.with_counts(counts), observer=observer).built_by(template, overrides)


def _with_saved_rates(built: Model, saved: Model, *, as_built: bool) -> Model:
    """The saved rates are the ones that ran, even where another machine would round differently."""
    if not built.differs_only_in_rates(saved):
        if not built.observer:
            return saved
        if _sites(built) != _sites(saved):
            raise InputError("its model does not match its BNGL text")
        return replace(saved, observer=built.observer, origin=built.origin)
    model = replace(
        built,
        rules=saved.rules,
        steric_exponent=saved.steric_exponent,
        steric_split=saved.steric_split,
    )
    return model.built_by(built.template, built.overrides) if as_built and built.template else model


def _sites(model: Model) -> tuple[object, ...]:
    return model.molecule_names, model.site_names, model.valence.tolist()


def _nearly_equal(a: Model, b: Model) -> bool:
    """Whether only rounding tells their rates apart."""

    def numbers(model: Model) -> list[float]:
        rates = [[rule.k_off, rule.k_ring, *starmap(rule.on_rate, _CASES)] for rule in model.rules]
        return [model.steric_exponent, model.steric_split, *chain(*rates)]

    return all(map(partial(math.isclose, rel_tol=1e-12), numbers(a), numbers(b)))


@dataclass(frozen=True, eq=False)
class _EarlierObserver:
    """A file's functions depend on its parameters. This builds them only if they are wanted."""

    names: tuple[str, ...]
    template: Template
    overrides: dict[str, float]

    @cached_property
    def _observer(self) -> Observer:
        observer = self.template.build(self.overrides).observer
        assert observer is not None
        return observer

    def measure(self, state: State) -> Floats:
        return self._observer.measure(state)
