"""What `run` and `resume` write: the table, the size distribution and the saved run."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

import numpy as np

from dbtsim_app.cli import common
from dbtsim_core import InputError, Model, Simulation
from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.saved import check_history_size, write_saved
from dbtsim_core.formats.table import RECORD_SUFFIX, csv_header, csv_rows, separator_of, style_of
from dbtsim_core.model import columns
from dbtsim_core.model.experiment import Simulate
from dbtsim_core.running import StoppedError

T = TypeVar("T")

#: Rows that are formatted together, which is what keeps tiny replicates cheap.
_BATCH = 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """-o, --sizes and --save."""
    common.add_output_argument(parser, "the table to this .csv, .tsv or .gdat file")
    parser.add_argument(
        "--sizes",
        metavar="FILE",
        help="also write how many clusters of each size there are at the end",
    )
    parser.add_argument(
        "--save", metavar="FILE", help="also save the run as a .dbtsim file, for `dbtsim resume`"
    )


def _check_paths(args: argparse.Namespace) -> None:
    common.check_distinct(args.output, args.sizes, args.save)
    common.check_suffix("-o", args.output, common.RESULTS)
    common.check_suffix("--sizes", args.sizes, common.RESULTS)
    common.check_suffix("--save", args.save, common.SAVED_RUN)
    for flag, path, wrong in (
        ("-o", args.output, ["scan"]),
        ("--sizes", args.sizes, ["scan", "gdat"]),
    ):
        if (style := style_of(path)) in wrong:
            use = "dbtsim sweep or --outdir" if style == "scan" else "-o"
            raise InputError(f"{flag} cannot write a .{style} file: {use} does")
    if args.save == "-":
        raise InputError("--save needs a file, not standard output")
    if args.sizes == "-" and args.output in (None, "-"):
        raise InputError("--sizes and the table cannot share standard output: give -o FILE")


class Outputs:
    """Every file is opened before the work starts, and replaces its path when `stack` closes."""

    def __init__(self, args: argparse.Namespace, replicates: int, stack: ExitStack) -> None:
        self._gdat = style_of(args.output) == "gdat"
        if replicates > 1 and (self._gdat or args.save):
            what = "a .gdat file" if self._gdat else "--save"
            raise InputError(f"{what} holds one run: leave out --replicates")
        _check_paths(args)
        self._separator, self._sizes_separator = map(separator_of, (args.output, args.sizes))
        self._stopped: StoppedError | None = None
        stack.push(self._tell_if_stopped)  # once the files are in place
        stack.enter_context(common.unwinding_on_sigterm())
        self._table = stack.enter_context(common.output(args.output))
        self._sizes = self._saved = None
        if args.sizes is not None:
            self._sizes = stack.enter_context(common.output(args.sizes))
        if args.save is not None:
            self._saved = stack.enter_context(replacing(args.save, binary=True))
        self._records = [
            stack.enter_context(replacing(path + RECORD_SUFFIX))
            for path in (args.output, args.sizes)
            if _is_plain_file(path)
        ]

    def check_rows(self, rows: int, model: Model) -> None:
        if self._saved:
            check_history_size(rows * len(columns.columns(model)))

    def describe(self, record: Callable[[], str]) -> None:
        """Beside each table, say how it was made."""
        for file in self._records:
            file.write(record())

    def write(
        self,
        model: Model,
        replicates: Iterable[tuple[Simulation, Floats]],
        runs: Sequence[Simulate] = (),
    ) -> None:
        """Take each replicate's rows while its simulation is still at its end.

        `runs` are the simulations of the file's experiment, if that is what was carried out.
        """
        phases = len(runs) > 1
        if not self._gdat:
            names = ("replicate", *columns.columns(model, phase=phases))
            self._table.write(csv_header(names, self._separator))
        if self._sizes:
            self._sizes.write(csv_header(("replicate", "size", "clusters"), self._sizes_separator))
        batch: list[tuple[int, Floats]] = []
        for replicate, (simulation, rows) in enumerate(self._until_stopped(replicates)):
            samples = np.delete(rows, columns.width(model), axis=1) if phases else rows
            self._write_end(replicate, simulation, samples)
            if self._gdat:
                self._write_gdat(model, samples, runs[0] if runs else None)
                continue
            batch.append((replicate, rows))
            if len(batch) * len(rows) >= _BATCH:
                self._flush(batch)
        if batch:
            self._flush(batch)

    def _until_stopped(self, replicates: Iterable[T]) -> Iterator[T]:
        is_empty = True
        try:
            for replicate in replicates:
                yield replicate
                is_empty = False
        except StoppedError as error:
            if is_empty:  # which leaves every file as it was
                raise
            self._stopped = error

    def _tell_if_stopped(self, kind: object, *_: object) -> None:
        if self._stopped and kind is None:
            raise with_rows_so_far(self._stopped)

    def _write_end(self, replicate: int, simulation: Simulation, rows: Floats) -> None:
        if self._sizes:
            sizes, clusters = simulation.census().size_distribution()
            table = [np.full(len(sizes), replicate), sizes, clusters]
            self._sizes.write(csv_rows(table, self._sizes_separator))
        if self._saved:
            # A history has one clock, and an experiment may have set it back.
            first = 1 + np.flatnonzero(np.diff(rows[:, 0]) < 0).max(initial=-1)
            write_saved(
                self._saved, simulation, columns.typed_columns(simulation.model, rows[first:])
            )

    def _write_gdat(self, model: Model, rows: Floats, step: Simulate | None) -> None:
        from dbtsim_core.formats.gdat import Layout

        layout = Layout.of(model, step)
        self._table.write(layout.gdat_header())
        for start in range(0, len(rows), _BATCH):
            self._table.write(layout.gdat_rows(rows[start : start + _BATCH]))

    def _flush(self, batch: list[tuple[int, Floats]]) -> None:
        numbers, tables = zip(*batch, strict=True)
        first = np.repeat(numbers, list(map(len, tables)))
        self._table.write(csv_rows([first, *np.concatenate(tables).T], self._separator))
        batch.clear()


def with_rows_so_far(error: StoppedError) -> InputError:
    return InputError(f"{error}. The run stopped there, and its rows so far are written")


def _is_plain_file(path: str | None) -> bool:
    """As against standard output, a pipe or a device."""
    if path is None or path == "-" or path.startswith(("/dev/", "/proc/")):
        return False
    return Path(path).is_file() or not Path(path).exists()
