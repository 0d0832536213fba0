"""`dbtsim fit`."""

import argparse
from contextlib import ExitStack, closing

from dbtsim_app.cli import cluster, common
from dbtsim_core import InputError
from dbtsim_core.formats.loading import load_template
from dbtsim_core.formats.measurements import load_table
from dbtsim_core.formats.table import separator_of, style_of
from dbtsim_core.studies.fitting.api import matched, steps
from dbtsim_core.studies.fitting.fitter import Fitter
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem
from dbtsim_core.studies.fitting.ranges import free_parameters, middle
from dbtsim_core.studies.sweeps.dispatch import local_workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It writes each value with its 95% interval, as CSV. Ctrl-C stops it, and writes the best "
        "values so far. Example: dbtsim fit tlbr data.csv --free k_off=0.01:1:log"
    )
    common.add_model_arguments(parser)
    parser.add_argument(
        "data",
        nargs="+",
        metavar="DATA",
        help="a CSV or Excel file of measurements. Its first column is time, or a parameter such "
        "as a dose. The others are named after columns that `dbtsim run` writes, such as bonds",
    )
    parser.add_argument(
        "--free",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH[:log]",
        help="a parameter to fit, and the range to search. Add :log if the range spans more than a "
        "factor of ten. Repeat it for each parameter",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADER=NAME",
        help="what a column of DATA is called in the model, as in --column signal=bonds. With "
        "nothing after the =, the column is left out",
    )
    parser.add_argument(
        "--scale",
        action="store_true",
        help="also fit a factor that multiplies each output, for data in arbitrary units",
    )
    parser.add_argument(
        "--offset",
        action="store_true",
        help="also fit a constant that is added to each output, for data with a background",
    )
    parser.add_argument(
        "--t-end",
        metavar="T",
        help="measure each dose after T seconds, and skip any actions in a BNGL file (default: "
        "at the end of the file's actions, or else at the model's own end time)",
    )
    parser.add_argument(
        "--replicates",
        metavar="R",
        default=1,
        help="make R times as many runs: slower, but with less noise from them (default: 1)",
    )
    common.add_seed_argument(parser, "a random one")
    common.add_engine_argument(parser)
    common.add_output_argument(parser, "the values to this .csv or .tsv file")
    cluster.add_arguments(parser)


def main(args: argparse.Namespace) -> None:
    for source in (common.model_file(args), *args.data):
        common.check_distinct(source, args.output)
    common.check_suffix("-o", args.output, common.RESULTS)
    if (style := style_of(args.output)) in ("gdat", "scan"):
        raise InputError(f"-o cannot write a fit as a .{style} file: use .csv or .tsv")
    problem = _problem(args)
    threads, fitter = local_workers(args.workers, problem.check(Guard())), Fitter(problem)
    interruption: BaseException | None = None
    with ExitStack() as stack:
        stack.enter_context(common.unwinding_on_sigterm())
        file = stack.enter_context(common.output(args.output))
        executor = None if args.scheduler is None else cluster.connect(args.scheduler, stack)
        common.tell_notes(problem.predictor.model, problem.cautions)
        if args.seed is None:
            common.tell(f"seed {problem.seed}")
        try:
            with (
                common.compiling(),
                common.progress_bar(1, "fitting") as bar,
                closing(steps(fitter, executor, threads)) as found,
            ):
                for best in found:
                    bar.update(max(best.progress - bar.n, 0))
        except (KeyboardInterrupt, SystemExit) as stop:
            if fitter.best is None:
                raise
            interruption = stop
        assert fitter.best
        file.write(fitter.best.csv(separator_of(args.output)))
    common.warn([*fitter.cautions, *fitter.best.loose.values()])
    if interruption:
        common.tell("these are the best values so far, without intervals")
        raise interruption
    common.tell(f"score {best.score:.4g} (lower is better), after {best.runs:,} runs")


def _problem(args: argparse.Namespace) -> Problem:
    fixed, ranges = common.assignments(args.set), common.assignments(args.free, "--free")
    if len(ranges) < len(args.free):
        raise InputError("a parameter is given twice with --free")
    template = load_template(args.model, rings=args.rings)
    free = free_parameters(template, ranges)
    for each in free:
        if fixed.keys() & {each.name, each.label}:
            raise InputError(f"{each.label} is given twice: fit it, or set it")
    model = template.build(fixed | middle(free))
    tables = [load_table(path) for path in args.data]
    return Problem(
        model,
        matched(tables, model, common.assignments(args.column, "--column")),
        ranges,
        scale=args.scale,
        offset=args.offset,
        t_end=args.t_end,
        replicates=args.replicates,
        seed=args.seed,
        engine=args.engine,
    )
