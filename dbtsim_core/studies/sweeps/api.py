"""`sweep`, for Python users."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext

from dbtsim_core.base.arrays import Floats
from dbtsim_core.base.checks import check_callback, explaining_memory, warn
from dbtsim_core.model import Model
from dbtsim_core.running.result import Result
from dbtsim_core.studies.sweeps.dispatch import check_executor, fill, fill_locally, local_workers
from dbtsim_core.studies.sweeps.grid import Values
from dbtsim_core.studies.sweeps.plan import Plan
from dbtsim_core.studies.sweeps.record import FilePath, begun, recording
from dbtsim_core.studies.sweeps.table import Table


@explaining_memory
def sweep(
    model: Model,
    vary: Mapping[str, Values] | None = None,
    *,
    t_end: float | None = None,
    equilibrium: bool = False,
    samples: int | None = None,
    replicates: int = 1,
    seed: int | None = None,
    engine: str = "auto",
    sampling: str = "rejection-free",
    workers: int | None = None,
    executor: Executor | None = None,
    output: FilePath | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Run `model` at every combination of the values in `vary`: a row for each replicate of each.

    A row holds the values at `t_end`, or with `equilibrium` their averages over `samples` moments
    after a burn-in, with errors. Rows depend on the seed alone. They are computed by `workers`
    threads (by default one for each core; fewer if their runs would not fit in memory) or on
    `executor`, such as a Dask client's `get_executor()`, whose workers need this version of dbtsim.
    Without `t_end`, a file's row is the end of its own experiment, and `vary` defaults to its scan.
    The CSV file `output` gets them as they finish, and the same call resumes it.
    `progress` is called with the number of rows done and their total.
    """
    check_executor(executor, workers)
    check_callback("progress", progress)
    plan = Plan(
        model,
        vary,
        t_end=t_end,
        equilibrium=equilibrium,
        samples=samples,
        replicates=replicates,
        engine=engine,
        sampling=sampling,
        **begun(output, seed),
    )
    threads, table = local_workers(workers, plan.check()), Table(plan)
    with nullcontext(None) if output is None else recording(table, output) as write:
        warn(plan.cautions)

        def arrived(rows: Floats) -> None:
            if write:
                write(rows)
            if progress:
                progress(table.count, plan.runs)

        if executor is None:
            fill_locally(table, threads, arrived)
        else:
            fill(table, executor, arrived)
    warn(table.cautions)
    return table.result()
