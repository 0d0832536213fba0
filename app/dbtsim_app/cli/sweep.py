"""`dbtsim sweep`."""

import argparse
import logging
import pickle
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from dbtsim_app.cli import common
from dbtsim_core import InputError
from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import shown
from dbtsim_core.formats.loading import load_template
from dbtsim_core.studies.sweeps.dispatch import fill, fill_locally, local_workers
from dbtsim_core.studies.sweeps.grid import axis_values
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.record import begun, recording, stream_writer
from dbtsim_core.studies.sweeps.table import Table
from dbtsim_core.studies.sweeps.task import is_network_fault, payload, unfit

_CONNECT_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Rows reach FILE as they finish. To resume an interrupted sweep, run the same command "
        "again. A FILE that holds anything else is never overwritten."
    )
    common.add_model_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="V1,V2,... or LOW:HIGH:COUNT[:log]; give it again for a grid "
        "(default: the file's parameter_scan)",
    )
    parser.add_argument(
        "--equilibrium",
        action="store_true",
        help="average over --samples moments (default: 200) after a burn-in, with errors; "
        "without --t-end, each point runs as long as it needs",
    )
    common.add_run_arguments(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", metavar="N", help="runs at once, memory allowing (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def main(args: argparse.Namespace) -> None:
    path = None if args.output == "-" else args.output
    common.check_suffix("-o", path, common.RESULTS)
    plan = _plan(args, begun(path, args.seed))
    workers, table = local_workers(args.workers, plan.check()), Table(plan)
    with ExitStack() as stack:
        if path is None:
            write = stream_writer(table, sys.stdout)
        else:
            write = stack.enter_context(recording(table, path))
        executor = None
        if args.scheduler is not None and table.count < plan.runs:
            # Dask logs a traceback for each thing that `_dask` reports in one line.
            logging.disable()
            stack.callback(logging.disable, logging.NOTSET)
            executor = stack.enter_context(_dask(args.scheduler))
        _tell_start(table, path, seed_was_given=args.seed is not None)
        if executor is None and table.count < plan.runs:
            with common.compiling():
                next(plan.point(0).course(plan.settings).phases(0))
        bar = stack.enter_context(common.progress_bar(plan.runs, "sweeping", initial=table.count))

        def arrived(rows: Floats) -> None:
            write(rows)
            bar.update(len(rows))

        if executor is None:
            fill_locally(table, workers, arrived)
        else:
            fill(table, executor, arrived)
    common.warn(table.cautions)
    if args.equilibrium and (unsettled := int((table.rows[:, -1] == 0).sum())):
        common.tell(f"{unsettled:,} of {plan.runs:,} runs did not settle: see the column settled")


def _plan(args: argparse.Namespace, begun: dict[str, Any]) -> Plan:
    fixed, vary = common.assignments(args.set), {}
    template = load_template(args.model, rings=args.rings)
    for text in args.vary:
        ((name, values),) = common.assignments([text], "--vary").items()
        if name in vary or name in fixed:
            raise InputError(f"{name} is given twice: vary it once, or set it")
        vary[name] = axis_values(template.parameter(name), values)
    # A file may leave a parameter without a value, for the sweep to supply.
    model = template.build(fixed | {name: values[0] for name, values in vary.items()})
    return Plan(
        model,
        vary or None,
        t_end=args.t_end,
        equilibrium=args.equilibrium,
        samples=args.samples,
        replicates=args.replicates,
        engine=args.engine,
        sampling=args.sampling,
        **begun,
    )


def _tell_start(table: Table, path: str | None, seed_was_given: bool) -> None:
    common.tell_notes(table.plan.model, table.plan.cautions)
    if not seed_was_given:
        common.tell(f"seed {table.plan.seed}")
    if table.count == table.plan.runs:
        common.tell(f"{path} has all {table.count:,} rows already")
    elif table.count:
        common.tell(f"resuming {path}, which has {table.count:,} of {table.plan.runs:,} rows")


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    """The cluster's executor. What goes wrong with the cluster becomes one message."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install dbtsim with its extra, as in pip install '.[dask]'"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {shown(address)}: {error}") from None
    with client:
        if not _check_workers(client):
            common.tell("waiting for workers to join the scheduler")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise InputError("a run ended several Dask workers: they may lack memory") from None
        except BrokenPipeError:
            raise
        except Exception as error:
            # A client may learn that its scheduler has gone only when it next asks it something.
            lost = client.status != "running" or isinstance(error, CancelledError)
            try:
                if not lost:
                    _check_workers(client)  # one that joined late may be the cause: name it
            except InputError:
                raise
            except Exception:
                lost = True
            if is_network_fault(error) or (lost and not isinstance(error, InputError)):
                raise InputError(f"lost the Dask scheduler at {shown(address)}") from None
            raise


def _check_workers(client: Any) -> int:
    """Refuse any worker that cannot run a task. Returns how many there are."""
    answers = client.run(pickle.loads, payload(bool), on_error="return")
    for worker, answer in answers.items():
        # A worker that cannot be reached is the scheduler's concern.
        if isinstance(answer, Exception) and not is_network_fault(answer):
            raise unfit(f"the Dask worker {worker}", answer) from None
    return len(answers)
