"""A model's rules as a table for the kernels."""

from typing import Final

import numpy as np

from dbtsim_core.base.arrays import Record, record_type
from dbtsim_core.model import Model
from dbtsim_core.snapshots.odds import steric_weight

# The ways in which a rule can fire. The first four say which partners are free monomers.
NEITHER_FREE, FIRST_FREE, SECOND_FREE, BOTH_FREE, RING, BREAK = range(6)
N_CHANNELS: Final = 6

RULE = record_type(
    # Indices are unsigned where they can be, which spares numba's test for negative ones.
    sites=(np.uint32, 2),
    first_type=np.uint32,
    second_type=np.uint32,
    # Columns of the sum tree: ordered site pairs within a cluster, with and without the pairs of
    # a site with itself. They are one column unless the rule joins like sites.
    product_column=np.uint32,
    ring_column=np.uint32,
    # Rates per ordered pair, with a monomer counted as one and a cluster as its offered sites.
    k_neither_free=np.float64,
    k_first_free=np.float64,
    k_second_free=np.float64,
    k_both_free=np.float64,
    k_ring=np.float64,
    k_off=np.float64,
)


def rule_table(model: Model) -> Record:
    table = np.zeros(len(model.rules), RULE)
    column = len(model.site_names)
    for index, (rule, sites) in enumerate(zip(model.rules, model.rule_sites, strict=True)):
        like = rule.first == rule.second
        once = 0.5 if like else 1.0  # like sites make each pair in both orders
        first, second = (steric_weight(int(n), model.steric_exponent) for n in model.valence[sites])
        table[index] = (
            sites,
            *model.site_owner[sites],
            column,
            column + like,
            once * rule.on_rate(False, False),
            once * rule.on_rate(True, False) * first,
            once * rule.on_rate(False, True) * second,
            once * rule.on_rate(True, True) * first * second,
            once * rule.k_ring,
            rule.k_off,
        )
        column += 1 + like
    return table
