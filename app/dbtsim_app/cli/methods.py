"""`dbtsim methods`."""

import argparse
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from dbtsim_app.cli import common
from dbtsim_core import InputError
from dbtsim_core.base.checks import shown
from dbtsim_core.formats.files import replacing
from dbtsim_core.running import check_seed
from dbtsim_core.studies.paper import Study, compute, findings
from dbtsim_core.studies.paper.study import PLAN
from dbtsim_core.studies.paper.system import SIZES, SMALLEST, check_size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size",
        default="quick",
        help="how many molecules to simulate: full (as in the paper), a fraction of that from "
        f"{SMALLEST} to 1, or quick (the default, which is {SIZES['quick']})",
    )
    parser.add_argument(
        "--seed",
        metavar="S",
        help="a whole number; the same seed gives the same results, except for the timings "
        "(default: a random one, which is printed)",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        default="dbtsim-methods",
        help="where report.html and the CSV files go (default: %(default)s)",
    )


@common.compiling()
def main(args: argparse.Namespace) -> None:
    scale, seed = check_size(args.size), check_seed(args.seed)
    # Imported this late so that --help and a refusal need not wait for Bokeh.
    from dbtsim_app.figures.methods import report

    with common.unwinding_on_sigterm(), _folder(args.output) as folder, ExitStack() as stack:
        files = {name: stack.enter_context(replacing(folder / name)) for name in report.NAMES}
        if args.seed is None:
            common.tell(f"seed {seed}")
        study = _compute(scale, seed)
        for name, text in report.files(study).items():
            files[name].write(text)
    for finding in findings(study).values():
        print(f"{finding.title}: {finding.verdict or 'undecided'}")
        for who, text in (("Paper", finding.paper), ("Here", finding.ours)):
            print(textwrap.fill(text, 100, initial_indent=f"  {who:<7}", subsequent_indent=" " * 9))
    common.tell(f"the figures are in {folder / report.PAGE}")


def _compute(scale: float, seed: int) -> Study:
    studies = compute(scale, seed)
    study = next(studies)
    with common.progress_bar(len(PLAN), "computing") as bar:
        for study in studies:
            bar.update(len(study.points) - bar.n)
    return study


@contextmanager
def _folder(path: str) -> Iterator[Path]:
    """The folder, made if need be. One that was made in vain is taken away again."""
    if path in ("", "-"):
        raise InputError(f"-o takes a folder, for the report and its tables, not {shown(path)}")
    folder = Path(path)
    try:
        made = not folder.is_dir()
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    try:
        yield folder
    finally:
        if made:
            with suppress(OSError):
                folder.rmdir()
