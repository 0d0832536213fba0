"""Each of the paper's claims beside what a study measured."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dbtsim_core.studies.paper import system
from dbtsim_core.studies.paper.depth import fit
from dbtsim_core.studies.paper.study import Study
from dbtsim_core.studies.paper.system import ACYCLIC, CYCLIC

AGREES, ROUGHLY, DIFFERS = "agrees", "roughly", "differs"
#: The paper gives no errors, so a figure agrees within the first factor, roughly within the second.
_CLOSE, _ROUGH = 1.25, 2
_EXPONENT_TOLERANCE = 0.05
#: Timings this close are within their noise.
_TIE = 1.1
#: For differences between engines, in standard errors. Short windows give those heavy tails.
_MOST_RMS, _MOST_SINGLE = 2, 6


class Finding(NamedTuple):
    title: str
    paper: str
    #: These two are empty until the study is complete.
    ours: str = ""
    verdict: str = ""


def findings(study: Study) -> dict[str, Finding]:
    """By the name of the figure that shows each."""
    return {
        name: Finding(title, paper, *(judge(study) if study.complete else ()))
        for name, (title, paper, judge) in _CLAIMS.items()
    }


def _acyclic_depth(study: Study) -> tuple[str, str]:
    bins = study.rows("depth", phi=ACYCLIC)
    total, searched = fit(bins, "total_depth"), fit(bins, "searched_depth")
    if total is None or searched is None:
        return "There were too few large clusters for a fit.", ""
    miss = max(abs(law.exponent - system.DEPTH_EXPONENT) for law in (total, searched))
    text = (
        f"The exponent is {total.exponent:.3f} ± {total.error:.3f} for the total depth, and "
        f"{searched.exponent:.3f} ± {searched.error:.3f} for the levels that a break searches."
    )
    return text, _verdict(miss <= _EXPONENT_TOLERANCE, miss <= 2 * _EXPONENT_TOLERANCE)


def _cyclic_depth(study: Study) -> tuple[str, str]:
    bins = study.rows("depth", phi=CYCLIC)
    largest, papers_size = bins[-1], system.LARGEST_SIZE * study.scale
    there = np.interp(papers_size, [row.size for row in bins], [row.total_depth for row in bins])
    share = largest.total_depth / largest.size
    text = (
        f"The largest, of size {_about(largest.size)}, are {_about(largest.total_depth)} deep "
        f"({share:.0%}), and a break searches {_about(largest.searched_depth)} levels. "
        f"At size {_about(papers_size)} the depth is {_about(there)}."
    )
    return text, _nearness(share * system.LARGEST_SIZE / system.LARGEST_DEPTH)


def _mean_size(study: Study) -> tuple[str, str]:
    gaps = engine_gaps(study)
    rms, worst = math.sqrt(np.mean(np.square(gaps))), max(gaps)
    trees, rings = (study.rows("equilibrium", phi=phi, engine="dbt") for phi in (ACYCLIC, CYCLIC))
    gain, k_off = max(
        (ring.mean_cluster_size / tree.mean_cluster_size, tree.k_off)
        for tree, ring in zip(trees, rings, strict=True)
        if tree.mean_cluster_size
    )
    unsettled = len(study.rows("equilibrium", settled=False))
    text = (
        f"In {len(gaps)} comparisons the engines differ by {rms:.1f} standard errors (root mean "
        f"square), and {worst:.1f} at most. Rings raise the size up to {_times(gain)}, at "
        f"k_off = {k_off:g}." + (f" Runs that did not settle: {unsettled}." if unsettled else "")
    )
    return text, AGREES if rms <= _MOST_RMS and worst <= _MOST_SINGLE else DIFFERS


def engine_gaps(study: Study) -> list[float]:
    """How far apart the engines' mean sizes and cluster counts are, in standard errors."""
    gaps = []
    for point in study.points:
        for name in ("mean_cluster_size", "clusters"):
            first, second = (getattr(row, name) for row in point.equilibria)
            error = math.hypot(*(getattr(row, f"{name}_error") for row in point.equilibria))
            # A series that never moved has no error of its own to judge by.
            gaps.append(abs(first - second) / max(error, 1e-9))
    return gaps


def _clusters(study: Study) -> tuple[str, str]:
    rows = study.rows("equilibrium", phi=ACYCLIC, engine="dbt")
    top = 1 + int(np.argmax([row.clusters for row in rows[1:-1]]))
    around = rows[top - 1 : top + 2]
    parabola = np.polyfit(np.log([row.k_off for row in around]), [r.clusters for r in around], 2)
    where = -parabola[1] / (2 * parabola[0])
    k_off, peak = math.exp(where), float(np.polyval(parabola, where))
    text = f"It peaks at {_about(peak)}, near k_off = {k_off:.2g}."
    if study.scale != 1:
        text += f" That makes {_about(peak / study.scale)} at full size."
    return text, _nearness(peak / study.scale / system.PEAK_CLUSTERS, k_off / system.PEAK_K_OFF)


