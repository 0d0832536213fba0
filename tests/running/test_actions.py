"""A file's actions. The expected values are from BioNetGen's source, and from running it."""

import io
from dataclasses import replace

import numpy as np
import pytest

import dbtsim_core as dbt
from dbtsim_core.formats.saved import read_saved, write_saved
from dbtsim_core.running.cautions import OTHER_CLOCK
from dbtsim_core.running.experiment import ThroughActions
from tests.formats.texts import text
from tests.running.experiments import BINDING, CASES, ssa, with_actions

RUNS = 30
BOUND = "Molecules Bound A(x!+)"


def ends(result, name):
    """The value at the last row of each phase."""
    return result[name][np.append(np.diff(result["phase"]) != 0, True)].tolist()


def assert_mean(values, expected):
    """Rate equations are right to about a molecule here."""
    assert abs(np.mean(values) - expected) < 1 + 4 * np.std(values) / np.sqrt(len(values))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["dbt", "graph"])
@pytest.mark.parametrize(
    ("case", "times", "expected"),
    [
        ("stimulus_by_parameter", [0, 5, 10, 15, 20], {"Bound": [1787.7], "Bridged": [532.7]}),
        ("stimulus_by_amount", [0, 2.5, 5, 7.5, 10, 15, 20, 25, 30], {"Bound": [1787.7]}),
        ("washout", [0, 10, 20, 30, 40, 45, 50, 55, 60], {"Bound": [657.7], "Bridged": [72.1]}),
        ("sample_times", [0, 0.1, 0.5, 2, 8], {"Bound": [0, 115.1, 492.8, 1243.8, 1762.1]}),
        ("equilibrate_flag", [0, 0.5, 1], {"Bound": [1787.8] * 3}),
    ],
)
def test_the_cases(case, times, expected, engine):
    result = dbt.run(dbt.load(CASES / f"{case}.bngl"), replicates=RUNS, seed=1, engine=engine)
    assert result["time"].tolist() == times * RUNS
    for name, means in expected.items():
        for values, mean in zip(
            result[name].reshape(RUNS, -1).T[-len(means) :], means, strict=True
        ):
            assert_mean(values, mean)


@pytest.mark.parametrize(
    ("case", "parameter", "name", "expected"),
    [
        ("dose_scan", "n_L", "Bridged", {100: 123.7, 1000: 743.3, 10000: 189.4}),
        ("protocol_scan", "k_off", "Bound", {0.02: 1561.2, 0.1: 598.8}),
    ],
)
def test_the_scans(case, parameter, name, expected):
    model = dbt.load(CASES / f"{case}.bngl")
    result = dbt.sweep(model, replicates=RUNS, seed=1)
    assert result[parameter].tolist() == np.repeat(list(expected), RUNS).tolist()
    for values, mean in zip(result[name].reshape(-1, RUNS), expected.values(), strict=True):
        assert_mean(values, mean)
    with pytest.warns(dbt.InputWarning, match="scan of .* is not carried out: dbtsim sweep"):
        assert dbt.run(model, seed=1)["time"][-1] == result["time"][-1]


def test_clusters_past_the_networks_cap_are_warned_of():
    model = dbt.load(CASES / "capped_network.bngl")
    uses = [
        lambda: dbt.run(model, seed=1)["Long"][-1],
        lambda: dbt.run(model, 100, seed=1)["Long"][-1],
        lambda: dbt.sweep(model, {}, seed=1)["Long"][-1],
        lambda: dbt.Simulation(model, seed=1).sample([100])[-1, -1],
    ]
    for use in uses:
        with pytest.warns(dbt.InputWarning, match="passed the cap of 2 R that max_stoich") as given:
            assert 200 < use() < 280
        assert len(given) == 1 and given[0].filename == __file__
    assert dbt.run(model, 1e-3, seed=1)["Long"][-1] == 0  # and no warning


