import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from dbtsim_core import InputError, Simulation, load, restore, save
from dbtsim_core.formats.saved import read_saved, write_saved
from tests.engines.tiny_systems import three_types

FIXTURES = Path(__file__).parent / "fixtures"
MODES = [
    ("dbt", {"phi": 0.3}),
    ("dbt", {"steric_exponent": 0.7}),
    ("graph", {"phi": 0.3, "steric_exponent": 0.7}),
    ("graph", {"phi": 1}),
    ("graph", {"phi": 0.3}),
    ("graph-standard", {}),
]
TRIVALENT = """
begin parameters
  kp 0.01
  km kp*50
end parameters
begin seed species
  A(x,x,x) 40
end seed species
begin observables
  Molecules middles A(x!1).A(x!1,x!2).A(x!2)
end observables
begin reaction rules
  A(x) + A(x) <-> A(x!1).A(x!1) kp, km
end reaction rules
"""


def under_way(engine, parameters):
    model = load("tlbr", n_ligands=30, n_receptors=45, k_capture=0.01, k_crosslink=0.03)
    simulation = Simulation(model, seed=2**63 + 5, engine=engine, stream=[3, 1])
    simulation.advance(10)
    simulation.update(model.with_parameters(k_off=0.2, **parameters))
    simulation.advance(20)
    return simulation


def saved_bytes(simulation):
    file = io.BytesIO()
    write_saved(file, simulation, {"time": [0.0, 1.5], "bonds": [0, 7]})
    return file.getvalue()


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(contents):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize(("engine", "parameters"), MODES)
def test_a_restored_run_carries_on_bit_for_bit(engine, parameters, tmp_path, monkeypatch):
    monkeypatch.setattr("dbtsim_core.formats.saved._BLOCK", 40)  # so that arrays come in pieces
    save(under_way(engine, parameters), tmp_path / "run", {"time": [0.0, 1.5], "bonds": [0, 7]})
    restored, history = restore(tmp_path / "run")
    uninterrupted = under_way(engine, parameters)
    assert restored.model == uninterrupted.model
    assert restored.model.parameters == uninterrupted.model.parameters
    assert restored.changes == uninterrupted.changes
    assert (restored.seed, restored.stream, restored.engine) == (2**63 + 5, (3, 1), engine)
    assert {name: a.tolist() for name, a in history.items()} == {"time": [0, 1.5], "bonds": [0, 7]}
    times = np.arange(20, 200)
    assert restored.sample(times).tobytes() == uninterrupted.sample(times).tobytes()


@pytest.mark.parametrize("engine", ["dbt", "graph"])
def test_a_bngl_run_restores_without_its_file(engine, tmp_path):
    (tmp_path / "m.bngl").write_text(TRIVALENT)
    simulation = Simulation(load(tmp_path / "m.bngl", kp=0.02), seed=1, engine=engine)
    (tmp_path / "m.bngl").unlink()
    simulation.advance(3)
    restored = read_saved(saved_bytes(simulation), "run").simulation
    assert restored.columns[-1] == "middles"
    assert restored.model.with_parameters(kp=1).rules[0].k_off == 50
    assert restored.sample([4, 5, 6]).tobytes() == simulation.sample([4, 5, 6]).tobytes()


def test_a_model_made_in_python_restores():
    simulation = Simulation(three_types(ring=1), seed=1, sampling="rejection")
    simulation.advance(3)
    restored = read_saved(saved_bytes(simulation), "run").simulation
    assert restored.model == three_types(ring=1)
    assert restored.sample([30]).tobytes() == simulation.sample([30]).tobytes()


@pytest.mark.parametrize("name", ["dbt", "graph", "bngl"])
def test_version_1_files_open_whole(name):
    simulation, history = restore(FIXTURES / f"version1_{name}.dbtsim")
    simulation.verify()
    last = {column: values[-1] for column, values in history.items()}
    assert last["bonds"] > 10
    assert {column: simulation.snapshot().values[column] for column in last} == last
    assert [change.time for change in simulation.changes] == [10]
    expected = json.loads((FIXTURES / "version1_events_at_100.json").read_text())
    simulation.advance(100)
    simulation.verify()
    # Only the DBT keeps its trajectory from release to release.
    assert simulation.events == pytest.approx(expected[name], rel=0.15 * (name == "graph"))


def restores_or_is_refused(data):
    """Whether it restored. Whatever restores must be fit to run."""
    try:
        simulation, _ = read_saved(data, "run")
    except InputError as error:
        assert "\n" not in str(error)
        return False
    simulation.verify()
    simulation.advance(max_events=300)
    simulation.verify()
    return True


def test_truncated_and_bit_flipped_files():
    data, rng = saved_bytes(under_way("dbt", {})), np.random.default_rng(1)
    assert not any(restores_or_is_refused(data[:n]) for n in range(0, len(data), 97))
    outcomes = []
    for place in rng.integers(len(data), size=400):
        flipped = bytearray(data)
        flipped[place] ^= 1 << rng.integers(8)
        outcomes.append(restores_or_is_refused(bytes(flipped)))
    assert outcomes.count(False) > 250


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "parameters"), [MODES[0], *MODES[2:4], MODES[5]])
def test_altered_arrays_with_good_checksums(engine, parameters):
    contents, rng = members(saved_bytes(under_way(engine, parameters))), np.random.default_rng(2)
    outcomes = []
    for name in [name for name in contents if name.startswith("state/")] * 14:
        words = np.frombuffer(contents[name], np.int32).copy()
        place = rng.integers(len(words))
        words[place] = rng.choice([-1, 0, 1, 2**31 - 1, -(2**31), rng.choice(words), len(words)])
        outcomes.append(restores_or_is_refused(packed(contents | {name: words.tobytes()})))
    assert outcomes.count(False) > len(outcomes) / 3


def test_altered_manifests():
    contents = members(saved_bytes(under_way("dbt", {})))

    def variants(value):
        yield from (None, -1, 1e300, "x", [], {})
        for key in value if isinstance(value, dict) else []:
            if not key.startswith("state/") or key == "state/generator":
                yield from ({**value, key: other} for other in variants(value[key]))
        if isinstance(value, list) and value:
            yield from ([*value[:-1], other] for other in variants(value[-1]))

    outcomes = [
        restores_or_is_refused(packed(contents | {"run.json": json.dumps(manifest)}))
        for manifest in variants(json.loads(contents["run.json"]))
    ]
    assert outcomes.count(False) > 200


def test_refusals_name_their_cause():
    contents = members(saved_bytes(under_way("dbt", {})))
    newer = json.dumps(json.loads(contents["run.json"]) | {"version": 99})
    for change, cause in [
        ({"run.json": newer}, "format version 99.*upgrade"),
        ({"run.json": bytes(33 * 2**20)}, "run.json is larger than"),
        ({"run.json": "[" * 100_000}, "damaged"),
        ({"state/generator": bytes(10**6)}, "generator is larger than 32 bytes"),
        ({"history/1": bytes(8)}, "history/1 is cut short"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_saved(packed(contents | change), "run")
    with pytest.raises(InputError, match="cannot read nowhere"):
        restore("nowhere")


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (tmp_path / "run").write_text("precious")
    with pytest.raises(InputError, match="history"):
        save(under_way("dbt", {}), tmp_path / "run", {"time": ["soon"]})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
