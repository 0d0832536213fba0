"""Systems small enough for the master equation, and the comparison with it."""

from functools import cache

from dbtsim_core import BondRule, Model, MoleculeType, load
from tests.engines import master_equation as exact


def tiny_tlbr(**changes):
    values = {"n_ligands": 2, "n_receptors": 3, "k_capture": 0.2, "k_crosslink": 1, "k_off": 1}
    return load("tlbr", **values | changes)


def patchy(**changes):
    return load("patchy", **{"n_particles": 5, "valence": 3, "k_on": 0.3, "k_off": 1} | changes)


def three_types(ring):
    """B's site u is wanted by two rules, and C's single site binds its own kind."""
    return Model(
        [
            # Four sites make the fragments' odds uneven enough for a wrong split to show.
            MoleculeType("A", 2, {"x": 2 if ring else 4}),
            MoleculeType("B", 1 if ring else 2, {"u": 3 if ring else 2, "v": 1}),
            MoleculeType("C", 2, {"y": 1, "z": 1}),
        ],
        [
            BondRule(
                "A.x",
                "B.u",
                k_on=1.0,
                k_on_first_free=0.3,
                k_on_second_free=2.0,
                k_on_both_free=0.6,
                k_off=1.0,
                k_ring=0.4 * ring,
            ),
            BondRule("B.u", "C.y", k_on=0.7, k_off=2.0, k_ring=1.5 * ring),
            BondRule("C.y", "A.x", k_on=0.5, k_off=0.6, k_on_both_free=0.1),
            BondRule("C.z", "C.z", k_on=1.2, k_off=1.5, k_on_both_free=0.4, k_ring=2.0 * ring),
        ],
    )


def head_to_tail():
    rule = BondRule("M.head", "M.tail", k_on=0.8, k_ring=0.5, k_off=1, k_on_first_free=0.3)
    return Model([MoleculeType("M", 4, {"head": 1, "tail": 2})], [rule])


ANY_ENGINE = {
    "tlbr phi=0": tiny_tlbr(),
    "tlbr phi=0.3": tiny_tlbr(phi=0.3),
    "tlbr phi=1": tiny_tlbr(phi=1),
    "tlbr steric": tiny_tlbr(phi=0.5, steric_exponent=0.5, k_capture=0.6),
    "homotypic": patchy(),
    "three types": three_types(ring=0),
    "three types with rings": three_types(ring=1),
}
GRAPH_ONLY = {
    "homotypic phi=0.4": patchy(n_particles=4, phi=0.4),
    "homotypic phi=1": patchy(n_particles=4, phi=1),
    "homotypic steric": patchy(n_particles=4, phi=1, steric_exponent=2 / 3, k_on=0.8),
    "head to tail": head_to_tail(),
}
SYSTEMS = ANY_ENGINE | GRAPH_ONLY
#: The lowest p-value that passes.
SIGNIFICANCE = 1e-4


@cache
def _laws(name):
    model = SYSTEMS[name]
    return exact.exact_law(model, 1), exact.as_settled_outcomes(model, exact.exact_law(model, 30))


def agreement(name, **options):
    """The lower of two p-values: on the way to equilibrium, and there."""
    early, settled = _laws(name)
    return min(
        exact.p_value(exact.simulated_outcomes(SYSTEMS[name], 1, 3000, **options), early),
        exact.p_value(exact.settled_outcomes(SYSTEMS[name], 5, 80_000, **options), settled),
    )
