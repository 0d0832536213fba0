"""What a command says while it compiles, and what a short one does not wait for."""

import pytest

import dbtsim_core
from dbtsim_app.cli import common
from tests.base.sandbox import python, read_only

RUN = ["run", "tlbr", "--t-end", "1", "--seed", "1"]


def command(arguments):
    return f"from dbtsim_app.cli import main; assert main({arguments!r}) == 0"


@pytest.fixture(scope="module")
def warmed(tmp_path_factory):
    """A folder in which `RUN` has been run from cold, its environment, and that first process."""
    folder = tmp_path_factory.mktemp("start")
    environment = {"DBTSIM_KERNEL_CACHE": str(folder / "cache")}
    return folder, environment, python(folder, command([*RUN, "--save", "a.dbtsim"]), **environment)


@pytest.mark.slow
def test_compiling_is_announced_once_and_only_when_true(warmed):
    folder, environment, first = warmed
    assert first.stderr == "dbtsim: compiling the engine; this is needed only once\n"
    second = python(folder, read_only(""), command(RUN), **environment)
    assert (second.stdout, second.stderr) == (first.stdout, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        RUN,
        ["resume", "a.dbtsim", "--t-end", "2"],
        ["sweep", "tlbr", "--vary", "k_off=1,2", "--t-end", "1"],
        ["methods"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_promise_is_made_if_the_code_cannot_be_kept(warmed, arguments):
    folder = warmed[0]
    stop_after_the_first_compilation = """
        import os
        from numba.core import event

        class Stop(event.Listener):
            def on_start(self, _): pass
            def on_end(self, _): os._exit(0)

        event.register("numba:compile", Stop())
    """
    done = python(
        folder,
        stop_after_the_first_compilation,
        command(arguments),
        DBTSIM_KERNEL_CACHE=str(folder / "a.dbtsim" / "impossible"),
    )
    assert done.stderr.count("compiling the engine; to keep it, set") == 1
    assert "only once" not in done.stderr


def test_describe_needs_no_writable_folder(tmp_path):
    assert "k_off" in python(tmp_path, read_only(""), command(["describe", "tlbr"])).stdout


def test_a_warm_run_imports_only_what_it_uses(warmed):
    folder, environment, _ = warmed
    done = python(
        folder,
        "from dbtsim_app.cli import common; common._QUIET_SECONDS = 1000",
        command([*RUN, "-o", "table.csv"]),
        "import sys; print(*sys.modules)",
        **environment,
    )
    slow = {"scipy.linalg", "numba.np.arraymath", "tqdm", "lark", "dbtsim_core.analysis"}
    assert not slow & set(done.stdout.split())


def test_the_bar_appears_once_the_work_is_slow(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(common.time, "monotonic", lambda: now)
    with common.progress_bar(10, "working", initial=2) as bar:
        bar.update(1)
        assert capsys.readouterr().err == ""
        now = 2
        bar.update(2)
        assert "working:  50%" in capsys.readouterr().err
        bar.update(1)
        assert bar.n == 6


def test_the_public_names_are_listed_before_they_are_imported(tmp_path):
    code = """
        import sys, dbtsim_core
        assert set(dbtsim_core.__all__) <= set(dir(dbtsim_core)) and "numpy" not in sys.modules
        assert not hasattr(dbtsim_core, "simulate")
    """
    python(tmp_path, code)
    for name in dbtsim_core.__all__:
        assert getattr(dbtsim_core, name).__name__ == name
