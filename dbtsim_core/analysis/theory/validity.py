"""Where theory holds, and a sentence on why it does not elsewhere."""

import numpy as np

from dbtsim_core.analysis.theory.occupancy import CLUSTERED, MONOMER, Occupancy, Rates
from dbtsim_core.base.arrays import Floats, Ints
from dbtsim_core.model import Model

#: Where the branching ratio is only an estimate, this value of it is taken to be near a gel.
CAUTIOUS_RATIO = 0.7

GEL = (
    "Theory stops at the gel point. Past it, theory holds only if rings close as readily as "
    "separate clusters join (phi = 1)."
)
NEAR_GEL = (
    "Theory stops well before the gel point, which it can only estimate for this model. Past it, "
    "theory holds only if rings close as readily as separate clusters join (phi = 1)."
)
CRITICAL = (
    "Mean sizes are left out where the system's finite size limits them, as it does close to the "
    "gel point."
)
SEVERAL_GELS = "Cluster sizes are left out where separate gels form."


def obstacle(model: Model, occupancy: Occupancy, rates: Rates) -> str:
    """Why mean field is wrong from the moment that these rates apply, if it is."""
    if model.steric_exponent != 1:
        return (
            "There is no theory with steric weights: they make a site's rates depend on its "
            "whole cluster."
        )
    favoured = occupancy.linking & (rates.ring > rates.on[:, CLUSTERED, CLUSTERED] * (1 + 1e-9))
    if favoured.any():
        return (
            f"There is no theory while {model.rules[occupancy.rule[favoured][0]].name} closes "
            "rings faster than it joins clusters: theory takes small clusters to be trees."
        )
    return ""


def rings_close_freely(occupancy: Occupancy, rates: Rates) -> bool:
    """Whether no rate depends on two sites being in one cluster, so that mean field is exact."""
    alike = np.isclose(rates.ring, rates.on[:, CLUSTERED, CLUSTERED], rtol=1e-9, atol=0)
    return bool(alike[occupancy.linking].all())


def correlation(occupancy: Occupancy, at_equilibrium: bool) -> str:
    """Why neighbours do not draw their bonds independently, if they do not.

    An old bond has had time to attract others to a cooperative molecule. With such a molecule at
    both of its ends, its age ties their other bonds together. Detailed balance undoes that.
    """
    cooperative = occupancy.cooperative[occupancy.molecule]
    both = cooperative & cooperative[occupancy.opposite]
    if not both.any() or (at_equilibrium and _detailed_balance(occupancy)):
        return ""
    return (
        f"There is no theory of cluster sizes: both partners of "
        f"{occupancy.model.rules[occupancy.rule[both][0]].name} bind at other rates once they are "
        "in a cluster, so the bonds of neighbours are not independent."
    )


def _detailed_balance(occupancy: Occupancy) -> bool:
    """Whether being a monomer changes all of a molecule's on-rates by one factor."""
    rates = occupancy.rates[-1]
    if not (rates.off.all() and rates.on.all()):
        return False
    factors = rates.on[:, MONOMER] / rates.on[:, CLUSTERED]
    own = [factors[occupancy.molecule == molecule] for molecule in np.unique(occupancy.molecule)]
    return all(np.allclose(each, each[0, 0], rtol=1e-9, atol=0) for each in own)


def can_branch(occupancy: Occupancy) -> bool:
    """Whether some molecule can link to three others that link on. Chains and stars never gel."""
    model = occupancy.model
    sites = np.unique(occupancy.site[occupancy.linking])
    return bool(model.monomer_sites[:, sites].sum(axis=1).max() > 2)


def gel_count(occupancy: Occupancy, in_gel: Floats) -> Ints:
    """(moments,): how many gels `in_gel` (moments, types) make up. Unlinked types share none."""
    from scipy.sparse.csgraph import connected_components

    linking = occupancy.linking
    links = np.zeros((in_gel.shape[1],) * 2, dtype=bool)
    links[occupancy.molecule[linking], occupancy.molecule[occupancy.opposite[linking]]] = True
    _, group = connected_components(links)
    member = (group[:, None] == np.unique(group)) & (links.sum(axis=1, keepdims=True) > 0)
    return (in_gel @ member > 0.5).sum(axis=1)
