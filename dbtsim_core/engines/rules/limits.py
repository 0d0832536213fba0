"""How much room a world gets, where a run has to stop, and what is said then."""

import numpy as np

from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.base.checks import InputError
from dbtsim_core.engines.rules.building import bytes_each
from dbtsim_core.engines.rules.compiling.program import Program
from dbtsim_core.engines.rules.mixture import Mixture
from dbtsim_core.engines.rules.running.world import BAD_RATE, BAD_WEIGHT, World
from dbtsim_core.lowering.chemistry.scheme import outline
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model
from dbtsim_core.model import capacity as bounds
from dbtsim_core.model.capacity import TooLargeError, memory_limit
from dbtsim_core.model.chemistry import Reaction
from dbtsim_core.model.source import brief

#: By which the free monomers may grow in one stretch of a run.
MAX_GROWTH = 100_000_000
_MAX_SITES = 1_000_000_000
#: What each of a few types starts with, unless it needs less. Building a world again takes time.
_FIRST_BYTES = 24e6
#: Up to so many bytes, the room grows fourfold.
_STILL_SMALL = 50e6
_LEAST_ROOM = 8


def check_rules(model: Model) -> None:
    if model.steric_exponent != 1:
        raise InputError("engine rules has no steric weights: steric_exponent must be 1")
    if model.chemistry and (model.molecules, model.rules) != tuple(
        map(tuple, outline(model.chemistry))
    ):
        raise InputError(
            "the molecules and bond rules of this model cannot be replaced, since it runs from "
            "the rules of its file: edit the file, or use with_parameters"
        )


def first_capacity(program: Program, shape: Model) -> Ints:
    counts = bounds.capacity(shape).bound_molecules
    share = _FIRST_BYTES / max(len(counts) / 3, 1)
    most = np.minimum(share / bytes_each(program), bounds.most_held / len(counts))
    wanted = np.minimum(counts, most).astype(np.int64)
    return np.maximum(wanted, _LEAST_ROOM) + 2 * program.tables.kinds["most_taken"]


def capacity_for(
    program: Program, mixture: Mixture, in_use: Floats | Ints, time: float = 0
) -> Ints:
    """Room for so many molecules. Types that are not full grow too, or they would soon have to."""
    needed = in_use + program.tables.kinds["most_taken"]
    if in_use.sum() > bounds.most_held:
        name = list(program.alphabet.types)[int(needed.argmax())]
        raise TooLargeError(
            f"at time {time:g} the complexes hold {in_use.sum():,.0f} molecules, "
            f"most of them {name}, and the limit is {bounds.most_held:,}"
        )
    # No more than brings the run to the limit, but enough that it is not soon back.
    spare = needed * (3 if needed @ bytes_each(program) < _STILL_SMALL else 1)
    more = np.minimum(spare, max(bounds.most_held - in_use.sum(), bounds.most_held / 100) + 1)
    capacity = np.maximum(needed + more, mixture.capacity).astype(np.int64)
    check_capacity(program, capacity)
    return capacity


def check_capacity(program: Program, capacity: Ints) -> None:
    needed = float(capacity @ bytes_each(program))
    allowed = memory_limit() / 2  # there are two worlds for a while
    if needed > allowed or capacity.astype(float) @ program.tables.kinds["n_sites"] > _MAX_SITES:
        raise TooLargeError(
            f"room for {capacity.sum():,} molecules in complexes needs {needed / 1e9:.3g} GB of "
            f"memory, and the limit is {min(allowed, needed) / 1e9:.3g} GB"
        )


def ceiling(pool_counts: Floats) -> float:
    return pool_counts.sum() + MAX_GROWTH


def check_growth(world: World, most: float, model: Model) -> None:
    if world.pool_counts.sum() > most:
        name = model.molecule_names[world.tables.pools["type"][world.pool_counts.argmax()]]
        raise TooLargeError(
            f"by time {world.clock.time:g} the rules have made over {MAX_GROWTH:,} free molecules, "
            f"which is the limit: {name} may grow without end"
        )


def trouble(world: World, program: Program, model: Model) -> InputError:
    status, when = world.status, f"at time {world.clock.time:g}"
    if status.trouble not in (BAD_RATE, BAD_WEIGHT):
        return InputError(f"{when} a pattern has too many matches to count: use a smaller one")
    index = status.culprit
    if status.trouble == BAD_WEIGHT:
        sources, reactions = world.tables.sources, world.tables.reactions
        own = sources["valued"][world.tables.reactants["source"]] == sources["pattern"][index]
        own = (own & (sources["pattern"][index] >= 0)) | (world.tables.reactants["source"] == index)
        index = np.searchsorted(reactions["end_reactant"], own.argmax(), "right")
    reaction, value = program.reactions[index], status.bad_value
    # The value is multiplied by the number of reactants, so it would mean nothing to the user.
    fault = "negative" if value < 0 else "too large" if value > 0 else "not a number"
    return InputError(
        f"line {reaction.place.line}: {when} the rate of `{reaction}` is {fault}: "
        f"{_rate_law(reaction, model)} must give a finite number, 0 or more"
    )


def _rate_law(reaction: Reaction, model: Model) -> str:
    template = model.origin.template if model.origin else None
    for rule in template.lowering.rule_model.rules if isinstance(template, FileTemplate) else ():
        if rule.place == reaction.place:
            return f"its rate law `{brief(str(rule.rates[reaction.backwards]))}`"
    return "its rate law"
