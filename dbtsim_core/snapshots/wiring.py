"""A site graph whose molecules can be recognised at a later moment."""

from typing import NamedTuple

from dbtsim_core.base.arrays import Ints
from dbtsim_core.snapshots.forest import SiteGraph


class Wiring(NamedTuple):
    graph: SiteGraph
    #: (molecules,): tells each from the others of its type. It lasts while the molecule has a
    #: bond, unless the population is rearranged; afterwards another molecule may get it.
    seats: Ints
    #: (bonds, 2): which of its molecule's sites each end is, counted from 0.
    sites: Ints