def test_the_files_seed_fixes_the_run_unless_one_is_given():
    model = dbt.load(CASES / "sample_times.bngl")
    assert dbt.run(model) == dbt.run(model, seed=17) != dbt.run(model, seed=1)
    assert dbt.run(with_actions('simulate_nf({t_end=>1, param=>"-seed 5"})')).seed == 5
    two = [dbt.run(with_actions(ssa("seed=>1"), ssa(f"seed=>{seed}"))) for seed in (2, 2, 3)]
    assert two[0] == two[1] == dbt.run(two[2].model, seed=two[0].seed) != two[2]


def test_one_plain_simulation_is_the_run_from_the_seeds():
    model = with_actions(
        "generate_network()", "saveConcentrations()", "resetConcentrations()", ssa(), "writeXML()"
    )
    assert dbt.run(model, replicates=3, seed=1) == dbt.run(model, 1, replicates=3, seed=1)
    assert model.template.notes == ()


@pytest.mark.parametrize(
    ("actions", "times"),
    [
        ([ssa(t_end=2), ssa("continue=>1", 5), ssa()], [0, 2, 5, 0, 1]),
        ([ssa("t_start=>10", 12)], [10, 12]),
        (["simulate_ssa({t_start=>1, sample_times=>[0,1,3,2,2,9], t_end=>5})"], [1, 2, 2, 3, 5]),
        (['simulate_ssa({t_end=>"K/10", n_steps=>2, sample_times=>[0.1, 0.2, 0.3]})'], [0, 1, 2]),
        (
            ["simulate_nf({t_start=>5, t_end=>7, n_steps=>2})", "simulate_nf({t_end=>3})"],
            [0, 1, 2, 0, 3],
        ),
        ([ssa(), "quit()", ssa("continue=>1", 2)], [0, 1]),
        (
            ['setParameter("spare", 4)', 'simulate_ssa({t_end=>"spare", n_output_steps=>2})'],
            [0, 2, 4],
        ),
        (
            ["begin protocol", ssa(), ssa("continue=>1", 2), "end protocol", "simulate_protocol()"],
            [0, 1, 2],
        ),
    ],
)
def test_time_is_as_bionetgen_reports_it(actions, times):
    result = dbt.run(with_actions(*actions), seed=1)
    assert result["time"].tolist() == result["clock"].tolist() == times


def test_the_column_phase_follows_the_built_in_ones_and_samples_win():
    model = with_actions(ssa(), ssa("continue=>1", 3), text=BINDING.replace("Bridge", "phase"))
    result = dbt.run(model, samples=2, seed=1)
    assert list(result)[-7:-2] == [
        "rejection_ratio",
        "phase",
        "Bound",
        "Ligand",
        "phase_observable",
    ]
    assert (result["time"].tolist(), result["phase"].tolist()) == (
        [0, 0.5, 1, 2, 3],
        [0, 0, 0, 1, 1],
    )


def test_amounts_follow_their_formulas_until_something_is_simulated():
    actions = [
        *('setParameter("n_L", 10)', ssa()),
        *('setParameter("n_L", 1000)', ssa()),
        *("resetConcentrations()", ssa()),
        *(
            "resetConcentrations()",
            'setConcentration("L(r,r)", "2*n_L")',
            'saveConcentrations("a")',
        ),
        *('setParameter("n_L", 3)', ssa()),
        *('addConcentration("L(r,r)", "n_L")', 'setParameter("n_L", 50)', ssa()),
        *('resetConcentrations("a")', ssa()),
        *('addConcentration("L(r,r)", "Ligand/2")', ssa()),
    ]
    assert ends(dbt.run(with_actions(*actions), seed=1), "Ligand") == [10, 10, 1000, 6, 9, 100, 150]


