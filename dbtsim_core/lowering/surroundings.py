"""Which surroundings a site can find itself in, as far as the rules can tell them apart.

The answer may include surroundings that never occur, but leaves out none that do. So a rate that is
the same in all of them is the same throughout any run.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from dbtsim_core.lowering.reactions import Context, Kind, Reaction
from dbtsim_core.model import MoleculeType

MAX_STEPS = 2_000_000
#: Stands for any partner at all.
_ANYTHING = ""


class TooIntricateError(Exception):
    """The contexts have more combinations than are worth working through."""


class Budget:
    """The work left for one model, so that no file can make its reader hang."""

    def __init__(self) -> None:
        self._left = MAX_STEPS

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise TooIntricateError


class View(NamedTuple):
    """One kind of surroundings."""

    fits: frozenset[Context]  # the contexts that hold there
    bound: bool  # the molecule has a bond on another site


class _Bond(NamedTuple):
    """One kind of bond on a site."""

    fits: frozenset[Context]  # the neighbours' contexts that its other end meets
    first_only: bool  # it can form only on a free monomer


class Surroundings:
    """What `reactions` can build from free monomers.

    Of a molecule's bonds, all but the oldest formed when it was already bound. So it has at most
    one bond of the kinds that need it to be a free monomer.
    """

    def __init__(
        self,
        molecules: Sequence[MoleculeType],
        reactions: Iterable[Reaction],
        budget: Budget,
        *,
        anything_goes: bool = False,
    ) -> None:
        self._budget = budget
        self._anything_goes = anything_goes
        self._sites = {m.name: {f"{m.name}.{s}": n for s, n in m.sites.items()} for m in molecules}
        #: By site type and partner: whether that bond forms only while the site's molecule is free.
        self._first_only: dict[str, dict[str, bool]] = {
            site: {_ANYTHING: False} if anything_goes else {}
            for sites in self._sites.values()
            for site in sites
        }
        self._views: dict[tuple[str, frozenset[Context], bool], set[View]] = {}
        closing = set()
        for reaction in reactions:
            if reaction.kind in (Kind.JOIN, Kind.CLOSE_RING):
                free = [not anything_goes and self._needs_monomer(end) for end in reaction.ends]
                for (site, partner), only in zip(_both_ways(reaction.sites), free, strict=True):
                    partners = self._first_only[site]
                    partners[partner] = partners.get(partner, True) and only
                if reaction.kind is Kind.CLOSE_RING and not any(free):
                    closing.add(reaction.sites)
        self._in_rings = self._ring_bonds(closing) if closing and not anything_goes else set()

    @property
    def has_rings(self) -> bool:
        return self._anything_goes or bool(self._in_rings)

    def in_ring(self, sites: tuple[str, str]) -> bool:
        """Whether a bond between these site types can be part of a ring."""
        return self._anything_goes or sites in self._in_rings

    def forms(self, sites: tuple[str, str]) -> bool:
        return sites[1] in self._first_only[sites[0]]

    def _other_sites(self, site: str) -> dict[str, int]:
        sites = self._sites[site.partition(".")[0]]
        self._budget.spend(len(sites) // 10)
        return {name: left for name, n in sites.items() if (left := n - (name == site))}

    def _needs_monomer(self, context: Context) -> bool:
        return dict(context.free) == self._other_sites(context.site)

    def _ring_bonds(self, closing: set[tuple[str, str]]) -> set[tuple[str, str]]:
        """The bonds on closed walks that include a bond that can close a ring."""
        from scipy.sparse import coo_array, csgraph

        # A walk leaves a molecule by one site (even nodes), and enters the next by one (odd nodes).
        node = {site: 2 * i for i, site in enumerate(self._first_only)}
        bonds = [(s, t) for s, partners in self._first_only.items() for t in partners]
        steps = [(node[s], node[t] + 1) for s, t in bonds]
        bonded = {s for s, _ in bonds}
        steps += [
            (node[s] + 1, node[t]) for s in bonded for t in self._other_sites(s) if t in bonded
        ]
        graph = coo_array(([1] * len(steps), tuple(zip(*steps, strict=True))), (2 * len(node),) * 2)
        loop = csgraph.connected_components(graph, connection="strong")[1]
        on_loop = {(s, t): loop[node[s]] for s, t in bonds if loop[node[s]] == loop[node[t] + 1]}
        closed = {on_loop.get(bond) for sites in closing for bond in _both_ways(sites)}
        return {bond for bond, which in on_loop.items() if which in closed}

    def views(self, site: str, contexts: frozenset[Context], partner: str | None) -> set[View]:
        """The surroundings of a site that is free, or is bound to `partner`."""
        key = (site, contexts, partner is not None and self._first_only[site][partner])
        if key not in self._views:
            self._views[key] = self._explore(*key)
        return self._views[key]

    def _explore(self, entry: str, contexts: frozenset[Context], has_first: bool) -> set[View]:
        """Go through the molecule's other site types, keeping the contexts that still hold."""
        sites = self._other_sites(entry)
        asked = {site for c in contexts for site, _ in c.free + c.bound}
        # Of the sites that no context mentions, all that matters is whether one can be bound.
        rest = [site for site in sites if site not in asked and self._first_only[site]]
        rest.sort(key=lambda site: all(self._first_only[site].values()))
        # There can be very many states, so their sets of contexts are kept as bits.
        bits = {context: 1 << place for place, context in enumerate(contexts)}
        states = {(sum(bits.values()), False, int(has_first))}
        for site in [*sorted(asked), *rest[:1]]:
            options = {
                (sum(bits[context] for context in also), occupied, more)
                for also, occupied, more in set(self._occupancies(site, sites[site], contexts))
            }
            self._budget.spend(len(states) * len(options) * (3 + len(contexts) // 10))
            states = {
                (fits & also, bound or occupied, firsts + more)
                for fits, bound, firsts in states
                for also, occupied, more in options
                if firsts + more <= 1
            }
        self._budget.spend(len(states) * (len(contexts) // 10))
        return {
            View(frozenset(context for context, bit in bits.items() if fits & bit), bound)
            for fits, bound, _ in states
        }

    def _occupancies(
        self, site: str, valence: int, contexts: frozenset[Context]
    ) -> Iterator[tuple[frozenset[Context], bool, int]]:
        """For each way to fill the sites of one type: what holds, if any is bound, first bonds."""
        self._budget.spend(sum(1 + len(c.free + c.bound) // 10 for c in contexts))
        limits = {
            c: (dict(c.bound).get(site, 0), valence - dict(c.free).get(site, 0)) for c in contexts
        }
        wanted = {c: [n for s, n in c.neighbours if s == site] for c in contexts}
        kinds = self._bond_kinds(site, {n for neighbours in wanted.values() for n in neighbours})
        numbers: Iterable[int] = range(valence + 1)
        if not any(wanted.values()):  # then only the numbers at which a context starts or stops
            numbers = {0, 1} | {n for low, high in limits.values() for n in (low, high + 1)}
        for number in numbers:
            for bonds in combinations_with_replacement(kinds, number) if number <= valence else ():
                self._budget.spend(3 + len(contexts) + number // 10)
                fits = frozenset(
                    c
                    for c, (low, high) in limits.items()
                    if low <= number <= high and self._seats(wanted[c], Counter(bonds))
                )
                yield fits, number > 0, sum(bond.first_only for bond in bonds)

    def _bond_kinds(self, site: str, neighbours: set[Context]) -> set[_Bond]:
        kinds = set()
        for partner, first_only in self._first_only[site].items():
            asked = frozenset(n for n in neighbours if n.site == partner)
            fits = {view.fits for view in self.views(partner, asked, site)} if asked else {asked}
            kinds |= {_Bond(each, first_only) for each in fits}
        # A bond that may form at any time can stand in for its like that must come first.
        return {k for k in kinds if not (k.first_only and _Bond(k.fits, False) in kinds)}

    def _seats(self, neighbours: list[Context], bonds: Counter[_Bond]) -> bool:
        """Whether each of these neighbours can have a bond of its own."""
        self._budget.spend(3 * len(neighbours))
        return not neighbours or any(
            neighbours[0] in bond.fits and self._seats(neighbours[1:], bonds - Counter([bond]))
            for bond in bonds
        )


def _both_ways(sites: tuple[str, str]) -> list[tuple[str, str]]:
    return [sites, (sites[1], sites[0])]
