"""`dbtsim sweep`."""

import argparse
import sys
from contextlib import ExitStack
from typing import Any

from dbtsim_app.cli import cluster, common
from dbtsim_core import InputError
from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.loading import load_template
from dbtsim_core.studies.sweeps.dispatch import fill, fill_locally, local_workers
from dbtsim_core.studies.sweeps.grid import axis_values
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.record import begun, recording, stream_writer
from dbtsim_core.studies.sweeps.table import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Each run gives one row, with its values at the end. To resume an interrupted sweep, run "
        "the same command again, with the same -o FILE. A FILE that holds anything else is never "
        "overwritten. Example: dbtsim sweep tlbr --vary k_off=0.01:1:5:log --t-end 5 -o sweep.csv"
    )
    common.add_model_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="a parameter and its values: a list such as k_off=0.1,0.2,0.5, or a range "
        "LOW:HIGH:COUNT, with :log after it for a log scale. Repeat it to run every combination "
        "(default: the BNGL file's parameter_scan)",
    )
    parser.add_argument(
        "--equilibrium",
        action="store_true",
        help="let each run settle, then write its averages over time and their standard errors. "
        "Without --t-end, each run lasts as long as it needs",
    )
    common.add_run_arguments(parser, "with --equilibrium, average over N moments (default: 200)")
    common.add_output_argument(parser, "the rows to this .csv, .tsv or .scan file")
    cluster.add_arguments(parser)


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
            executor = cluster.connect(args.scheduler, stack)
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
        common.tell(
            f"{unsettled:,} of {plan.runs:,} runs did not settle: do not trust the averages in "
            "rows where the column settled is 0"
        )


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