def test_parameters_follow_formulas_and_can_be_put_back():
    actions = [
        *(ssa(), 'saveParameters("first")', 'setParameter("K", 2)', ssa()),
        *('setParameter("k_on", "spare/1000")', 'setParameter("spare", 3)', ssa()),
        *('setParameter("k_on", "2*k_on")', 'setParameter("spare", 9)', ssa()),
        *('resetParameters("first")', ssa()),
    ]
    on = ends(dbt.run(with_actions(*actions, K=10), seed=1), "on")
    assert on == pytest.approx([0.002, 0.01, 0.003, 0.006, 0.002])


@pytest.mark.parametrize("engine", ["dbt", "graph", "graph-standard"])
def test_a_saved_population_comes_back_whole_and_goes_its_own_way(engine):
    again = ['resetConcentrations("bound")', ssa()]
    model = with_actions(ssa(), 'saveConcentrations("bound")', ssa(), *again, *again)
    result = dbt.run(model, seed=1, engine=engine)
    for name in ("Bound", "clusters", "mean_cluster_size", "events"):
        assert len({*result[name][[1, 2, 4, 6]]}) == 1
    assert len({(result["events"][i], result["Bridge"][i]) for i in (3, 5, 7)}) == 3


def test_nfsim_keeps_its_state_only_if_asked():
    runs = [f"simulate_nf({{t_end=>1, n_steps=>1, get_final_state=>{keep}}})" for keep in (0, 1, 1)]
    bound = dbt.run(with_actions(*runs), seed=1)["Bound"]
    assert bound[2] == 0 < bound[3] == bound[4]


def test_an_nf_run_after_another_method_is_shorter_and_says_so():
    model = with_actions(ssa(t_end=2), "simulate_nf({t_end=>5, n_steps=>1})")
    with pytest.warns(dbt.InputWarning, match="starts at t = 2"):
        assert dbt.run(model, seed=1)["time"].tolist() == [0, 2, 0, 3]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("Bound>=95", lambda v: v["Bound"] >= 95),
        ("Bound==60 || Bridge>500", lambda v: v["Bound"] == 60),
        (
            "Bridge/(1+Bound)>0.22 && Bound>K",
            lambda v: v["Bridge"] / (1 + v["Bound"]) > 0.22 and v["Bound"] > 20,
        ),
        ("(Bound-50)^2<1", lambda v: v["Bound"] == 50),
        ("!(Ligand-Bound>230)", lambda v: v["Bound"] >= 70),
        ("clock()>0.3", lambda v: v["time"] > 0.3),
    ],
)
def test_stop_if_stops_at_the_first_event_that_meets_it(condition, holds):
    model = with_actions(ssa(f'stop_if=>"{condition}"', 100), ssa("continue=>1", 100))
    result = dbt.run(model, seed=2)
    twin = dbt.Simulation(model, seed=2, engine="graph", quiet=True)
    while not holds(twin.snapshot().values):
        twin.step()
    assert result["time"].tolist() == [0, twin.time, 100]
    assert result["events"][1] == twin.events


@pytest.mark.parametrize("engine", ["dbt", "graph", "rules"])
def test_stop_if_reports_the_time_of_an_event_that_is_the_last_before_a_sample(engine):
    """One pair binds for good after a time of mean 1."""
    source = text("A(x) 1; B(y) 1", "A(x) + B(y) -> A(x!1).B(y!1) 1", observables=BOUND)
    model = with_actions(ssa('stop_if=>"Bound>0"', 100), text=source)
    times = dbt.run(model, replicates=200, seed=1, engine=engine)["time"][1::2]
    assert times[0] == dbt.Simulation(model, seed=1, engine=engine, quiet=True).step().time
    assert times.mean() == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("action", "left"), [("setConcentration({}, 0)", 0), ("addConcentration({}, -5)", 45)]
)
def test_complexes_that_the_rules_have_made_can_be_taken_away(action, left):
    source = text("A(x) 50; B(y) 50", "A(x) + B(y) -> A(x!1).B(y!1) 1", observables=BOUND)
    action = action.format('"A(x!1).B(y!1)"')
    model = with_actions(ssa(t_end=100), action, ssa(), text=source)
    assert dbt.run(model, seed=1)["Bound"].tolist() == [0, 50, left, left]
    with pytest.raises(dbt.InputError, match="use engine rules"):
        dbt.run(model, engine="dbt")


