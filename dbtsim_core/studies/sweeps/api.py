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
    """Run `model` at every combination of the values in `vary`.

    Args:
        model: The model to run.
        vary: For each parameter to vary, a list of its values, or a range as the text
            "LOW:HIGH:COUNT" or "LOW:HIGH:COUNT:log". By default, a BNGL file's `parameter_scan`.
        t_end: When each run ends, in seconds. With it, a BNGL file's actions are skipped. By
            default, a preset's own end time, or the end of the file's actions.
        equilibrium: Whether to let each run settle and then average it over time, in place of
            taking its last values. This adds the columns `<name>_error`, `burn_in` and `settled`.
        samples: With `equilibrium`, the number of moments that are averaged. By default, 200.
        replicates: The number of independent runs at each combination.
        seed: The same seed gives the same rows, on any workers. By default, the file's seed or a
            random one.
        engine: As for `run`.
        sampling: As for `run`.
        workers: How many runs go on at once, memory allowing. By default, one for each core.
        executor: Where to do the runs, in place of `workers`: for example, a Dask client's
            `get_executor()`. Its workers need this version of dbtsim.
        output: A .csv, .tsv or .scan file for the rows. If the sweep is interrupted, the same call
            carries on from the rows that it had finished.
        progress: Called with the number of rows that are done, and their total.

    Returns:
        An array for each column, with a row for each run: the varied parameters, `replicate`, and
        then the columns of `run`.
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
