"""Limits that cgroups set, read from folders that stand in for /proc and /sys."""

import os

import pytest

from dbtsim_core import BondRule, InputError, Model, MoleculeType, Simulation, load, run
from dbtsim_core.base import machine
from dbtsim_core.running import check_engine
from dbtsim_core.studies.sweeps.dispatch import local_workers

V1_UNLIMITED = 9223372036854771712
JOB = "slurm/uid_7/job_42"


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    def make(membership, mounts, files):
        """Each mount is (folder, the cgroup at its top, file system, options)."""
        mountinfo = "".join(
            f"3{n} 23 0:3{n} {root} {tmp_path / folder} rw shared:9 - {kind} {kind} {options}\n"
            for n, (folder, root, kind, options) in enumerate(mounts)
        )
        for name, text in (
            files | {"self/cgroup": membership, "self/mountinfo": mountinfo}
        ).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "_PROC", tmp_path / "self")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    return make


def container(cgroups, **files):
    named = {f"v2/{name.replace('_', '.')}": text for name, text in files.items()}
    cgroups("0::/", [("v2", "/", "cgroup2", "rw")], named)


def test_version_2_takes_the_tightest_limit_on_the_way_to_the_root(cgroups):
    files = {
        f"v2/{JOB}/step_0/memory.max": "max",
        f"v2/{JOB}/step_0/cpu.max": "max 100000",
        f"v2/{JOB}/memory.max": 300_000_000,
        f"v2/{JOB}/cpu.max": "800000 100000",
        "v2/slurm/memory.max": 400_000_000,
        "v2/slurm/cpu.max": "250000 100000",
        "v2/slurm/uid_7/job_43/memory.max": 1000,
    }
    cgroups(f"0::/{JOB}/step_0", [("v2", "/", "cgroup2", "rw")], files)
    assert (machine.usable_memory(), machine.usable_cores()) == (300_000_000, 3)


def test_version_1_has_a_path_for_each_controller(cgroups):
    files = {
        f"memory/{JOB}/step_0/memory.limit_in_bytes": V1_UNLIMITED,
        f"memory/{JOB}/memory.limit_in_bytes": 300_000_000,
        "memory/batch/memory.limit_in_bytes": 1000,
        "cpu/batch/cpu.cfs_quota_us": 50_000,
        "cpu/batch/cpu.cfs_period_us": 100_000,
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100_000,
    }
    mounts = [
        ("cpuset", "/", "cgroup", "rw,cpuset"),
        ("cpu", "/", "cgroup", "rw,cpu,cpuacct"),
        ("memory", "/", "cgroup", "rw,memory"),
        ("unified", "/", "cgroup2", "rw"),
    ]
    cgroups(f"5:cpuset:/\n4:memory:/{JOB}/step_0\n2:cpu,cpuacct:/batch\n0::/", mounts, files)
    assert (machine.usable_memory(), machine.usable_cores()) == (300_000_000, 1)


def test_a_container_sees_its_own_cgroup_at_the_top(cgroups):
    files = {"m/memory.limit_in_bytes": 300_000_000, "m/inner/memory.limit_in_bytes": 200_000_000}
    cgroups("4:memory:/docker/abc/inner", [("m", "/docker/abc", "cgroup", "rw,memory")], files)
    assert machine.usable_memory() == 200_000_000


@pytest.mark.parametrize("text", ["", "max", "-1 0", "1 0", "some words"])
def test_what_is_no_limit_leaves_the_whole_machine(cgroups, text):
    container(cgroups, memory_max=text, cpu_max=text)
    assert machine.usable_memory() == os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    assert machine.usable_cores() == 16


def test_runs_tables_and_workers_keep_to_half_of_a_cgroups_memory(cgroups):
    large = Model([MoleculeType("A", 5e6, {"x": 3})], [BondRule("A.x", "A.x", k_on=1, k_off=1)])
    container(cgroups, memory_max=400_000_000, cpu_max="800000 100000")
    for refused in (lambda: Simulation(large), lambda: run(load("tlbr"), 0, replicates=10**5)):
        with pytest.raises(InputError, match=r"the limit is 0\.2 GB") as refusal:
            refused()
        assert isinstance(refusal.value, MemoryError)
    assert [local_workers(asked, 1e6) for asked in (None, 3, 20)] == [8, 3, 20]
    assert [local_workers(asked, 9e7) for asked in (None, 1, 20)] == [2, 1, 2]


def test_the_files_are_read_once(cgroups):
    container(cgroups, memory_max=400_000_000)
    assert machine.usable_memory() == 400_000_000
    container(cgroups, memory_max=1000)
    assert machine.usable_memory() == 400_000_000


def test_auto_takes_the_dbt_for_trees_if_only_that_fits(cgroups):
    container(cgroups, memory_max=1_000_000_000)
    large = load("tlbr", n_ligands=10**6, n_receptors=501_000, ligand_valence=15)
    assert check_engine(large, "auto") == "dbt"
    with pytest.raises(InputError, match="Engine dbt or graph-standard needs less"):
        check_engine(large, "graph")
