"""`dbtsim run`."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from dbtsim_app.cli import common, outputs
from dbtsim_core import InputError
from dbtsim_core.base.checks import check_integer
from dbtsim_core.formats.files import filling
from dbtsim_core.formats.table import RECORD_SUFFIX
from dbtsim_core.model.columns import columns
from dbtsim_core.running import StoppedError
from dbtsim_core.running.course import Course, course_of
from dbtsim_core.running.runs import MAX_REPLICATES, check_table_size, replicate_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: dbtsim run tlbr --set k_off=0.4 --t-end 50 --seed 1 -o run.csv"
    common.add_model_arguments(parser)
    common.add_run_arguments(
        parser, "write N evenly spaced rows after the one at t = 0 (default: usually 100)"
    )
    outputs.add_arguments(parser)
    parser.add_argument(
        "--outdir",
        metavar="DIR",
        help="in place of -o: carry out all of a BNGL file's actions, scans too, and write "
        "the files that BioNetGen would (.gdat, .scan, .species) to this folder",
    )


@common.compiling()
def main(args: argparse.Namespace) -> None:
    course = course_of(
        common.model_from(args),
        args.t_end,
        samples=args.samples,
        seed=args.seed,
        engine=args.engine,
        sampling=args.sampling,
        scans=args.outdir is not None,
    )
    replicates = check_integer("replicates", args.replicates, 1, MAX_REPLICATES)
    check_table_size(course.rows, len(columns(course.model)))
    (_to_table if args.outdir is None else _to_folder)(args, course, replicates)


def _to_table(args: argparse.Namespace, course: Course, replicates: int) -> None:
    common.check_distinct(common.model_file(args), args.output, args.sizes, args.save)
    with ExitStack() as stack:
        files = outputs.Outputs(args, replicates, stack)
        files.check_rows(course.rows, course.model)
        with _running(args, course, replicates) as progress:
            files.write(course.model, replicate_rows(course, replicates, progress), course.runs)
        files.describe(lambda: _record(args, course, replicates))


def _to_folder(args: argparse.Namespace, course: Course, replicates: int) -> None:
    from dbtsim_core.formats import outdir

    given = {"-o": args.output, "--sizes": args.sizes, "--save": args.save}
    for flag, value in (given | {"--replicates": replicates > 1 or None}).items():
        if value is not None:
            raise InputError(f"--outdir writes BioNetGen's files for one run: leave out {flag}")
    if args.outdir in ("", "-"):
        raise InputError("--outdir needs the name of a folder")
    if args.t_end is None:
        outdir.check_names(course.model)
    stopped = None
    with common.unwinding_on_sigterm(), filling(args.outdir) as folder:
        with _running(args, course, 1) as progress:
            try:
                outdir.write_outdir(course, folder, progress)
            except StoppedError as error:
                if not any(folder.iterdir()):
                    raise
                stopped = error
        record = folder / (outdir.model_stem(course.model) + RECORD_SUFFIX)
        record.write_text(_record(args, course, 1), "utf-8")
    if stopped:
        raise outputs.with_rows_so_far(stopped)


@contextmanager
def _running(
    args: argparse.Namespace, course: Course, replicates: int
) -> Iterator[Callable[[float], None]]:
    """Say what there is to say before the run and after it, and show its progress."""
    common.tell_notes(course.model, told := course.cautions)
    if args.seed is None:
        common.tell(f"seed {course.seed}")
    with common.progress_bar(replicates, "simulating") as bar:
        yield lambda done: bar.update(done - bar.n)
    common.warn(caution for caution in course.cautions if caution not in told)


def _record(args: argparse.Namespace, course: Course, replicates: int) -> str:
    from dbtsim_core.formats.provenance import run_record

    return run_record(
        course.model,
        seed=course.seed,
        engine=course.engine,
        sampling=course.sampling,
        replicates=replicates,
        **course.settings,
        warnings=course.cautions,
    )
