"""Branching theory: clusters as trees whose molecules draw their bonds independently.

This is Flory and Stockmayer's theory with a type for each end, and with the true law of a
cooperative molecule's bonds in place of independent sites, as in Goldstein and Perelson's.
Every array has a leading axis, so that many moments are worked out at once.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.analysis.theory.occupancy import Occupancy
from dbtsim_core.base.arrays import Floats

#: Stands in for a probability of zero where it is a divisor or has its logarithm taken.
_TINY = 1e-300
_ALMOST_NEVER = 1e-14


class Population:
    """`molecules` (moments, types) whose units are in each state in proportion to `weights`."""

    def __init__(self, occupancy: Occupancy, molecules: Floats, weights: Floats) -> None:
        self._occupancy = occupancy
        self.molecules = molecules
        self._chance = ratio(weights, self._by_unit(weights)[:, occupancy.state_unit])
        self._bonds_per_unit = self._chance @ occupancy.held
        self._bonds_per_molecule = self._bonds_per_unit * occupancy.copies[occupancy.end_unit]
        #: (moments, ends)
        self.ends = molecules[:, occupancy.molecule] * self._bonds_per_molecule
        self.bonds = self.ends.sum(axis=1) / 2

    def _by_unit(self, by_state: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(by_state, self._occupancy.empty, axis=1)

    def _by_molecule(self, logs: NDArray[Any]) -> NDArray[Any]:
        """From logarithms for each unit to those of the product over a molecule's units."""
        occupancy = self._occupancy
        owns = occupancy.unit_molecule[:, None] == np.arange(self.molecules.shape[1])
        return logs @ (owns * occupancy.copies[:, None].astype(float))

    @cached_property
    def _log_monomer(self) -> Floats:
        # The complement stays exact for a ligand in vast excess, of which hardly any is bound.
        bound = self._by_unit(self._chance * self._occupancy.held.any(axis=1))
        empty = np.maximum(self._chance[:, self._occupancy.empty], _TINY)
        logs = np.where(bound < 0.5, np.log1p(-np.minimum(bound, 0.5)), np.log(empty))
        return self._by_molecule(logs)

    @property
    def monomers(self) -> Floats:
        """(moments, types)."""
        return self.molecules * np.exp(self._log_monomer)

    @property
    def clustered(self) -> Floats:
        """(moments, types)."""
        return -self.molecules * np.expm1(self._log_monomer)

    @cached_property
    def _offspring(self) -> Floats:
        """(moments, ends, ends): the further bonds of the molecule that is across a bond."""
        occupancy, held = self._occupancy, self._occupancy.held
        pairs = (held.T * self._chance[:, None, :]) @ held
        diagonal = np.arange(held.shape[1])
        pairs[:, diagonal, diagonal] = self._chance @ (held * (held - 1))
        same_molecule = occupancy.molecule[:, None] == occupancy.molecule
        same_unit = occupancy.end_unit[:, None] == occupancy.end_unit
        other_units = same_molecule * occupancy.copies[occupancy.end_unit] - same_unit
        mean = self._bonds_per_unit
        further = ratio(pairs, mean[:, :, None]) + other_units * mean[:, None, :]
        return (further * (mean[:, :, None] > 0))[:, occupancy.opposite]

    @cached_property
    def branching_ratio(self) -> Floats:
        """(moments,): the factor by which bonds multiply with each step outwards. A gel has > 1."""
        linking = self._occupancy.linking
        roots = np.linalg.eigvals(self._offspring[:, linking][:, :, linking])
        return np.abs(roots).max(axis=1, initial=0)

    def squared_sizes(self, counted: Floats) -> Floats:
        """(moments,): Σ size² over clusters, with sizes that count each type so. Needs a sol."""
        occupancy = self._occupancy
        own = counted[occupancy.molecule]
        across = _solve(self._offspring, own[occupancy.opposite])
        return self.clustered @ counted + (self.ends * across) @ own

    def _generate(self, across: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Weigh each bond by `across` (moments, ends), and multiply over a molecule's bonds.

        Returns the states' new weights, and the mean product for a random molecule of each type
        and for the molecule across each end, without the bond that led there.
        """
        occupancy = self._occupancy
        weights = self._chance * np.exp(np.log(across) @ occupancy.held.T)
        unit_logs = np.log(self._by_unit(weights) + _TINY)
        logs = self._by_molecule(unit_logs)
        other_units = np.exp(logs[:, occupancy.molecule] - unit_logs[:, occupancy.end_unit])
        this_unit = ratio(weights @ occupancy.held / across, self._bonds_per_unit)
        further = np.where(self._bonds_per_unit > 0, this_unit * other_units, 1)
        return weights, np.exp(logs), further[:, occupancy.opposite]

    def sol(self, gelled: NDArray[np.bool_]) -> Population:
        """The molecules outside the gel of the `gelled` moments: a population in their turn."""
        # From below, Newton's method climbs to the chance that a bond leads to a finite branch.
        least = np.where(gelled, _ALMOST_NEVER, 1)[:, None]
        finite = least * np.ones(self.ends.shape)
        for _ in range(100):
            weights, in_sol, implied = self._generate(finite)
            sol = Population(self._occupancy, self.molecules * np.minimum(in_sol, 1), weights)
            slope = implied[:, :, None] * sol._offspring / finite[:, None, :]
            before, finite = finite, finite + _solve(slope, implied - finite)
            finite = np.clip(finite, least, 1)
            if np.abs(finite - before).max() < 1e-12:
                break
        return sol

    def size_distribution(
        self, counted: Floats, largest: int, checkpoint: Callable[[], object]
    ) -> Floats:
        """The finite clusters of each size from 1 to `largest`, for a population of one moment.

        They are the coefficients of a generating function, which a Fourier transform reads from
        its values on a circle. Just inside the unit circle it converges even at the gel point.
        """
        occupancy = self._occupancy
        points = 4 * max(largest, 16)
        radius = 1e-10 ** (1 / points)
        z = radius * np.exp(-2j * np.pi * np.arange(points // 2 + 1) / points)
        marks = z[:, None] ** counted
        partner = marks[:, occupancy.molecule[occupancy.opposite]]
        across = np.full(partner.shape, _ALMOST_NEVER, dtype=complex)
        for _ in range(20 * points):
            checkpoint()
            _, whole, further = self._generate(across)
            before, across = across, partner * further + _TINY
            if np.abs(across - before).max(initial=0) < 1e-13:
                break
        by_molecule = (marks * (self.molecules * whole - self.monomers)) @ counted
        sizes = np.arange(1, largest + 1)
        molecules = np.fft.irfft(by_molecule, points)[sizes] / radius**sizes
        noise = 1e-10 * float(self.clustered[0] @ counted) + 1e-13 * self.molecules[0] @ counted
        return np.where(molecules > noise, molecules / sizes, 0)


def ratio(part: NDArray[Any], whole: NDArray[Any]) -> NDArray[Any]:
    """`part` / `whole`, and 0 where there is no whole."""
    return part / np.where(whole > _TINY, whole, np.inf)


def _solve(offspring: Floats, own: Floats) -> Floats:
    """x = own + offspring x, for each moment. The nudge keeps an endless chain solvable."""
    identity = (1 + 1e-13) * np.eye(offspring.shape[1])
    sources = np.broadcast_to(own, offspring.shape[:2])
    return np.linalg.solve(identity - offspring, sources[:, :, None])[:, :, 0].astype(np.float64)