def test_taking_away_complexes_before_there_are_any_needs_no_rule_engine():
    model = with_actions('setConcentration("L(r!1,r).R(l!1)", 0)', ssa(), ssa())
    assert dbt.run(model, seed=1).engine == "dbt"


def test_a_rate_that_stops_a_later_simulation_at_once_leaves_the_rows_so_far():
    blocks = {"parameters": "k 1", "observables": BOUND, "functions": "f() k+Bound"}
    source = text("A(x) 5", "0 -> A(x) f()", **blocks)
    model = with_actions(ssa(), 'setParameter("k", -1)', ssa(), text=source)
    with pytest.raises(dbt.InputError, match="is negative") as stop:
        dbt.run(model, seed=1)
    assert stop.value.result["time"].tolist() == [0, 1]


def test_stop_if_under_ode_is_checked_at_samples_and_needs_a_graph_for_wiring():
    model = with_actions('simulate_ode({t_end=>9, n_steps=>9, stop_if=>"Bound>5"})')
    assert dbt.run(model, seed=1, engine="dbt")["time"].tolist() == [0, 1]
    with pytest.raises(dbt.InputError, match="needs the graph engine"):
        dbt.run(with_actions(ssa('stop_if=>"Bridge>5"')), engine="dbt")


def test_auto_takes_the_graph_if_any_step_closes_rings():
    rules = "A(x) + A(x) -> A(x!1).A(x!1) 1; A(x).A(x) -> A(x!1).A(x!1) k"
    source = text("A(x,x) 8", rules, parameters="k 0")
    result = dbt.run(
        with_actions(ssa(t_end=9), 'setParameter("k", 9)', ssa(t_end=9), text=source), seed=1
    )
    assert (result.engine, ends(result, "rings")) == ("graph", [0, 1])


def test_rates_that_fit_only_a_run_without_a_past_need_the_rule_engine():
    """Alone, the second values give every bond that can form one off-rate. After the first, not."""
    rules = (
        "A(x,y) + B(b) -> A(x!1,y).B(b!1) 1; A(x!+,y) + C(c) -> A(x!+,y!1).C(c!1) k;"
        "A(x!1,y).B(b!1) -> A(x,y) + B(b) off; A(x!1,y!+).B(b!1) -> A(x,y!+) + B(b) 0"
    )
    source = text("A(x,y) 9; B(b) 9; C(c) 9", rules, parameters="k 1; off 0")
    later = ['setParameter("k", 0)', 'setParameter("off", 1)', ssa()]
    assert dbt.run(with_actions(*later, text=source), seed=1)["bonds"][-1] > 0
    both = with_actions(ssa(), *later, text=source)
    assert dbt.run(both, seed=1).engine == "rules"
    with pytest.raises(dbt.InputError, match="Use engine rules"):
        dbt.run(both, engine="graph")


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ('setParameter("k_of", 1)', "did you mean 'k_off'"),
        ('setParameter("k_off")', "is written like"),
        ('setParameter("k_off", "Bound")', "changes during a run"),
        ('setParameter("k_off", "later")', "later has no value"),
        ('setConcentration("L(r!1,r)", 5)', "two ends"),
        ('setConcentration("L(r)", 5)', "must list all sites"),
        ('setConcentration("L(r,r)", -5)', "the amount of L must be"),
        ('addConcentration("L(r,r)", -400)', "the amount of L must be"),
        ('resetConcentrations("never")', "no concentrations have been saved"),
        ("resetParameters()", "no parameters have been saved"),
        ("simulate_protocol()", "no `begin protocol`"),
        (ssa("continue=>1", 0.5), "before the start at 1"),
    ],
)
def test_what_cannot_be_done_names_its_line_and_spoils_no_run_with_an_end_time(action, message):
    model = with_actions(ssa(), action, ssa())
    with pytest.raises(dbt.InputError, match=f"model.bngl, line 27: .*{message}"):
        dbt.run(model)
    assert dbt.Simulation(model, seed=1, quiet=True).sample([1])[0, 1] > 0


