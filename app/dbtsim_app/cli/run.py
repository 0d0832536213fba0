"""`dbtsim run`."""

import argparse
from contextlib import ExitStack

import numpy as np

from dbtsim_app.cli import common
from dbtsim_core import InputError, Simulation
from dbtsim_core.arrays import Floats
from dbtsim_core.checks import check_integer
from dbtsim_core.engines.observables import typed_columns
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.table import csv_header, csv_rows
from dbtsim_core.runs import MAX_REPLICATES, check_table_size, replicate_rows, sample_times

#: Rows that are formatted together, which is what keeps tiny replicates cheap.
_BATCH = 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_run_arguments(parser)


def main(args: argparse.Namespace) -> None:
    model = common.model_from(args)
    times = sample_times(model, args.t_end, args.samples)
    replicates = check_integer("replicates", args.replicates, 1, MAX_REPLICATES)
    with ExitStack() as stack:
        out = stack.enter_context(common.output(args.output))
        with common.compiling():
            simulation = Simulation(
                model, seed=args.seed, engine=args.engine, sampling=args.sampling
            )
        check_table_size(len(times), len(simulation.columns))
        common.tell_notes(model)
        if args.seed is None:
            common.tell(f"seed {simulation.seed}")
        bar = stack.enter_context(common.progress_bar(replicates, "simulating"))
        out.write(csv_header(("replicate", *simulation.columns)))
        batch: list[Floats] = []
        runs = replicate_rows(simulation, times, replicates, lambda done: bar.update(done - bar.n))
        for done, rows in enumerate(runs, start=1):
            batch.append(rows)
            if len(batch) * len(times) >= _BATCH or done == replicates:
                numbers = np.repeat(np.arange(done - len(batch), done), len(times))
                out.write(csv_rows([numbers, *np.concatenate(batch).T]))
                batch.clear()
