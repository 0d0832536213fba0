"""Hypothesis strategies for small models."""

from itertools import combinations_with_replacement

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from dbtsim_core import BondRule, Model, MoleculeType

RATES = st.sampled_from([0.0, 0.3, 1.0, 2.5])


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def models(draw, *, for_dbt=False, steric=True, max_count=8):
    """Up to three molecule types and four rules; `for_dbt` drops rings that no DBT can close."""
    molecules = [
        MoleculeType(
            name,
            draw(st.integers(0, max_count).map(lambda n: max_count - n)),
            {site: draw(st.integers(1, 3)) for site in "xy"[: draw(st.integers(1, 2))]},
        )
        for name in "ABC"[: draw(st.integers(1, 3))]
    ]
    valence = {f"{m.name}.{site}": n for m in molecules for site, n in m.sites.items()}
    pairs = list(combinations_with_replacement(valence, 2))
    all_pairs_alike = draw(st.booleans())
    rules = []
    for pair in draw(st.lists(st.sampled_from(pairs), min_size=1, max_size=4, unique=True)):
        first, second = draw(st.permutations(pair))
        k_on, k_first = draw(st.sampled_from([1.0, 0.3, 2.5, 0.0])), draw(st.none() | RATES)
        k_ring = k_on if all_pairs_alike else draw(RATES)
        if for_dbt and first[0] == second[0] and (first != second or valence[first] > 1):
            k_ring = 0
        rules.append(
            BondRule(
                first,
                second,
                k_on=k_on,
                k_off=draw(st.sampled_from([1.0, 4.0, 0.3, 0.0])),
                k_ring=k_ring,
                k_on_first_free=k_first,
                k_on_second_free=k_first if first == second else draw(st.none() | RATES),
                k_on_both_free=draw(st.none() | RATES),
            )
        )
    return Model(
        molecules,
        rules,
        size_by=draw(st.sampled_from([None, "A"])),
        steric_exponent=draw(st.sampled_from([1, 1, 2 / 3, 0])) if steric else 1,
    )
