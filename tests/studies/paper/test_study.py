import math
from dataclasses import replace

import numpy as np
import pytest

from dbtsim_core import Simulation, load
from dbtsim_core.analysis.theory import predict
from dbtsim_core.studies.paper import compute, findings, points, timing
from dbtsim_core.studies.paper.study import PLAN
from dbtsim_core.studies.paper.system import paper_model

SCALE = 0.03


def carry_on():
    pass


@pytest.fixture(scope="module")
def studies():
    return list(compute(SCALE, 1))


@pytest.fixture
def study(studies):
    return studies[-1]


def with_points(study, change):
    return replace(study, points=tuple(map(change, study.points)))


def test_full_size_is_the_preset():
    full, preset = paper_model(1), load("tlbr")
    assert (full.molecules, full.rules) == (preset.molecules, preset.rules)


@pytest.mark.slow
def test_points_come_one_by_one_and_verdicts_at_the_end(studies):
    assert [len(study.points) for study in studies] == list(range(len(PLAN) + 1))
    assert not any(finding.ours or finding.verdict for finding in findings(studies[-2]).values())
    assert all(finding.ours and finding.verdict for finding in findings(studies[-1]).values())


def test_equilibria_match_theory(study):
    # Mean field gives the bonds everywhere with rings, and in the sol without them.
    rows = [row for row in study.rows("equilibrium") if row.phi == 1 or row.k_off >= 0.4]

    def rms_gap(factor):
        models = [paper_model(SCALE, phi=row.phi, k_off=row.k_off * factor) for row in rows]
        truth = np.array([predict(model)["bonds"] for model in models])
        bonds, errors = np.array([(row.bonds, row.bonds_error) for row in rows]).T
        return math.sqrt(np.mean(((bonds - truth) / errors) ** 2))

    assert rms_gap(1) < 2 < rms_gap(1.1)


def test_the_size_free_claims_hold_in_a_small_system(study):
    found = findings(study)
    assert found["mean-size"].verdict == found["clusters"].verdict == "agrees"
    assert found["acyclic-depth"].verdict in ("agrees", "roughly")


@pytest.mark.slow
def test_engines_that_disagree_are_caught(study, monkeypatch):
    def leaky(model, *, engine, **options):
        k_off = model.rules[0].k_off * (1.15 if engine == "graph" else 1)
        return Simulation(model.with_parameters(k_off=k_off), engine=engine, **options)

    monkeypatch.setattr(points, "Simulation", leaky)
    wrong = with_points(
        study,
        lambda p: points.measure_point(SCALE, 1, *p[:2], carry_on) if 0.05 < p.k_off < 1 else p,
    )
    assert findings(wrong)["mean-size"].verdict == "differs"


def test_the_seed_fixes_all_but_the_timings(study):
    first = study.points[0]
    again, other = (points.measure_point(SCALE, seed, *PLAN[0], carry_on) for seed in (1, 2))
    assert again.equilibria == first.equilibria != other.equilibria
    assert (again.depth_sums == first.depth_sums).all()


def test_a_run_without_a_burn_in_is_flagged(monkeypatch):
    monkeypatch.setattr(points, "_SHORTEST_BURN_IN", 0)
    monkeypatch.setattr(points.averages, "burn_in", lambda *_: points.averages.BurnIn(0.5, True))
    point = points.measure_point(SCALE, 1, 0, 0.01, carry_on)
    assert [row.settled for row in point.equilibria] == [False, False]


@pytest.mark.parametrize("phi", [0, 1])
def test_each_scheme_is_timed_on_the_same_clusters(phi):
    for scheme in points.SCHEMES[phi]:
        engine = "dbt" if scheme.engine == "dbt" else "graph"
        source = Simulation(paper_model(SCALE, phi=phi, k_off=0.05), seed=1, engine=engine)
        source.advance(300)
        copy = source.copy_as(*scheme)
        assert (copy.engine, copy.sampling) == scheme
        assert sorted(copy.census().sizes) == sorted(source.census().sizes)
        copy.advance(max_events=500)
        copy.verify()
        assert source.time == 300


