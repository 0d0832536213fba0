"""A damaged file is a model or a clear error, never anything else."""

import random
import re
from itertools import islice

import pytest

from dbtsim_core import InputError, Simulation
from dbtsim_core.formats.bngl import decode
from dbtsim_core.formats.export import bngl_text
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.running.course import course_of
from tests.formats.texts import CROSSLINKING
from tests.running.experiments import BINDING, ssa

WORDS = r"""
    0 1 -1 1e300 1e-300 nan -> <-> => !1 !+ ~P @c %x L R r l if( f() time() TFUN( Bound
    begin end {MatchOnce} L(r,r,r) .R(l) complex=>0,
"""
PIECES = [*"()[]{}!+?~@%$.,:;=<>-*/^\\#\"' \n\0é", "\\\n", *WORDS.split()]


def mutated(rng, source):
    tokens = re.findall(r"\w+|.", source, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at, span = rng.randrange(len(tokens)), rng.choice([1, 1, 2, 8])
        other = rng.randrange(len(tokens))
        new = rng.choice([[], [rng.choice(PIECES)], tokens[other : other + span]])
        tokens[at : at + rng.choice([0, span])] = new
    return "".join(tokens)


def survives(data):
    """Whether the bytes are a model, which must then run and export."""
    try:
        model = read_bngl(decode(data)).build()
    except InputError as error:
        assert str(error).isprintable() and 10 < len(str(error)) < 1500
        return False
    if model.counts.sum() < 100_000:
        simulation = Simulation(model, seed=1, quiet=True)
        simulation.advance(max_events=50)
        if simulation.time < 1e30:
            simulation.snapshot()
    assert read_bngl(bngl_text(model)).build() == model
    return True


@pytest.mark.slow
def test_mutations():
    rng = random.Random(6)
    valid = sum(survives(mutated(rng, CROSSLINKING).encode()) for _ in range(800))
    assert 80 < valid < 700


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_truncated_file_is_refused_or_says_what_it_lacks(encoding):
    data, whole = CROSSLINKING.encode(encoding), read_bngl(CROSSLINKING).build()
    for length in range(0, len(data), 1 if encoding == "utf-8" else 7):
        if survives(data[:length]):
            model = read_bngl(decode(data[:length])).build()
            assert model == whole or any("cut short" in note for note in model.template.notes)


@pytest.mark.slow
def test_mutated_actions_are_carried_out_or_refused():
    actions = [
        *("begin protocol", 'setParameter("K", "2*spare")', ssa("continue=>1"), "end protocol"),
        *('saveConcentrations("a")', 'addConcentration("L(r,r)", "Bound+1")', "saveParameters()"),
        'simulate_nf({t_start=>0, t_end=>1, n_steps=>2, param=>"-eq 1 -seed 3"})',
        *('resetConcentrations("a")', ssa('sample_times=>[1, 2], stop_if=>"Bound>9"')),
        'parameter_scan({method=>"protocol", parameter=>"n_L", par_scan_vals=>[1, 2]})',
    ]
    rng, outcomes = random.Random(1), []
    for _ in range(300):
        try:
            model = read_bngl(BINDING + mutated(rng, "\n".join(actions))).build()
            course = course_of(model, None, seed=1, scans=True)
            for phase in islice(course.phases(0), 9):
                phase.advance(max_events=20)
            outcomes.append(True)
        except InputError as error:
            assert str(error).isprintable() and 10 < len(str(error)) < 1500
            outcomes.append(False)
    assert 30 < sum(outcomes) < 270
