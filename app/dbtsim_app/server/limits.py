"""What the operator allows each visitor. Every limit is an environment variable."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from dbtsim_core.base.checks import InputError, check_integer, check_number
from dbtsim_core.base.machine import usable_cores
from dbtsim_core.model import Model
from dbtsim_core.model.capacity import capacity, memory_needed

#: Several times what the presets need, so that only extreme valences run into it.
_BYTES_PER_MOLECULE = 1000
#: A sweep's table has this many numbers for each run allowed: a file may have thousands of columns.
_VALUES_PER_RUN = 500


class Setting(NamedTuple):
    """One limit, as `dbtsim serve --max-...` and as DBTSIM_MAX_... ."""

    name: str
    default: float
    low: float
    high: float
    help: str
    integer: bool = True

    @property
    def flag(self) -> str:
        return "--max-" + self.name.replace("_", "-")

    @property
    def variable(self) -> str:
        return "DBTSIM_MAX_" + self.name.upper()

    def check(self, name: str, value: object) -> float:
        return (check_integer if self.integer else check_number)(name, value, self.low, self.high)


SETTINGS = (
    Setting("molecules", 5_000_000, 10, 1e15, "molecules that a visitor's clusters can hold"),
    Setting("visitors", 60, 1, 1e6, "pages open at once"),
    Setting("upload_mb", 20, 0.001, 1000, "size of an uploaded file, in MB", integer=False),
    Setting("sweep_runs", 10_000, 1, 1e9, "runs in one sweep: points times replicates"),
    Setting("cores", usable_cores(), 1, 4096, "cores that all runs and sweeps share"),
    Setting("unwatched_minutes", 60, 0.001, 1e9, "minutes that a run goes on unseen", False),
    Setting("waiting_minutes", 10, 0, 1e4, "minutes that a closed page's run is kept", False),
)


@dataclass(frozen=True)
class Limits:
    molecules: int
    visitors: int
    upload_mb: float
    sweep_runs: int
    cores: int
    unwatched_minutes: float
    waiting_minutes: float

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> "Limits":
        values = {
            s.name: s.check(s.variable, environment.get(s.variable) or s.default) for s in SETTINGS
        }
        return cls(**values)  # type: ignore[arg-type]

    @property
    def upload_bytes(self) -> int:
        return round(self.upload_mb * 1e6)

    def check_model(self, model: Model, copies: int = 1) -> None:
        """An experiment that saves its population holds several `copies` of it."""
        # Free monomers cost nothing, so a ligand in vast excess counts only as far as it can bind.
        molecules = int(capacity(model).bound_molecules.sum())
        if molecules > self.molecules:
            raise InputError(
                f"This model's clusters can hold {molecules:,} molecules, and this server's limit "
                f"is {self.molecules:,} for each visitor"
            )
        allowed = max(self.molecules * _BYTES_PER_MOLECULE, 1e7)
        if (needed := copies * memory_needed(model)) > allowed:
            cause = "molecules have so many sites" if copies == 1 else "actions save so many states"
            raise InputError(
                f"This model's {cause} that it could need {needed / 1e6:,.0f} "
                f"MB, and this server's limit is {allowed / 1e6:,.0f} MB for each visitor"
            )

    def check_upload(self, n_bytes: int) -> None:
        if n_bytes > self.upload_bytes:
            raise InputError(
                f"This file has {n_bytes / 1e6:.3g} MB, and this server's limit is "
                f"{self.upload_mb:g} MB"
            )

    def check_sweep(self, runs: int, columns: int) -> None:
        if runs > self.sweep_runs:
            raise InputError(
                f"This sweep has {runs:,} runs, and this server's limit is {self.sweep_runs:,}"
            )
        if runs * columns > (allowed := max(self.sweep_runs, 10_000) * _VALUES_PER_RUN):
            raise InputError(
                f"This sweep has {runs:,} runs of {columns:,} columns, and this server's limit is "
                f"{allowed:,} values"
            )


@cache
def limits() -> Limits:
    """This process's limits."""
    return Limits.read(os.environ)
