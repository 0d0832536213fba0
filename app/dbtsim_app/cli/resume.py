"""`dbtsim resume`."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from dbtsim_app.cli import common, outputs
from dbtsim_core import InputError, Simulation
from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.provenance import simulation_record
from dbtsim_core.formats.saved import restore
from dbtsim_core.running import StoppedError, cautions
from dbtsim_core.running.course import sample_times
from dbtsim_core.running.runs import check_table_size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: dbtsim resume run.dbtsim --t-end 100 --set k_off=0.01 -o longer.csv"
    parser.add_argument(
        "file", metavar="FILE", help="a run saved by --save, by the dashboard or from Python"
    )
    parser.add_argument(
        "--t-end",
        metavar="T",
        required=True,
        help="the new end time in seconds, counted from when the run first started",
    )
    parser.add_argument(
        "--samples", metavar="N", help="add N evenly spaced rows (default: usually 100)"
    )
    common.add_set_argument(parser, "Only rates can change in a run that has started")
    outputs.add_arguments(parser)


@common.compiling()
def main(args: argparse.Namespace) -> None:
    common.check_distinct(args.file, args.output, args.sizes)
    with ExitStack() as stack:
        files = outputs.Outputs(args, 1, stack)
        simulation, history = restore(args.file)
        simulation.quiet = True
        if args.set:
            simulation.update(simulation.model.with_parameters(**common.assignments(args.set)))
        start, columns = simulation.time, simulation.columns
        times = sample_times(simulation.model, args.t_end, args.samples, start)[1:]
        if times[-1] == start:
            raise InputError(f"t_end must be later than the saved run's time, {start:g}")
        earlier = np.empty((0, len(columns)))
        if all(name in history for name in columns):
            earlier = np.column_stack([history[name] for name in columns])
        elif history:
            common.tell("the saved history lacks some columns, and is left out")
        check_table_size(len(earlier) + len(times), len(columns))
        files.check_rows(len(earlier) + len(times), simulation.model)
        if template := simulation.model.template:
            idle = template.unused(common.assignments(args.set))
            common.warn(map(cautions.unused, idle))
        files.write(simulation.model, _carried_on(simulation, earlier, times))
        files.describe(
            lambda: simulation_record(simulation, resumed=args.file, at=start, samples=len(times))
        )


def _carried_on(
    simulation: Simulation, earlier: Floats, times: Floats
) -> Iterator[tuple[Simulation, Floats]]:
    start = simulation.time
    try:
        with common.progress_bar(times[-1] - start, "simulating") as bar:
            rows = simulation.sample(times, lambda time: bar.update(time - start - bar.n))
    except StoppedError as error:
        if error.rows is not None and len(error.rows):
            yield simulation, np.concatenate([earlier, error.rows])
        raise
    common.warn(simulation.cautions)
    yield simulation, np.concatenate([earlier, rows])
