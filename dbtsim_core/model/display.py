"""A model as a notebook shows it."""

from __future__ import annotations

from dataclasses import astuple, fields
from typing import TYPE_CHECKING

from dbtsim_core.base.html_tables import by_column, html, table

if TYPE_CHECKING:
    from dbtsim_core.model.bond_model import Model

_MOST_ROWS = 30


def model_html(model: Model) -> str:
    template = model.template
    title = template.words(model.overrides)[0] if template else "Model"
    parameters = [
        (name, value, template.parameter(name).unit, template.parameter(name).help)
        for name, value in model.parameters.items()
        if template
    ]
    molecules = [(m.name, m.count, _sites(model, m.name, dict(m.sites))) for m in model.molecules]
    parts = (
        by_column(("parameter", "value", "unit", "meaning"), parameters),
        by_column(("molecule", "count", "sites"), molecules),
        _rules(model),
    )
    return html(title, *(table(part, _MOST_ROWS) for part in parts), notes=_notes(model))


def _sites(model: Model, molecule: str, valences: dict[str, int]) -> str:
    states = model.site_states(molecule)
    return ", ".join(f"{n} × {'~'.join([s, *states.get(s, ())])}" for s, n in valences.items())


def _rules(model: Model) -> dict[str, object]:
    if model.chemistry:
        reactions = model.chemistry.scheme.reactions
        places = {each.place for r in reactions for each in (r, r.twin) if each}
        return by_column(("line", "rule"), sorted(places))
    rates = [f"{field.name} (1/s)" for rule in model.rules[:1] for field in fields(rule)[2:]]
    return by_column(("bond", *rates), [(rule.name, *astuple(rule)[2:]) for rule in model.rules])


def _notes(model: Model) -> list[str]:
    notes = []
    if model.size_by:
        notes.append(f"A cluster's size is its number of {model.size_by}.")
    if model.steric_exponent != 1:
        split = ", in splits too" * model.steric_split
        notes.append(f"The steric exponent is {model.steric_exponent:g}{split}.")
    if names := model.observer.names if model.observer else ():
        more = f", and {len(names) - _MOST_ROWS:,} more" * (len(names) > _MOST_ROWS)
        notes.append(f"Observables: {', '.join(names[:_MOST_ROWS])}{more}.")
    return notes
