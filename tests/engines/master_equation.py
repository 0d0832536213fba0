"""The exact law of a tiny system, from the master equation on its site graphs.

This is the model's definition, spelt out pair by pair. It shares no code with the engines.
"""

from collections import Counter, defaultdict
from itertools import permutations

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from dbtsim_core import Simulation


def exact_law(model, time, later=None, latecomer=None):
    """{outcome: probability} at `time`, or after as long again with the rates of `later`.

    One more molecule, of the type `latecomer`, takes part in that second half alone.
    """
    kinds = [m for m in model.molecules for _ in range(m.count)]
    away = len(kinds)
    kinds += [m for m in model.molecules if m.name == latecomer]
    phases = [model] if later is None else [model, later]
    states, index, moves = [()], {(): 0}, [defaultdict(float) for _ in phases]
    for source, bonds in enumerate(states):  # the list grows as states are found
        for phase, entries in zip(phases, moves, strict=True):
            for after, rate in _transitions(phase, kinds, bonds):
                too_soon = entries is moves[0] and any(away in bond[1:] for bond in after)
                if rate > 0 and not too_soon:
                    if after not in index:
                        index[after] = len(states)
                        states.append(after)
                    entries[index[after], source] += rate
                    entries[source, source] -= rate
    probability = np.eye(1, len(states))[0]
    for entries in moves:
        places = tuple(zip(*entries, strict=True))
        generator = sparse.csc_array((list(entries.values()), places), shape=(len(states),) * 2)
        probability = expm_multiply(generator * time, probability)
    law = Counter()
    for bonds, p in zip(states, probability, strict=True):
        law[_outcome(model, kinds, bonds)] += p
    return law


def _transitions(model, kinds, bonds):
    """A bond is (rule, molecule with the first site, molecule with the second)."""
    clusters, free = _clusters(kinds, bonds), _free_sites(model, kinds, bonds)
    for place, (rule, _, _) in enumerate(bonds):
        yield bonds[:place] + bonds[place + 1 :], model.rules[rule].k_off

    def offered(molecule, site):
        if not free[molecule][site]:
            return 0
        in_cluster = sum(free[other][site] for other in clusters[molecule])
        return free[molecule][site] * in_cluster**model.steric_exponent / in_cluster

    for number, rule in enumerate(model.rules):
        for i, j in permutations(range(len(kinds)), 2):
            if rule.first == rule.second and i > j:
                continue
            alone = len(clusters[i]) == 1, len(clusters[j]) == 1
            k = rule.k_ring if j in clusters[i] else rule.on_rate(*alone)
            pairs = offered(i, rule.first) * offered(j, rule.second)
            yield tuple(sorted([*bonds, (number, i, j)])), k * pairs


def _clusters(kinds, bonds):
    clusters = [frozenset([molecule]) for molecule in range(len(kinds))]
    for _, i, j in bonds:
        joined = clusters[i] | clusters[j]
        for molecule in joined:
            clusters[molecule] = joined
    return clusters


def _free_sites(model, kinds, bonds):
    free = [Counter({f"{kind.name}.{site}": n for site, n in kind.sites.items()}) for kind in kinds]
    for rule, i, j in bonds:
        free[i][model.rules[rule].first] -= 1
        free[j][model.rules[rule].second] -= 1
    return free


def _outcome(model, kinds, bonds):
    """The sorted clusters, each as its composition and then its free sites."""
    free = _free_sites(model, kinds, bonds)
    return tuple(
        sorted(
            tuple(sum(kinds[i] is kind for i in cluster) for kind in model.molecules)
            + tuple(sum(free[i][site] for i in cluster) for site in model.site_names)
            for cluster in set(_clusters(kinds, bonds))
            if len(cluster) > 1
        )
    )


def simulated_outcomes(model, time, runs, later=None, latecomer=None, **options):
    simulation = Simulation(model, seed=2011, **options)
    seen = Counter()
    for replicate in range(runs):
        simulation.update(model)
        simulation.restart([replicate])
        simulation.advance(time)
        if later:
            simulation.update(later)
            if latecomer:
                simulation.add_monomers(latecomer, 1)
            simulation.advance(2 * time)
        census = simulation.census()
        rows = np.hstack([census.composition, census.free_sites]).tolist()
        seen[tuple(sorted(map(tuple, rows)))] += 1
    return seen


def settled_outcomes(model, spacing, samples, **options):
    """Outcomes along one long run, which are cheap enough to show a small bias."""
    simulation = Simulation(model, seed=2011, **options)
    rows = simulation.sample(spacing * np.arange(3, samples + 3))
    column = dict(zip(simulation.columns, rows.T, strict=True))
    squares = np.rint(column["average_cluster_occupancy"] * model.counts.sum())
    names = ["bonds", "clusters", "largest_cluster", *(f"free_{n}" for n in model.molecule_names)]
    return Counter(zip(*(column[name].tolist() for name in names), squares.tolist(), strict=True))


def as_settled_outcomes(model, law):
    n_types, merged = len(model.molecules), Counter()
    for outcome, p in law.items():
        clusters = np.reshape(outcome, (len(outcome), n_types + len(model.site_names)))
        composition, free_sites = clusters[:, :n_types], clusters[:, n_types:]
        bonds = ((composition @ model.monomer_sites).sum() - free_sites.sum()) / 2
        largest = (composition @ model.size_weights).max(initial=0)
        free = model.counts - composition.sum(axis=0)
        squares = (composition.sum(axis=1) ** 2).sum() + free.sum()
        merged[bonds, len(outcome), largest, *free, squares] += p
    return merged


def p_value(seen, law):
    """A chi-squared test of the whole distribution. Rare outcomes are pooled."""
    if any(law.get(outcome, 0) <= 0 for outcome in seen):
        return 0.0
    expected = np.array(list(law.values())) * seen.total()
    observed = np.array([seen[outcome] for outcome in law])
    rare = expected < 8
    if rare.any():
        expected, observed = (np.append(x[~rare], x[rare].sum()) for x in (expected, observed))
    assert len(expected) > 3, "too few outcomes to tell anything"
    return stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(expected) - 1)
