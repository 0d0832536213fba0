"""What `run` and `resume` write: the table, the size distribution and the saved run."""

import argparse
from collections.abc import Iterable
from contextlib import ExitStack

import numpy as np

from dbtsim_app.cli import common
from dbtsim_core import InputError, Simulation
from dbtsim_core.base.arrays import Floats
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.gdat import write_gdat
from dbtsim_core.formats.saved import check_history_size, write_saved
from dbtsim_core.formats.table import csv_header, csv_rows
from dbtsim_core.model.columns import typed_columns

#: Rows that are formatted together, which is what keeps tiny replicates cheap.
_BATCH = 20_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sizes", metavar="FILE", help="also write the cluster size distribution at the end time"
    )
    parser.add_argument("--save", metavar="FILE", help="also save the run, for `dbtsim resume`")


def _check_paths(args: argparse.Namespace) -> None:
    common.check_distinct(args.output, args.sizes, args.save)
    common.check_suffix("-o", args.output, common.RESULTS)
    common.check_suffix("--sizes", args.sizes, common.RESULTS)
    common.check_suffix("--save", args.save, common.SAVED_RUN)
    if args.save == "-":
        raise InputError("--save needs a file, not standard output")
    if args.sizes == "-" and args.output in (None, "-"):
        raise InputError("--sizes and the table cannot share standard output: give -o FILE")


class Outputs:
    """Every file is opened before the work starts, and replaces its path when `stack` closes."""

    def __init__(self, args: argparse.Namespace, replicates: int, stack: ExitStack) -> None:
        self._gdat = (args.output or "").lower().endswith(".gdat")
        if replicates > 1 and (self._gdat or args.save):
            what = "a .gdat file" if self._gdat else "--save"
            raise InputError(f"{what} holds one run: leave out --replicates")
        _check_paths(args)
        stack.enter_context(common.unwinding_on_sigterm())
        self._table = stack.enter_context(common.output(args.output))
        self._sizes = self._saved = None
        if args.sizes is not None:
            self._sizes = stack.enter_context(common.output(args.sizes))
        if args.save is not None:
            self._saved = stack.enter_context(replacing(args.save, binary=True))

    def check_rows(self, rows: int, simulation: Simulation) -> None:
        if self._saved:
            check_history_size(rows * len(simulation.columns))

    def write(self, simulation: Simulation, replicates: Iterable[Floats]) -> None:
        """Take each replicate's rows while `simulation` is still at its end."""
        if not self._gdat:
            self._table.write(csv_header(("replicate", *simulation.columns)))
        if self._sizes:
            self._sizes.write(csv_header(("replicate", "size", "clusters")))
        batch: list[Floats] = []
        for replicate, rows in enumerate(replicates):
            if self._sizes:
                sizes, clusters = simulation.census().size_distribution()
                self._sizes.write(csv_rows([np.full(len(sizes), replicate), sizes, clusters]))
            if self._saved:
                write_saved(self._saved, simulation, typed_columns(simulation.model, rows))
            if self._gdat:
                write_gdat(self._table, simulation.model, simulation.columns, rows)
                continue
            batch.append(rows)
            if len(batch) * len(rows) >= _BATCH:
                self._flush(batch, replicate)
        if batch:
            self._flush(batch, replicate)

    def _flush(self, batch: list[Floats], last: int) -> None:
        numbers = np.repeat(np.arange(last + 1 - len(batch), last + 1), len(batch[0]))
        self._table.write(csv_rows([numbers, *np.concatenate(batch).T]))
        batch.clear()