def test_the_rejection_ratio_is_the_papers_formula():
    simulation = Simulation(paper_model(SCALE, k_off=0.01), seed=1, engine="dbt")
    simulation.advance(2000)
    scheme, slices, same_cluster, bonds = timing.Scheme("dbt", "rejection"), [], [], []
    for _ in range(20):
        simulation.advance(simulation.time + 100)
        census = simulation.census()
        same_cluster.append(census.free_sites.prod(axis=1).sum())
        bonds.append(census.bonds_by_rule.sum())
        slices.append(timing.time_slice(simulation.copy_as(*scheme), 0.002, carry_on))
    # At equilibrium, bonds form as often as they break.
    null, real = 6.67e-5 / SCALE * np.mean(same_cluster), 2 * 0.01 * np.mean(bonds)
    measured = timing.summarise(0, 0.01, scheme, slices).rejection_ratio
    assert measured == pytest.approx(null / (null + real), abs=0.03)


def test_time_per_event_leaves_rejected_trials_out_of_the_count():
    slices = [timing.Slice(seconds, 100, 300) for seconds in (1, 2, 90)]
    row = timing.summarise(0, 1, timing.Scheme("dbt", "rejection"), slices)
    assert (row.seconds_per_event, row.rejection_ratio) == (0.02, 0.75)


@pytest.mark.parametrize(
    ("standard", "rejection", "verdicts"),
    [
        (4, 2, ("agrees", "agrees", "agrees")),
        (2.5, 1.1, ("roughly", "differs", "roughly")),
        (9, 2, ("agrees", "agrees", "differs")),
        (0.5, 0.9, ("differs", "differs", "differs")),
    ],
)
def test_verdicts_follow_the_timings(study, standard, rejection, verdicts):
    def timed(row):
        seconds = standard if row.engine == "graph-standard" else 1
        slowed = row.phi == 0 and row.sampling == "rejection"
        return row._replace(seconds_per_event=seconds * (rejection if slowed else 1))

    found = findings(with_points(study, lambda p: p._replace(timings=[*map(timed, p.timings)])))
    assert tuple(found[n].verdict for n in ("acyclic-time", "rejection", "cyclic-time")) == verdicts
    assert found["cyclic-time"].ours.startswith(f"It is {standard:.1f}× as fast")


def test_a_sol_is_reported_against_every_scheme_and_only_the_gel_is_judged(study):
    def timed(row):
        seconds = {"dbt": 1, "graph-standard": 200, "graph": 0.5}[row.engine]
        if row.k_off > 0.1:
            seconds = 0.7 if (row.engine, row.sampling) == ("dbt", "rejection") else 1
        elif row.sampling == "rejection":
            seconds *= 30
        return row._replace(seconds_per_event=seconds)

    found = findings(with_points(study, lambda p: p._replace(timings=[*map(timed, p.timings)])))
    assert found["acyclic-time"][2:] == (
        "In a gel it is 200× as fast as the standard method, 30× as fast as the DBT with "
        "rejection, and 2.0× as slow as Euler tours. In a sol it is level with the standard "
        "method, 1.4× as slow as the DBT with rejection, and level with Euler tours.",
        "agrees",
    )


def test_verdicts_follow_the_depths_counts_and_memory(study):
    def distorted(point):
        sums = point.depth_sums.copy()
        sums[:, 3] = sums[:, 4] = sums[:, 2]  # every tree a chain
        halved = [row._replace(clusters=row.clusters / 2) for row in point.equilibria]
        return point._replace(depth_sums=sums, equilibria=halved)

    memory = tuple(row._replace(bytes=1000) for row in study.memory)
    found = findings(replace(with_points(study, distorted), memory=memory))
    for name in ("acyclic-depth", "cyclic-depth", "clusters", "memory"):
        assert found[name].verdict == "differs"
    assert "exponent is 1.000" in found["acyclic-depth"].ours
