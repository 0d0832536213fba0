"""A query as the steps that match it, and as the walks that find it again after a change."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dbtsim_core.base.arrays import NULL
from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.alphabet import Alphabet, Like
from dbtsim_core.engines.rules.compiling.signatures import Class, Need, Signatures, counts_suffice
from dbtsim_core.engines.rules.tables import CHOOSE, COPY, OWNER, PARTNER, ROOT_IMAGE
from dbtsim_core.model import patterns
from dbtsim_core.model.chemistry import WHOLE, Scheme
from dbtsim_core.model.patterns import Pattern, Site, Slot, bonds, parts
from dbtsim_core.model.source import NOWHERE
from dbtsim_core.model.terms import Query


class Step(NamedTuple):
    """As in `tables.STEP`, with steps counted from the plan's first. `given` is an image."""

    kind: int
    source: int = NULL
    given: int = NULL
    need: int = 0
    addend: int = 0
    offset: int = 0
    choices: int = 1
    state: int = NULL
    least_contact: int = 0
    most_contact: int = 0
    after: int = NULL
    linked: int = NULL
    equals: int = NULL
    rivals: tuple[int, ...] = ()


class Edge(NamedTuple):
    """As in `tables.WALK`."""

    offset: int
    choices: int
    contact: int
    may_return: bool


Path = tuple[Edge, ...]


class Trigger(NamedTuple):
    """A site's change that can make or end a match, and the way from there to the root."""

    site_type: int
    state: int  # or NULL for its bond
    comes: bool  # as against going
    path: Path
    #: If it can make a match: what the site's molecule must then meet. If it can end one, None.
    need: Need | None
    #: Whether only the closing or opening of a ring can do that.
    in_ring: bool = False


class Vocabulary(NamedTuple):
    """What all the plans of a scheme share."""

    scheme: Scheme
    alphabet: Alphabet
    signatures: Signatures


