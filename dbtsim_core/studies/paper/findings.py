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
        f"The exponent is {total.exponent:.3f} ± {total.error:.3f} for the whole tree (total), "
        f"and {searched.exponent:.3f} ± {searched.error:.3f} for the levels above a bond that "
        "breaks (searched)."
    )
    return text, _verdict(miss <= _EXPONENT_TOLERANCE, miss <= 2 * _EXPONENT_TOLERANCE)


def _cyclic_depth(study: Study) -> tuple[str, str]:
    bins = study.rows("depth", phi=CYCLIC)
    largest, papers_size = bins[-1], system.LARGEST_SIZE * study.scale
    there = np.interp(papers_size, [row.size for row in bins], [row.total_depth for row in bins])
    share = largest.total_depth / largest.size
    text = (
        f"The largest, of size {_about(largest.size)}, are {_about(largest.total_depth)} levels "
        f"deep ({share:.0%} of their size). A break searches {_about(largest.searched_depth)}. "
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
        f"In {len(gaps)} comparisons they differ by a typical {rms:.1f} standard errors (chance "
        f"alone gives about 1), and by {worst:.1f} at most. Rings make the mean size up to "
        f"{_times(gain)} as large, at k_off = {k_off:g}."
    )
    if unsettled:
        text += f" Runs that did not reach equilibrium: {unsettled}."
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
    def leads(engine: str, *samplings: str) -> list[float]:
        """Of the rejection-free DBT over the fastest of these, in a gel and in a sol."""
        return [
            min(_seconds(study, ACYCLIC, engine, way, k_offs) for way in samplings)
            / _seconds(study, ACYCLIC, "dbt", "rejection-free", k_offs)
            for k_offs in (_DENSE, _DILUTE)
        ]

    standard = leads("graph-standard", "rejection-free", "rejection")
    rejection, tours = leads("dbt", "rejection"), leads("graph", "rejection-free")
    gel, sol = (
        f"{_speed(standard[i])} the standard method, {_speed(rejection[i])} the DBT with "
        f"rejection, and {_speed(tours[i])} Euler tours"
        for i in (0, 1)
    )
    lead = min(standard[0], rejection[0])
    return f"In a gel it is {gel}. In a sol it is {sol}.", _verdict(lead >= _CLOSE, lead >= 1)


def _rejection(study: Study) -> tuple[str, str]:
    worst = study.rows("timing", phi=ACYCLIC, engine="dbt", sampling="rejection")[0]
    dbt, standard = (
        _seconds(study, ACYCLIC, engine, "rejection", [worst.k_off])
        / _seconds(study, ACYCLIC, engine, "rejection-free", [worst.k_off])
        for engine in ("dbt", "graph-standard")
    )
    text = (
        f"With {worst.rejection_ratio:.1%} of trials rejected, an event takes {_times(dbt)} as "
        f"long on the DBT as it does without rejection, and {_times(standard)} as long on the "
        "standard method."
    )
    return text, _verdict(min(dbt, standard) >= _CLOSE, max(dbt, standard) >= _CLOSE)


def _cyclic_time(study: Study) -> tuple[str, str]:
    dbt, standard, best = (
        _seconds(study, CYCLIC, engine, "rejection", _DENSE)
        for engine in ("dbt", "graph-standard", "graph")
    )
    tours = _seconds(study, system.NEARLY_CYCLIC, "graph", "rejection", _DENSE)
    text = (
        f"It is {_times(standard / dbt)} as fast there, and {_speed(tours / dbt)} Euler tours. "
        f"It is {_speed(best / dbt)} a graph that keeps no track of clusters, which is possible "
        "when rings close freely (phi = 1)."
    )
    return text, _nearness(standard / dbt / system.CYCLIC_SPEED_UP)


def _memory(study: Study) -> tuple[str, str]:
    rows = study.rows("memory", ligand_valence=system.LIGAND_VALENCE)
    dbt, graph, tours = (row.bytes for row in rows)
    text = (
        f"With {system.LIGAND_VALENCE} sites on a ligand, the DBT holds {dbt / 1e6:.3g} MB and "
        f"the standard method {graph / 1e6:.3g} MB: the DBT needs {dbt / graph:.0%} as much. "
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


def _speed(ratio: float) -> str:
    """Of one that takes 1 / ratio of another's time. The other's name follows."""
    if max(ratio, 1 / ratio) < _TIE:
        return "level with"
    return f"{_times(ratio)} as fast as" if ratio >= 1 else f"{_times(1 / ratio)} as slow as"


def _times(ratio: float) -> str:
    return f"{ratio:.1f}×" if ratio < 10 else f"{float(f'{ratio:.2g}'):,g}×"


_DENSE = [k_off for k_off in system.K_OFFS if k_off < system.DENSE_K_OFF]
_DILUTE = [k_off for k_off in system.K_OFFS if k_off >= system.PEAK_K_OFF]

_CLAIMS: dict[str, tuple[str, str, Callable[[Study], tuple[str, str]]]] = {
    "acyclic-depth": (
        "DBT depth without rings",
        f"A tree's depth grows as its number of bonds to the power {system.DEPTH_EXPONENT}.",
        _acyclic_depth,
    ),
    "cyclic-depth": (
        "DBT depth with rings",
        f"The largest clusters, of size {system.LARGEST_SIZE:,}, are about "
        f"{system.LARGEST_DEPTH:,} levels deep: roughly a tenth of their size.",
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
        "The DBT with rejection-free sampling is the fastest of four schemes. (This is judged in "
        f"a gel, at k_off below {system.DENSE_K_OFF}.)",
        _acyclic_time,
    ),
    "rejection": (
        "Rejected trials",
        "Rejection sampling slows both methods once over "
        f"{system.COSTLY_REJECTION:.0%} of trials are rejected.",
        _rejection,
    ),
    "cyclic-time": (
        "Time per event with rings",
        f"In a gel, at k_off below {system.DENSE_K_OFF}, the DBT is {system.CYCLIC_SPEED_UP}× as "
        "fast as the standard method.",
        _cyclic_time,
    ),
    "memory": ("Memory", "DBTs need much less memory than graphs.", _memory),
}
