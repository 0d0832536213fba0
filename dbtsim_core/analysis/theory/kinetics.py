"""Mean-field kinetics: every free site meets the whole population's free sites."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from dbtsim_core.analysis.theory.occupancy import NoTheory, Occupancy, Rates
from dbtsim_core.base.arrays import Floats

#: Amounts are numbers of molecules or sites. Smaller ones than this are integration noise.
NEGLIGIBLE = 1e-7
_TOLERANCE = 1e-6
_MAX_STEPS = 10_000
#: Up to here LSODA's dense algebra is the faster; beyond it, BDF's sparse algebra.
_DENSE_STATES = 150
#: Before SciPy 1.17, LSODA can work on only one problem at a time.
_LSODA = threading.Lock()

Checkpoint = Callable[[], object]


class Equations:
    """d amounts / dt, for one set of rates.

    A *channel* is an end on a monomer, or on a molecule in a cluster. Each step between two states
    binds through one channel, at a rate that is linear in the free sites of the opposite end's two.
    """

    def __init__(self, occupancy: Occupancy, rates: Rates) -> None:
        self._lower, self._upper = occupancy.lower, occupancy.upper
        self._free_sites = occupancy.free_sites
        end = occupancy.step_end
        self._channel = 2 * end + ~np.isin(self._lower, occupancy.empty)
        self._unbinding = rates.off[end] * occupancy.held[self._upper, end]
        self._states = len(occupancy.state_unit)
        # (channels, 2): the two channels that each one meets, and at what rates.
        self._partners = np.repeat(2 * occupancy.opposite, 2)[:, None] + [0, 1]
        self._on = rates.on.reshape(-1, 2)

    def _binding(self, offered: Floats) -> Floats:
        """(steps,): the rate at which one free site binds."""
        by_channel = np.maximum(np.bincount(self._channel, offered, len(self._on)), 0)
        return np.vecdot(self._on, by_channel[self._partners])[self._channel]

    def change(self, _time: float, amounts: Floats) -> Floats:
        offered = self._free_sites * amounts[self._lower]
        # Taking the net flux first keeps rounding from creating molecules in long steps.
        flux = offered * self._binding(offered) - self._unbinding * amounts[self._upper]
        gained: Any = np.bincount(self._upper, flux, self._states)
        return gained - np.bincount(self._lower, flux, self._states)

    def jacobian(self, _time: float, amounts: Floats) -> Any:
        dense = self._states <= _DENSE_STATES
        offered = self._free_sites * amounts[self._lower]
        channels = np.arange(len(self._on))

        def matrix(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
            if dense:
                made = np.zeros(shape)
                np.add.at(made, (rows, columns), values)
                return made
            from scipy.sparse import csc_array

            return csc_array((values, (rows, columns)), shape=shape)

        def moved(values: Floats, columns: Any, width: int) -> Any:
            """Each step's value, added to its upper state's row and taken from its lower's."""
            shape = (self._states, width)
            return matrix(values, self._upper, columns, shape) - matrix(
                values, self._lower, columns, shape
            )

        n = len(channels)
        offers = matrix(self._free_sites, self._channel, self._lower, (n, self._states))
        meets = matrix(self._on.ravel(), np.repeat(channels, 2), self._partners.ravel(), (n, n))
        return (
            moved(self._free_sites * self._binding(offered), self._lower, self._states)
            - moved(self._unbinding, self._upper, self._states)
            + moved(offered, self._channel, n) @ meets @ offers
        )


