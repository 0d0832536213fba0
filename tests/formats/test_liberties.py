"""What BioNetGen lets pass: stray lines, Perl's spellings of arguments, and marks in any order."""

from pathlib import Path

import pytest

from dbtsim_core import load, run, to_bngl
from dbtsim_core.formats.bngl import read_rule_model, with_parameters
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model.source import BnglError
from tests.formats.texts import CROSSLINKING, text

WHOLE = read_bngl(CROSSLINKING).build()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "means"),  # from BioNetGen 2.9.3's ODE
    [
        ("title_line", {"Bound": 1787.7}),
        ("doubled_comma", {"Bound": 1787.7}),
        ("compartment_before_sites", {"Bound": 1623.7, "Bridged": 439.4}),
        ("pasted_from_pdf", {"Bound": 1787.7}),
    ],
)
def test_cases_give_bionetgens_means(case, means):
    model = load(Path(__file__).parent / "cases" / f"{case}.bngl")
    assert (model.template.t_end, model.template.samples) == (20, 4)
    result = run(model, 20, samples=1, replicates=50, seed=1)
    for name, mean in means.items():
        values = result[name][1::2]
        assert values.mean() == pytest.approx(mean, abs=4 * values.std() / 50**0.5)


def with_line(line):
    """The line first, between two blocks, and last."""
    between = CROSSLINKING.replace("end parameters\n", f"end parameters\n{line}\n")
    return [f"{line}\n{CROSSLINKING}", between, CROSSLINKING + line]


@pytest.mark.parametrize(
    "line",
    [
        "=====",
        "------>",
        "<<<<<<",
        "```bngl",
        "Ligand-receptor model",
        "Smith's model (as published,",
        "Figure 3 of Smith et al. (2010)",
        "Author: Smith (2010)",
        "Parameter values are those of Smith",
        "Begin here",
        "end of file",
        "end parameters",
        "Notes:",
        "Модель",
    ],
)
def test_decoration_and_prose_are_skipped_without_a_caution(line):
    for source in with_line(line):
        rule_model = read_rule_model(source)
        assert (rule_model.cautions, len(rule_model.actions)) == ([], 1)
        assert read_bngl(source).build() == WHOLE


@pytest.mark.parametrize(
    "line",
    [
        "k_off 3",
        "koff = 3",
        "k_off: 3 per second",
        "k_new k_off",
        "L(r,r,r) 500",
        "L(r!1).R(l!1) -> L(r) + R(l) k_off",
        "A -> B k",
        "Species Big R>3",
        'setParameter("k_off", 3',
        'setParameter "k_off", 3',
        'setParameter("k_off", 3) now',
        'set Parameter("k_off", 3)',
        "simulate {t_end=>3}",
        "resetConcentrations",
    ],
)
def test_what_could_be_a_statement_is_skipped_with_a_caution(line):
    for source in with_line(line):
        rule_model = read_rule_model(source)
        (caution,) = rule_model.cautions
        assert caution.startswith(f"line {source.splitlines().index(line) + 1}: ")
        assert f"`{line}`" in caution
        assert len(rule_model.actions) == 1
        assert read_bngl(source).build() == WHOLE


def test_a_block_without_its_begin_is_refused_if_the_model_needs_it():
    with pytest.raises(BnglError, match="there is no `begin reaction rules`"):
        read_bngl(CROSSLINKING.replace("begin reaction", "begn reaction"))
    rule_model = read_rule_model(CROSSLINKING.replace("begin observables", "#"))
    assert (rule_model.observables, len(rule_model.cautions)) == ([], 3)
    assert "500 in all" in read_rule_model(CROSSLINKING + "k 1\n" * 500).cautions[-1]


def test_a_parameter_may_be_defined_outside_its_block():
    source = CROSSLINKING.replace("end parameters", "end parameters\nparam k_off 3")
    model = read_bngl(source).build()
    assert model.rules[0].k_off == 3
    changed = with_parameters(source, read_rule_model(source), {"k_off": 7})
    assert read_bngl(changed).build().rules[0].k_off == 7
    assert read_bngl(to_bngl(model)).build() == model


def arguments(action):
    (read,) = read_rule_model(text(actions=action)).actions
    return read.checked_arguments()


@pytest.mark.parametrize(
    "spelling",
    [
        '{method=>"ssa",, t_end=>20, sample_times=>[1,,2,3,],,},',
        '{"method","ssa", "t_end",20, "sample_times",[1,2,3]}',
        '{method,"ssa", t_end,20, sample_times,[1,2,3]}',
        '{"method"=>ssa=>t_end=>20=>sample_times=>[1=>2=>3]}',
        '({method=>("ssa"), (t_end=>(20), ()), sample_times=>[(1,2),3]})',
        "+{method=>q(ssa), t_end=>2_0, sample_times=>[1..3]}",
        '{method=>"s"."sa", t_end=>0x14, sample_times=>[1, 2 .. 3]}',
        "{qw(method ssa), t_end=>20, sample_times=>[1,2,3]}",
        'method=>"ssa", t_end=>20, sample_times=>[1,2,3]',
    ],
)
def test_perls_spellings_give_the_same_arguments(spelling):
    usual = arguments('simulate({method=>"ssa", t_end=>20, sample_times=>[1,2,3]})')
    assert list(usual[0]) == ["method", "t_end", "sample_times"]
    assert arguments(f"simulate({spelling})") == usual


def test_values_in_order_may_have_arrows_and_perls_functions():
    for spelling in ('"k"=>3', "k=>3", '("k"),,3,'):
        assert arguments(f"setParameter({spelling})") == arguments('setParameter("k", 3)')
    _, value = arguments('setParameter("k", int(7/2) + log(exp(2)))')
    assert value.evaluate({}) == pytest.approx(5)
    assert str(arguments('setParameter("k", "log(1_0) q(a)")')[1]) == "log(1_0) q(a)"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("t_end=>1,000, n_steps=>4", "name=>value"),
        ("t_end=>, n_steps=>4", "name=>value"),
        ("t_end 20", "unexpected"),
        ("sample_times=>[1..99999999]", "ranges may hold"),
    ],
)
def test_slips_in_arguments_are_not_guessed_at(options, message):
    with pytest.raises(BnglError, match=message):
        arguments(f"simulate({{{options}}})")


@pytest.mark.parametrize(
    ("number", "differs"),
    [
        *((number, True) for number in ("10^3", "010", "2**3**2", "10+-2**2")),
        *((number, False) for number in ('"10^3"', "10**3", "1e-010", "0.010", "9-2**2", "07")),
    ],
)
def test_arithmetic_that_perl_reads_another_way_gets_a_caution(number, differs):
    assert len(read_rule_model(text(actions=f"simulate({{t_end=>{number}}})")).cautions) == differs


@pytest.mark.parametrize(
    ("odd", "usual"),
    [
        ("A@c(x,x)", "A(x,x)@c"),
        ("A%1@c(x!1).B@c%2(y!1)", "A(x!1)%1@c.B(y!1)@c%2"),
        ("%s@c:A(x)", "@c:%s:A(x)"),
        ("A(,x,,x,)", "A(x,x)"),
        ("A(x@c)", "A(x)"),
        ("A(x!1)..B(y!1)", "A(x!1).B(y!1)"),
        ("{Fixed}A(x)", "$A(x)"),
    ],
)
def test_other_spellings_of_a_pattern(odd, usual):
    first, second = read_rule_model(text(f"{odd} 1; {usual} 1")).seeds
    assert first.pattern == second.pattern