class Plan:
    """The steps that settle the centre come first, so that context is only tried until it fits."""

    def __init__(self, shared: Vocabulary, query: Query, pins: Mapping[Slot, int] = {}) -> None:
        """`pins` are images that these slots must have. Add each part with `start`."""
        self._scheme, self._alphabet, self._signatures = shared
        self._query, self._pins, self._molecules = query, pins, query.molecules
        self._partner = bonds(NOWHERE, Pattern(query.molecules))
        #: Whether its molecules are sure to differ: without rings, two paths never meet.
        self._is_tree = not (self._scheme.has_rings or query.same)
        self._is_tree &= len(parts(len(self._molecules), self._partner)) == 1
        self.steps: list[Step] = []
        #: NULL for a site that its molecule's signature settles.
        self.step_of: dict[Slot, int] = {}
        #: From each molecule that has a step, back to the root.
        self.paths: dict[int, Path] = {}
        self._needs: dict[int, Need] = {}
        self._arrivals: set[Slot] = set()
        self._leaves: set[int] = set()
        #: The sites of which a signature says all, unless they lead to more.
        self._counted: set[Slot] = set()
        #: Like sites in one role are matched in one order, which stands for so many.
        self.orders = 1

    @classmethod
    def of(cls, shared: Vocabulary, query: Query) -> "Plan":
        plan = cls(shared, query)
        plan.start(query.centre[0][0] if query.centre else 0, Step(COPY, given=ROOT_IMAGE))
        return plan

    def start(self, root: int, step: Step) -> None:
        """Add the steps for all that hangs together with this molecule."""
        links = self._spanning_tree(root)
        needed = {molecule for molecule, _ in self._query.centre}
        for child, (parent, _) in reversed(links.items()):
            needed |= {parent} if child in needed else set()
        child_at = {slot: child for child, slot in links.items()}
        placed, self.paths[root] = [root], ()
        self._add_molecule(root, step)
        for everything in (False, True):
            for molecule in placed:
                own = self._molecules[molecule].sites
                for j in sorted(range(len(own)), key=lambda j: _order(own[j])):
                    slot, beyond = (molecule, j), child_at.get((molecule, j))
                    wanted = everything or slot in self._query.centre or beyond in needed
                    if wanted and slot not in self.step_of:
                        self._add_site(slot)
                        if beyond is not None:
                            self._follow(slot)
                            placed.append(beyond)
                for child in (
                    c for c, (parent, j) in links.items() if parent == molecule and j < 0
                ):
                    if child not in placed:
                        self.paths[child] = self.paths[molecule]
                        self._add_molecule(child, Step(COPY, self.step_of[molecule, WHOLE]))
                        placed.append(child)

    def _spanning_tree(self, root: int) -> dict[int, Slot]:
        """The slot from which each other molecule is reached; WHOLE from one that it is."""
        reached, links = [root], {}
        same = [*self._query.same, *(pair[::-1] for pair in self._query.same)]
        for here in reached:
            own = self._molecules[here].sites
            slots = [(here, j) for j in sorted(range(len(own)), key=lambda j: _order(own[j]))]
            ways = [(self._partner[slot][0], slot) for slot in slots if slot in self._partner]
            for there, slot in ways + [(b, (here, WHOLE)) for a, b in same if a == here]:
                if there not in reached:
                    reached.append(there)
                    links[there] = slot
        return links

    def _like(self, slot: Slot) -> Like:
        molecule = self._molecules[slot[0]]
        return self._alphabet.likes[molecule.name, molecule.sites[slot[1]].name]

    def _class(self, slot: Slot) -> Class:
        site, like = self._molecules[slot[0]].sites[slot[1]], self._like(slot)
        partner = self._like(self._partner[slot]).type if slot in self._partner else NULL
        partner = NULL if self._alphabet.partners[like.type] == [partner] else partner
        return Class(like.states[site.states[0]] if site.states else NULL, _bond(site), partner)

    def _leads_to_leaf(self, slot: Slot) -> bool:
        """Whether nothing is asked of what lies beyond this site but the type of its partner."""
        far = self._partner[slot][0]
        name, sites = self._molecules[far][:2]
        if len(sites) > 1 or sites[0].states or self._query.same or far in self._needs:
            return False
        alike = {i for i, other in enumerate(self._molecules) if other.name == name} - {far}
        return self._is_tree or alike <= (set() if self._scheme.has_self_bonds else {slot[0]})

    def _needs_no_image(self, slot: Slot) -> bool:
        if slot not in self._partner or slot in self._query.centre or slot in self._pins:
            return self._is_context(slot)
        far = self._partner[slot][0]
        named = {molecule for molecule, _ in [*self._query.centre, *self._pins]} | self._query.named
        return self._leads_to_leaf(slot) and far not in named

    def _add_molecule(self, index: int, step: Step) -> None:
        name, sites = self._molecules[index][:2]
        rivals = [
            self.step_of[other, WHOLE]
            for other in self._needs
            if self._molecules[other].name == name and not self._is_tree
            if (min(index, other), max(index, other)) not in self._query.may_coincide
        ]
        self._needs[index] = need = Need()
        for site_name in sorted({site.name for site in sites}):
            slots = [(index, j) for j, site in enumerate(sites) if site.name == site_name]
            like, context = self._like(slots[0]), list(filter(self._needs_no_image, slots))
            own, is_whole = self._signatures.need(like, list(map(self._class, slots)))
            chosen = [self._class(slot) for slot in slots if slot not in context]
            need = need.both(own)
            # Without a centre, each way to place like sites is a match of its own.
            if is_whole and (like.valence == 1 or self._query.centre):
                if counts_suffice(list(map(self._class, context)), chosen):
                    self.step_of |= dict.fromkeys(context, NULL)
                    self._counted |= {*slots}
            elif is_whole and len(slots) == 1:
                self._counted |= {*slots}
        self._needs[index] = need
        self._add((index, WHOLE), step._replace(**need._asdict(), rivals=tuple(rivals)))

    def counter(self) -> tuple[int, int] | None:
        """If the root's signature has the weight: the lowest bit and the mask of its counter.

        A mask of 0 means a weight of 1.
        """
        root, *others = self._needs
        slots = [(root, j) for j in range(len(self._molecules[root].sites))]
        stepped = [slot for slot in slots if self.step_of[slot] != NULL]
        beyond = {self._partner[slot][0] for slot in stepped if slot in self._partner}
        many = [slot for slot in stepped if self._like(slot).valence > 1]
        if (
            len(many) > 1
            or not self._counted.issuperset(slots)
            or beyond != {*others}
            or not self._leaves.issuperset(others)
            or (self._query.centre and not {*many} <= {*self._query.centre})
        ):
            return None
        for slot in many:
            like = self._like(slot)
            return self._signatures.shift(
                like, self._class(slot)
            ), 2 ** like.valence.bit_length() - 1
        return 0, 0

    def _add_site(self, slot: Slot) -> None:
        sites, like = self._molecules[slot[0]].sites, self._like(slot)
        site, is_plain = sites[slot[1]], self._is_context(slot)
        twins = [
            (slot[0], j)
            for j, other in enumerate(sites)
            if is_plain and _order(other) == _order(site) and self._is_context((slot[0], j))
        ]
        earlier = [self.step_of[twin] for twin in twins if twin in self.step_of]
        self.orders *= len(earlier) + 1
        step = self._site_step(CHOOSE, self.step_of[slot[0], WHOLE], slot)._replace(
            offset=like.offset,
            choices=like.valence - max(len(twins) - len(earlier) - 1, 0),
            after=max(earlier, default=NULL),
            linked=self.step_of.get(self._partner.get(slot, slot), NULL),
        )
        self._add(slot, step._replace(rivals=tuple(r for r in step.rivals if r not in earlier)))

    def _is_context(self, slot: Slot) -> bool:
        return not (slot in self._query.centre or slot in self._partner or slot in self._pins)

    def _site_step(self, kind: int, source: int, slot: Slot) -> Step:
        sites, like = self._molecules[slot[0]].sites, self._like(slot)
        site = sites[slot[1]]
        likes = [(slot[0], j) for j, other in enumerate(sites) if other.name == site.name]
        (state, bond, partner), partners = self._class(slot), self._alphabet.partners[like.type]
        least, most = int(bond == tables.BOUND), len(partners) * (bond != tables.FREE)
        if partner != NULL:
            least = most = self._alphabet.contact(like, partner)
        return Step(
            kind,
            source,
            state=state,
            least_contact=least,
            most_contact=most,
            rivals=tuple(
                self.step_of[other] for other in likes if self.step_of.get(other, NULL) != NULL
            ),
        )

    def _follow(self, slot: Slot) -> None:
        far = self._partner[slot]
        self._arrivals.add(far)
        self._leaves |= {far[0]} if self._leads_to_leaf(slot) else set()
        self._add(far, self._site_step(PARTNER, self.step_of[slot], far))
        like = self._like(far)
        edge = Edge(
            like.offset,
            like.valence,
            self._alphabet.contact(like, self._like(slot).type),
            bool(self._query.same),
        )
        self.paths[far[0]] = (edge, *self.paths[slot[0]])
        self._add_molecule(far[0], Step(OWNER, self.step_of[far]))

    def _add(self, slot: Slot, step: Step) -> None:
        self.step_of[slot] = len(self.steps)
        self.steps.append(step._replace(equals=self._pins.get(slot, NULL)))

    def triggers(self) -> Iterator[Trigger]:
        """Both ends of a bond are told when it changes, so only the nearer one needs a trigger."""
        for molecule, path in self.paths.items():
            need = self._needs[molecule]
            for slot in ((molecule, j) for j in range(len(self._molecules[molecule].sites))):
                kind, (state, bond, _) = self._like(slot).type, self._class(slot)
                if state != NULL:
                    yield Trigger(kind, state, True, path, need)
                    yield Trigger(kind, state, False, path, None)
                if bond != tables.EITHER and slot not in self._arrivals:
                    is_bound, in_ring = bond == tables.BOUND, self._is_in_ring(slot)
                    yield Trigger(kind, NULL, is_bound, path, need, in_ring)
                    yield Trigger(kind, NULL, not is_bound, path, None, in_ring)

    def _is_in_ring(self, slot: Slot) -> bool:
        if slot not in self._partner or len(self._partner) < 2 * len(self.paths):
            return False
        others = {a: b for a, b in self._partner.items() if slot not in (a, b)}
        ends = {slot[0], self._partner[slot][0]}
        return any(ends.issubset(part) for part in parts(len(self._molecules), others))


def _bond(site: Site) -> int:
    return {patterns.FREE: tables.FREE, patterns.EITHER: tables.EITHER}.get(site.bond, tables.BOUND)


def _order(site: Site) -> tuple[object, ...]:
    """Whatever the file's order of sites, equal patterns get equal plans."""
    return site.is_linked, site.name, site.states, _bond(site)
