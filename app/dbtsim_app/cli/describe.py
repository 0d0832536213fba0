"""`dbtsim describe`."""

import argparse
import textwrap

from dbtsim_app.cli import common
from dbtsim_core import BondRule
from dbtsim_core.model.source import brief
from dbtsim_core.running import chosen_engine

_MOST_STEPS = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)


def main(args: argparse.Namespace) -> None:
    model = common.model_from(args)
    template = model.template
    assert template is not None
    common.tell_notes(model, template.cautions)
    print(template.title, textwrap.fill(template.description, 100), sep="\n")
    print("\nParameters")
    for name, value in model.parameters.items():
        parameter = template.parameter(name)
        _print_entry(f"{name} = {value:.12g} {parameter.unit}", parameter.help)
    for parameter in template.derived:
        if parameter.name not in model.overrides:
            _print_entry(parameter.name, parameter.help)
    print("\nMolecules")
    for molecule in model.molecules:
        states = model.site_states(molecule.name)
        sites = ", ".join(
            f"{valence} × {'~'.join([site, *states.get(site, ())])}"
            for site, valence in molecule.sites.items()
        )
        print(f"  {molecule.count:,} {molecule.name} with {sites or 'no sites'}")
    if model.chemistry:
        print("\nRules")
        reactions = model.chemistry.scheme.reactions
        for place in sorted({each.place for r in reactions for each in (r, r.twin) if each}):
            print(f"  line {place.line}: {brief(place.text, 200)}")
    else:
        print("\nBond rules (rates in 1/s)")
        for rule in model.rules:
            print(f"  {rule.name}: {_rates(rule)}")
    if model.observer:
        print("\nObservables")
        print(textwrap.indent(textwrap.fill(", ".join(model.observer.names), 98), "  "))
    if steps := template.experiment.steps:
        print("\nActions (skipped with --t-end)")
        for step in steps[:_MOST_STEPS]:
            print(f"  line {step.place.line}: {brief(step.place.text, 88)}")
        if len(steps) > _MOST_STEPS:
            print(f"  and {len(steps) - _MOST_STEPS:,} more")
    engine, reason = chosen_engine(model)
    print("\nEngine")
    _print_entry(engine, f"{reason[0].upper()}{reason[1:]}.")
    print(f"\nDefaults: --t-end {template.t_end:g} --samples {template.samples}", end=" ")
    print(f"--engine {engine}")


def _print_entry(heading: str, help: str) -> None:
    print(f"  {heading}".rstrip())
    if help:
        print(textwrap.indent(textwrap.fill(help, 94), " " * 6))


def _rates(rule: BondRule) -> str:
    rates = {name: k for name, k in vars(rule).items() if name.startswith("k_") and k is not None}
    return ", ".join(f"{name} = {rate:g}" for name, rate in rates.items())