def test_a_value_that_only_an_action_needs_can_be_supplied():
    model = with_actions('setParameter("k_on", "later")', ssa(), later=0.25)
    assert dbt.run(model, seed=1)["on"][-1] == 0.25


@pytest.mark.parametrize(
    ("actions", "overrides", "warning"),
    [
        ([ssa("n_step=>5")], {}, r"unknown option n_step \(did you mean n_steps\?\)"),
        (['setParamter("K", 1)', ssa()], {}, "did you mean setParameter"),
        ([ssa("max_sim_steps=>9")], {}, "max_sim_steps is not carried out"),
        (["simulate_ode({t_end=>1, steady_state=>1})"], {}, "steady_state is not carried out"),
        (['simulate_nf({t_end=>1, param=>"-utl 3 -oSteps 9"})'], {}, "-oSteps is not carried"),
        (['simulate_nf({t_end=>1, stop_if=>"Bound>1"})'], {}, "nf ignores stop_if"),
        (
            [ssa(), "simulate_nf({t_start=>0, t_end=>1, complex=>0})"],
            {},
            "does not close rings here",
        ),
        (["bifurcate({})", ssa()], {}, "bifurcate is not carried out"),
        ([ssa()], {"spare": 2}, "nothing in this run uses spare"),
        ([ssa()], {"k_on": 0.01, "K": 2}, "nothing in this run uses K"),
        (
            [ssa()],
            {"n_L": 1e-9, "n_R": 2e-9},
            "round to 0: 1e-09 of L, 2e-09 of R. If they are conc",
        ),
    ],
)
@pytest.mark.parametrize("t_end", [None, 1])
def test_what_could_change_the_numbers_is_warned_of(actions, overrides, warning, t_end):
    model = with_actions(*actions, **overrides)
    with pytest.warns(dbt.InputWarning, match=warning):
        dbt.run(model, t_end)
    with pytest.warns(dbt.InputWarning, match=warning):
        dbt.sweep(model, {"k_off": [1, 2]}, t_end=t_end)


@pytest.mark.parametrize(
    ("name", "actions"),
    [
        ("K", ['setParameter("K", 1)', ssa()]),
        ("K", ["saveConcentrations()", 'setParameter("K", 1)', ssa()]),
        ("K", ['setParameter("k_on", 0.001)', ssa()]),
        ("K", [ssa(), "resetConcentrations()", 'setParameter("K", 1)', ssa()]),
        ("n_L", ['setConcentration("L(r,r)", 500)', ssa()]),
    ],
)
def test_a_varied_value_that_cannot_reach_the_last_row_is_warned_of(name, actions):
    with pytest.warns(dbt.InputWarning, match=f"given for {name} makes no difference"):
        dbt.sweep(with_actions(*actions), {name: [5, 6]})


@pytest.mark.parametrize(
    "actions",
    [
        ['setParameter("spare", "2*spare")', 'setParameter("K", "spare")', ssa()],
        ['addConcentration("L(r,r)", "spare")', 'setParameter("spare", 1)', ssa()],
        [ssa(t_end='"spare"'), ssa()],
        [
            "saveParameters()",
            'setParameter("spare", 1)',
            "resetParameters()",
            'setConcentration("R(l)", "spare")',
            ssa(),
        ],
    ],
)
def test_one_that_reaches_it_by_a_roundabout_way_is_not(actions):
    assert len(dbt.sweep(with_actions(*actions), {"spare": [5, 6]})["time"]) == 2


