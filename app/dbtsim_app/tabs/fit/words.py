"""What is said of a fit: its table, its state, and whether it is out of date."""

import html
from collections.abc import Sequence

from dbtsim_app.shell import differing, family
from dbtsim_app.tabs.fit.running import Request, Result, simulations
from dbtsim_app.tabs.fit.sheets import Matched
from dbtsim_core.running.course import has_actions
from dbtsim_core.studies.fitting.data import TIME
from dbtsim_core.studies.fitting.outcome import Fit

TABLE_STYLE = """
:host > div { width: 100%; }
table {
  width: 100%; max-width: 560px; border-collapse: collapse; font: 14px/1.35 var(--font);
  color: var(--ink); font-variant-numeric: tabular-nums;
}
th, td { padding: 3px 0 3px 12px; text-align: right; border-bottom: 1px solid var(--line); }
th:first-child { padding-left: 0; text-align: left; overflow-wrap: anywhere; }
thead th { font-size: 12.5px; font-weight: 400; color: var(--muted); white-space: nowrap; }
"""


def table(fit: Fit) -> str:
    """As HTML."""
    unknown = "not known" if fit.finished else "needs a finished fit"
    rows = "".join(
        f'<tr><th scope="row">{html.escape(name)}</th><td>{_number(value)}</td>'
        f"<td>{f'{_number(low)} to {_number(high)}' if low <= high else unknown}</td></tr>"
        for name, value, low, high in fit.rows
    )
    value = "Value" if fit.finished else "Best so far"
    head = "".join(f'<th scope="col">{text}</th>' for text in ("Parameter", value, "95% interval"))
    return f'<table tabindex="0"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def status(result: Result, running: bool) -> str:
    fit = result.fit
    runs = fit.runs * simulations(result.problem)
    work = f"{runs:,} runs in {result.seconds:.0f} s, seed {fit.seed}"
    if fit.finished:
        return f"Finished: {work}. Score {fit.score:.3g} (lower is better)."
    return f"Fitting: {work}." if running else f"Stopped: {work}. These are the best values so far."


def settings(result: Result) -> str:
    """For a caption: what else it takes to make this fit again."""
    problem, predictor = result.problem, result.problem.predictor
    ranges = ", ".join(f"{f.label} {f.low:g} to {f.high:g}{' (log)' * f.log}" for f in problem.free)
    said = f"Ranges: {ranges}. Replicates: {problem.replicates}."
    if predictor.t_end is None and has_actions(predictor.model):
        return f"{said} The file's actions are carried out."
    if any(data.against != TIME for data in predictor.data):
        usual = predictor.model.check_template("fit this model").t_end
        t_end = usual if predictor.t_end is None else predictor.t_end
        return f"{said} Doses are measured at t = {t_end:g} s."
    return said


def is_of(result: Result, request: Request, matched: Sequence[Matched]) -> bool:
    """Whether its curves belong with this model's data."""
    is_same_model = family(request.model) == family(result.request.model)
    return is_same_model and [m.key for m in matched] == [m.key for m in result.matched]


def out_of_date(result: Result, request: Request, matched: Sequence[Matched]) -> str | None:
    """Why this is not the fit that these would start, if it is not. The seed does not count."""
    made_for = _made_for(result, request, matched)
    return made_for and f"Out of date: made for {made_for}. Press Start fit."


def _made_for(result: Result, request: Request, matched: Sequence[Matched]) -> str | None:
    old, predictor = result.request, result.problem.predictor
    if family(request.model) != family(old.model):
        return "another model"
    if not is_of(result, request, matched):
        return "other data"
    varied, doses = {f.name for f in result.problem.free}, {d.against for d in predictor.data}
    # Other data see a dose's own value, and so do the steps before a file's scan.
    scans = predictor.t_end is None and old.model.check_template("fit").experiment.scans
    varied |= doses if len(doses) == 1 and not scans else set()
    then, now = old.model.parameters, request.model.parameters
    for name, value in differing(then, now).items():
        if name in now and name not in varied:
            return f"{name} = {value:.12g}, not {now[name]:.12g}"
    if then.keys() - varied != now.keys() - varied:
        return "other parameters"
    if request.choices.free != old.choices.free:
        return "other parameters or ranges"
    same = request.choices._replace(ranges=()) == old.choices._replace(ranges=())
    return None if same and request.actions == old.actions else "other settings"
