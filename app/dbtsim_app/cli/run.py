"""`dbtsim run`."""

import argparse
from contextlib import ExitStack

from dbtsim_app.cli import common, outputs
from dbtsim_core import Simulation
from dbtsim_core.base.checks import check_integer
from dbtsim_core.running.runs import MAX_REPLICATES, check_table_size, replicate_rows, sample_times


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_run_arguments(parser)
    outputs.add_arguments(parser)


@common.compiling()
def main(args: argparse.Namespace) -> None:
    model = common.model_from(args)
    times = sample_times(model, args.t_end, args.samples)
    replicates = check_integer("replicates", args.replicates, 1, MAX_REPLICATES)
    common.check_distinct(common.model_file(args), args.output, args.sizes, args.save)
    with ExitStack() as stack:
        files = outputs.Outputs(args, replicates, stack)
        simulation = Simulation(model, seed=args.seed, engine=args.engine, sampling=args.sampling)
        check_table_size(len(times), len(simulation.columns))
        files.check_rows(len(times), simulation)
        common.tell_notes(model)
        if args.seed is None:
            common.tell(f"seed {simulation.seed}")
        bar = stack.enter_context(common.progress_bar(replicates, "simulating"))
        runs = replicate_rows(simulation, times, replicates, lambda done: bar.update(done - bar.n))
        files.write(simulation, runs)