def _acyclic_time(study: Study) -> tuple[str, str]:
    def against(engine: str, sampling: str, k_offs: Sequence[float]) -> float:
        own = _seconds(study, ACYCLIC, "dbt", "rejection-free", k_offs)
        return _seconds(study, ACYCLIC, engine, sampling, k_offs) / own

    sol = [k_off for k_off in system.K_OFFS if k_off >= system.PEAK_K_OFF]
    standard = [
        min(against("graph-standard", way, k_offs) for way in ("rejection-free", "rejection"))
        for k_offs in (_DENSE, sol)
    ]
    tours = [_lead(against("graph", "rejection-free", k_offs)) for k_offs in (_DENSE, sol)]
    text = (
        f"In a gel (k_off below {system.DENSE_K_OFF}) it is {_times(standard[0])} as fast as the "
        f"standard method, and in a sol (from {system.PEAK_K_OFF} up) {_times(standard[1])}. "
        f"Against Euler tours, which are not in the paper, it {tours[0]} in a gel and {tours[1]} "
        "in a sol."
    )
    lead = min(standard[0], against("dbt", "rejection", _DENSE))
    return text, _verdict(lead >= _CLOSE, lead >= 1)


def _rejection(study: Study) -> tuple[str, str]:
    worst = study.rows("timing", phi=ACYCLIC, engine="dbt", sampling="rejection")[0]
    dbt, standard = (
        _seconds(study, ACYCLIC, engine, "rejection", [worst.k_off])
        / _seconds(study, ACYCLIC, engine, "rejection-free", [worst.k_off])
        for engine in ("dbt", "graph-standard")
    )
    text = (
        f"At a ratio of {worst.rejection_ratio:.3f}, rejection makes the DBT's events take "
        f"{_times(dbt)} as long, and the standard method's {_times(standard)}."
    )
    return text, _verdict(min(dbt, standard) >= _CLOSE, max(dbt, standard) >= _CLOSE)


def _cyclic_time(study: Study) -> tuple[str, str]:
    dbt, standard, best = (
        _seconds(study, CYCLIC, engine, "rejection", _DENSE)
        for engine in ("dbt", "graph-standard", "graph")
    )
    tours = _seconds(study, system.NEARLY_CYCLIC, "graph", "rejection", _DENSE)
    text = (
        f"It is {_times(standard / dbt)} as fast there. Against Euler tours, which are not in the "
        f"paper, it {_lead(tours / dbt)}. At phi = 1 a graph needs no clusters at all, and "
        f"against that the DBT {_lead(best / dbt)}."
    )
    return text, _nearness(standard / dbt / system.CYCLIC_SPEED_UP)


def _memory(study: Study) -> tuple[str, str]:
    rows = study.rows("memory", ligand_valence=system.LIGAND_VALENCE)
    dbt, graph, tours = (row.bytes for row in rows)
    text = (
        f"With {system.LIGAND_VALENCE} sites the DBT engine holds {dbt / 1e6:.3g} MB and the "
        f"standard method {graph / 1e6:.3g} MB: the DBT needs {dbt / graph:.0%} as much. "
        f"Euler tours take {tours / 1e6:.3g} MB."
    )
    return text, _verdict(graph / dbt >= _CLOSE, graph > dbt)


def _seconds(
    study: Study, phi: float, engine: str, sampling: str, k_offs: Sequence[float]
) -> float:
    """The geometric mean of a scheme's time per event at these k_off."""
    rows = study.rows("timing", phi=phi, engine=engine, sampling=sampling)
    return math.exp(np.mean([math.log(r.seconds_per_event) for r in rows if r.k_off in k_offs]))


def _nearness(*ratios: float) -> str:
    factor = max(max(ratio, 1 / ratio) for ratio in ratios)
    return _verdict(factor <= _CLOSE, factor <= _ROUGH)


def _verdict(agrees: bool, roughly: bool) -> str:
    return AGREES if agrees else ROUGHLY if roughly else DIFFERS


def _about(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def _lead(ratio: float) -> str:
    """Of one that takes 1 / ratio of another's time."""
    if max(ratio, 1 / ratio) < _TIE:
        return "is level"
    return f"wins by {_times(ratio)}" if ratio >= 1 else f"loses by {_times(1 / ratio)}"


def _times(ratio: float) -> str:
    return f"{ratio:.1f}×" if ratio < 10 else f"{float(f'{ratio:.2g}'):,g}×"


_DENSE = [k_off for k_off in system.K_OFFS if k_off < system.DENSE_K_OFF]

_CLAIMS: dict[str, tuple[str, str, Callable[[Study], tuple[str, str]]]] = {
    "acyclic-depth": (
        "DBT depth without rings",
        f"Depth grows as the number of bonds to the power {system.DEPTH_EXPONENT}.",
        _acyclic_depth,
    ),
    "cyclic-depth": (
        "DBT depth with rings",
        f"The largest clusters, of size {system.LARGEST_SIZE:,}, are about "
        f"{system.LARGEST_DEPTH:,} levels deep: roughly a tenth.",
        _cyclic_depth,
    ),
    "mean-size": (
        "Mean cluster size",
        "DBTs and graphs give the same averages; rings enlarge clusters.",
        _mean_size,
    ),
    "clusters": (
        "Number of clusters",
        f"It peaks at about {system.PEAK_CLUSTERS:,}, at k_off = {system.PEAK_K_OFF}.",
        _clusters,
    ),
    "acyclic-time": (
        "Time per event without rings",
        "The rejection-free DBT is the best of four schemes.",
        _acyclic_time,
    ),
    "rejection": (
        "Rejected trials",
        f"Rejection slows both methods once the ratio is over {system.COSTLY_REJECTION}.",
        _rejection,
    ),
    "cyclic-time": (
        "Time per event with rings",
        f"Below k_off = {system.DENSE_K_OFF} the DBT is {system.CYCLIC_SPEED_UP}× as fast as the "
        "standard method.",
        _cyclic_time,
    ),
    "memory": ("Memory", "DBTs need much less memory than graphs.", _memory),
}