class TimeCourse:
    """The amounts of all states, from free monomers at time 0 until `end`.

    The rates of `occupancy` take over at `starts`. If `end` is infinite, the course goes on until
    nothing changes any more.
    """

    def __init__(
        self, occupancy: Occupancy, starts: Sequence[float], end: float, checkpoint: Checkpoint
    ) -> None:
        self._occupancy = occupancy
        self._checkpoint = checkpoint
        #: The times to which the solver stepped. They are dense where things happen.
        self.times = [0.0]
        self._amounts = [occupancy.start]
        self._pieces: list[Callable[[Floats], Floats]] = []
        for rates, until in zip(occupancy.rates, [*starts[1:], math.inf], strict=True):
            if len(occupancy.rule) and min(until, end) > self.times[-1]:
                self._integrate(rates, min(until, end))

    def __call__(self, times: Floats) -> Floats:
        """(times, states)."""
        amounts = np.tile(self._amounts[-1], (len(times), 1))
        amounts[times == 0] = self._amounts[0]
        pieces = np.searchsorted(self.times, times) - 1
        for piece in np.unique(pieces[(pieces >= 0) & (times < self.times[-1])]):
            amounts[pieces == piece] = self._pieces[piece](times[pieces == piece]).T
        return np.where(amounts > NEGLIGIBLE, amounts, 0)

    def relaxation_time(self) -> float:
        """When each rule's bonds have come to stay within a tenth of their noise of the end."""
        bonds = self._occupancy.bonds(np.array(self._amounts))
        noise = np.sqrt(np.minimum(np.abs(bonds[-1]), np.abs(bonds - bonds[-1]).max(axis=0)))
        away = np.flatnonzero((np.abs(bonds - bonds[-1]) > 0.1 * noise + 1e-3).any(axis=1))
        return self.times[away[-1] + 1] if len(away) else 0.0

    def _integrate(self, rates: Rates, until: float) -> None:
        self._checkpoint()
        small = len(self._amounts[0]) <= _DENSE_STATES
        with _LSODA if small else nullcontext(), np.errstate(all="ignore"):
            if not self._step_through(rates, until, small):
                raise NoTheory(
                    "Theory's equations could not be solved: the rates are too far apart."
                )

    def _step_through(self, rates: Rates, until: float, small: bool) -> bool:
        from scipy.integrate import BDF, LSODA

        equations = Equations(self._occupancy, rates)
        slowest, fastest = _time_scales(self._occupancy, rates)
        # Each set of rates has its own clock, or a first step could vanish beside a late start.
        start = self.times[-1]
        solver = (LSODA if small else BDF)(
            equations.change,
            0,
            self._amounts[-1],
            min(until - start, 1e300),
            first_step=min(1e-6 * fastest, until - start),
            jac=equations.jacobian,
            rtol=_TOLERANCE,
            atol=NEGLIGIBLE / 10,
        )
        earlier, next_look = None, 10 * slowest
        for _ in range(_MAX_STEPS):
            if not small:  # small systems take milliseconds, and must not wait with the lock held
                self._checkpoint()
            if not _step(solver):
                return False
            self._record(solver, start, until)
            if solver.status == "finished":
                return True
            if solver.t > next_look:
                if earlier is not None and np.allclose(solver.y, earlier, _TOLERANCE, 1e-4):
                    self._rest(until)
                    return True
                earlier, next_look = solver.y.copy(), 2 * solver.t
        return False

    def _record(self, solver: Any, start: float, until: float) -> None:
        self._pieces.append(partial(_shifted, solver.dense_output(), start))
        self.times.append(until if solver.status == "finished" else start + solver.t)
        self._amounts.append(solver.y.copy())

    def _rest(self, until: float) -> None:
        """Nothing changes any more."""
        if until < math.inf:
            amounts = self._amounts[-1]
            self._pieces.append(partial(_constant, amounts))
            self.times.append(until)
            self._amounts.append(amounts)


def _shifted(piece: Callable[[Floats], Floats], start: float, times: Floats) -> Floats:
    return piece(times - start)


def _constant(amounts: Floats, times: Floats) -> Floats:
    return np.repeat(amounts[:, None], len(times), axis=1)


def _step(solver: Any) -> bool:
    try:
        solver.step()
    except (ArithmeticError, RuntimeError, ValueError, Warning):  # as from a singular matrix
        return False
    return solver.status != "failed" and bool(np.isfinite(solver.y).all())


def _time_scales(occupancy: Occupancy, rates: Rates) -> tuple[float, float]:
    """The longest and shortest times in which a bond breaks or a site binds among monomers."""
    model = occupancy.model
    sites = model.counts[occupancy.molecule] * model.valence[occupancy.site].astype(float)
    partners = np.maximum(sites, sites[occupancy.opposite])
    speeds = np.append(rates.on * partners[:, None, None], rates.off)
    speeds = speeds[speeds > 1e-200]
    return (1 / speeds.min(), 1 / speeds.max()) if len(speeds) else (1, 1)