def test_a_simulation_of_no_length_is_warned_of():
    with pytest.warns(dbt.InputWarning, match="line 27: this simulation takes no time"):
        dbt.run(with_actions(ssa(), ssa("continue=>1")))


def test_looking_at_an_observable_leaves_other_formulas_open():
    actions = [
        *('setConcentration("L(r,r)", "spare")', 'setConcentration("R(l)", "500/(Ligand-3)-200")'),
        *('setParameter("spare", 40)', ssa()),
    ]
    result = dbt.run(with_actions('setParameter("spare", 5)', *actions), seed=1)
    assert (result["Ligand"][0], result["free_R"][0]) == (40, 50)


def test_too_many_rows_are_refused_without_a_rehearsal_of_them_all():
    scan = 'parameter=>"K", par_min=>1, par_max=>2, n_scan_pts=>1e5'
    model, seen = with_actions(f"parameter_scan({{{scan}, t_end=>1, n_steps=>1e6}})"), []
    with pytest.raises(dbt.InputError, match="and the limit is"):
        ThroughActions(model, scans=True, admit=seen.append)
    assert len(seen) < 50


@pytest.mark.parametrize(
    "use",
    [
        lambda model: dbt.run(model, 1),
        lambda model: dbt.run(replace(model, size_by="R")),
        lambda model: dbt.sweep(model, {}, t_end=1),
        lambda model: dbt.sweep(model, {}, equilibrium=True, samples=20),
        lambda model: dbt.predict(model, 1),
        dbt.Simulation,
        dbt.to_bngl,
    ],
)
def test_whatever_skips_an_action_says_so(use):
    with pytest.warns(dbt.InputWarning, match=r"leaves out `setParameter.* on line 21"):
        use(dbt.load(CASES / "stimulus_by_parameter.bngl"))


def test_an_unbroken_clock_goes_through_the_same_steps_and_keeps_an_outside_change():
    model = with_actions(
        ssa(t_end=2), "resetConcentrations()", 'setParameter("n_L", 7)', ssa(t_end=3)
    )
    ends = []
    for phase in ThroughActions(model, seed=1, unbroken=True).phases(0):
        simulation = phase.simulation
        if phase.number == 0:
            simulation.update(model.with_parameters(K=2))
        while not phase.is_over:
            phase.advance(max_events=50)
        ends.append([simulation.snapshot().values[name] for name in ("time", "Ligand", "on")])
    assert ends == [[2, 300, 0.01], [5, 7, 0.01]]
    write_saved(file := io.BytesIO(), simulation)
    assert read_saved(file.getvalue(), "run").simulation.changes == simulation.changes


@pytest.mark.parametrize(
    ("actions", "drifts"),
    [
        ([ssa(), ssa("continue=>1", 2)], False),
        ([ssa(), ssa()], True),
        ([ssa("t_start=>5", 6)], True),
    ],
)
def test_an_unbroken_clock_warns_if_the_file_reads_a_time_that_it_has_set(actions, drifts):
    model = with_actions(*actions)
    assert ThroughActions(model, unbroken=True).cautions == [OTHER_CLOCK] * drifts
    assert not ThroughActions(model).cautions
    timeless = with_actions(*actions, text=BINDING.replace("time()", "0"))
    assert not ThroughActions(timeless, unbroken=True).cautions


def test_the_default_end_time_follows_the_off_rate():
    assert dbt.run(with_actions(), seed=1)["time"][-1] == 20
    assert dbt.run(with_actions(k_off=50), seed=1)["time"][-1] == 0.2


def test_observables_are_not_counted_again_while_nothing_happens(monkeypatch):
    model = with_actions(text=BINDING.replace("time()", "0"), n_L=0)
    graphs, draw = [], dbt.Simulation.site_graph
    monkeypatch.setattr(dbt.Simulation, "site_graph", lambda self: graphs.append(0) or draw(self))
    assert dbt.run(model, samples=10_000, seed=1)["on"].tolist() == [0.001] * 10_001
    assert len(graphs) == 1
