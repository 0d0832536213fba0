"""`dbtsim sweep` as a process: on local cores, on a Dask cluster, and after being stopped."""

import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from contextlib import ExitStack

import pytest

from dbtsim_app.cli import main
from dbtsim_app.cli.cluster import connect
from dbtsim_core import InputError

SWEEP = [
    *("sweep", "tlbr", "--vary", "k_off=0.2:1:6:log", "--vary", "phi=0,0.5"),
    *("--replicates", "3", "--t-end", "20", "--seed", "7"),
]
ROWS = 36


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "rows.csv"
    assert main([*SWEEP, "--workers", "1", "-o", str(path)]) == 0
    return path.read_text()


def start(path, *options, arguments=SWEEP):
    command = [sys.executable, "-m", "dbtsim_app.cli", *arguments, "-o", path, *options]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def rows_in(path):
    return max(path.read_text().count("\n") - 1, 0) if path.exists() else 0


def wait_for_rows(process, path, rows):
    while rows_in(path) < rows:
        assert process.poll() is None, process.communicate()[1]
        time.sleep(0.005)


def test_the_columns_are_the_varied_ones_and_then_those_of_run(expected, capsys):
    main(["run", "tlbr", "--t-end", "0"])
    header, *rows = expected.splitlines()
    assert header == "k_off,phi," + capsys.readouterr().out.splitlines()[0]
    assert len(rows) == ROWS and rows[-1].startswith("1,0.5,2,20,")


def test_two_workers_write_the_same_to_standard_output(expected, capsys):
    assert main([*SWEEP, "--workers", "2"]) == 0
    assert capsys.readouterr().out == expected


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_interrupted_and_resumed(expected, tmp_path, capsys, how, status):
    path = tmp_path / "rows.csv"
    process = start(path, "--workers", "1")
    wait_for_rows(process, path, 3)
    process.send_signal(how)
    assert "Traceback" not in process.communicate()[1] and process.returncode == status
    kept = rows_in(path)
    assert 3 <= kept < ROWS
    assert main([*SWEEP, "-o", str(path)]) == 0
    assert f"which has {kept} of {ROWS} rows" in capsys.readouterr().err
    assert path.read_text() == expected


def test_on_dask_with_both_workers_and_with_one_lost_half_way(expected, tmp_path, cluster):
    address = ("--scheduler", cluster.scheduler_address)
    assert main([*SWEEP, *address, "-o", str(tmp_path / "both.csv")]) == 0
    assert (tmp_path / "both.csv").read_text() == expected

    lost = cluster.workers[0]
    lost.auto_restart = False
    path = tmp_path / "lost.csv"
    process = start(path, *address)
    wait_for_rows(process, path, 4)
    lost.process.process._process.kill()
    assert rows_in(path) < ROWS
    assert "Traceback" not in process.communicate()[1] and process.returncode == 0
    assert path.read_text() == expected


@pytest.mark.slow
def test_a_lost_scheduler_is_one_message_and_keeps_the_rows(tmp_path, cluster):
    path, longer = tmp_path / "rows.csv", [*SWEEP, "--replicates", "1000"]
    process = start(path, "--scheduler", cluster.scheduler_address, arguments=longer)
    wait_for_rows(process, path, 2)
    cluster.close()
    message = process.communicate()[1]
    assert process.returncode == 2 and "Traceback" not in message
    assert "lost the Dask scheduler" in message and rows_in(path) >= 2


@pytest.mark.slow
def test_a_client_that_fails_to_close_does_not_hide_the_message(cluster, monkeypatch):
    def fail(client):
        monkeypatch.undo()
        client.close()
        raise RuntimeError("dictionary changed size during iteration")

    monkeypatch.setattr("distributed.Client.close", fail)
    with pytest.raises(InputError, match="lost the Dask scheduler"), ExitStack() as stack:
        connect(cluster.scheduler_address, stack)
        raise CancelledError


def test_an_absent_scheduler_leaves_no_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("dbtsim_app.cli.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main([*SWEEP, "--scheduler", address, "-o", str(tmp_path / "rows.csv")]) == 2
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_file_can_leave_a_parameter_to_the_sweep(tmp_path, capsys):
    (tmp_path / "pairs.bngl").write_text(
        "begin parameters\n k 2*given\nend parameters\n"
        "begin molecule types\n A(x)\nend molecule types\n"
        "begin seed species\n A(x) 10\nend seed species\n"
        "begin observables\n Molecules Paired A(x!+)\nend observables\n"
        "begin reaction rules\n A(x) + A(x) -> A(x!1).A(x!1) k\nend reaction rules\n"
    )
    arguments = ["sweep", str(tmp_path / "pairs.bngl"), "--vary", "given=0,1", "--t-end", "1e3"]
    assert main(arguments) == 0
    last_column = [line.rpartition(",")[2] for line in capsys.readouterr().out.splitlines()]
    assert last_column == ["Paired", "0", "10"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "k_off"], "--vary takes NAME=VALUE"),
        (["--vary", "k_off=1"], "k_off is given twice"),
        (["--set", "phi=1"], "phi is given twice"),
        (["--workers", "0"], "workers must be"),
        (["--scheduler", ""], "needs an address"),
        (["-o", "rows.gdat"], "one run's time course"),
        (["-o", ""], "path of a file"),
    ],
)
def test_bad_input_is_one_message(options, message, capsys):
    assert main([*SWEEP, *options]) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err and err.count("\n") == 1
