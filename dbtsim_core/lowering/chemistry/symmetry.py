"""How many of a rule's matches are one and the same event.

In A(x) + A(x) -> A(x!1).A(x!1), swapping the two reactants gives the rule back. Each pair of sites
then matches twice, and is one event.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from dbtsim_core.lowering.chemistry.changes import Changes
from dbtsim_core.lowering.sides import Side
from dbtsim_core.model.chemistry import WHOLE
from dbtsim_core.model.source import Place, unsupported

_MOST_STEPS = 2_000_000


class Drawing(NamedTuple):
    """A graph with a colour for each vertex, and for each edge."""

    colours: list[Hashable]
    edges: list[list[tuple[str, int]]]


def symmetry(changes: Changes) -> int:
    """The number of places to which the rule's symmetries can take all that it changes."""
    drawing, vertex = _draw_rule(changes)
    centre = changes.centre
    # A reactant that has no centre counts as a whole.
    moved = [vertex[slot] for slot in centre] + [
        vertex["reactant", index]
        for index, members in enumerate(changes.before.members)
        if not any(molecule in members for molecule, _ in centre)
    ]
    search, count = _Search(changes.place, drawing), 1
    for done, one in enumerate(moved):
        rivals = [v for v in moved[done + 1 :] if drawing.colours[v] == drawing.colours[one]]
        fixed = [(v, v) for v in moved[:done]]
        count *= 1 + sum(search.has_symmetry([*fixed, (one, rival)]) for rival in rivals)
    return count


def are_alike(place: Place, first: Side, second: Side) -> bool:
    """Whether two spellings are one species."""
    if sorted(m.name for m in first.molecules) != sorted(m.name for m in second.molecules):
        return False
    colours: dict[Hashable, Hashable] = {}
    links: list[tuple[Hashable, str, Hashable]] = []
    for name, side in enumerate((first, second)):
        colours[name] = "complex"
        for i, molecule in enumerate(side.molecules):
            colours[name, i] = molecule.name
            links.append((name, "has", (name, i)))
            for j, site in enumerate(molecule.sites):
                colours[name, i, j] = site.name, site.states
                links.append(((name, i), "has", (name, i, j)))
        links += [((name, *a), "bond", (name, *b)) for a, b in side.partner.items() if a < b]
    drawing, vertex = _draw(colours, links)
    return _Search(place, drawing).has_symmetry([(vertex[0], vertex[1])])


def _draw_rule(changes: Changes) -> tuple[Drawing, dict[Hashable, int]]:
    before, new_states = changes.before, dict(changes.states)
    colours: dict[Hashable, Hashable] = {}
    links: list[tuple[Hashable, str, Hashable]] = []
    for i, molecule in enumerate([*before.molecules, *changes.created]):
        own = i if i >= len(before.molecules) else None  # no new molecule is moved
        colours[i, WHOLE] = molecule.name, molecule.compartment, i in changes.deleted, own
        for j, site in enumerate(molecule.sites):
            bond = "" if site.is_linked else site.bond
            colours[i, j] = site.name, site.states, bond, new_states.get((i, j))
            links.append(((i, WHOLE), "has", (i, j)))
    for index, members in enumerate(before.members):
        colours["reactant", index] = changes.destroyed[index], before.patterns[index].compartment
        links += [(("reactant", index), "has", (i, WHOLE)) for i in members]
    for index, product in enumerate(changes.products):
        colours["product", index] = "product"
        links += [(("product", index), "has", (i, WHOLE)) for i in product]
    for name, bonds in (("before", before.partner), ("after", changes.bonds_after)):
        links += [(a, name, b) for a, b in bonds.items() if a < b]
    return _draw(colours, links)


def _draw(
    colours: Mapping[Hashable, Hashable], links: Iterable[tuple[Hashable, str, Hashable]]
) -> tuple[Drawing, dict[Hashable, int]]:
    vertex = {name: number for number, name in enumerate(colours)}
    edges: list[list[tuple[str, int]]] = [[] for _ in colours]
    for a, colour, b in links:
        edges[vertex[a]].append((colour, vertex[b]))
        edges[vertex[b]].append((colour, vertex[a]))
    return Drawing(list(colours.values()), edges), vertex


class _Search:
    """Colour refinement on two copies of a drawing, with a guess wherever it leaves a choice."""

    def __init__(self, place: Place, drawing: Drawing) -> None:
        self._place, self._drawing, self._steps = place, drawing, 0

    def has_symmetry(self, pairs: Sequence[tuple[int, int]]) -> bool:
        """Whether one takes the first vertex of each pair to the second."""
        copies = [list(self._drawing.colours), list(self._drawing.colours)]
        for number, pair in enumerate(pairs):
            for colours, vertex in zip(copies, pair, strict=True):
                colours[vertex] = number, colours[vertex]
        pending = [copies]
        while pending:
            first, second = self._refined(pending.pop())
            if sorted(first) != sorted(second):
                continue
            choice = self._first_choice(first)
            if choice is None:
                return True
            for rival in (v for v, colour in enumerate(second) if colour == first[choice]):
                guess: list[list[Hashable]] = [list(first), list(second)]
                guess[0][choice] = guess[1][rival] = "guess"
                pending.append(guess)
        return False

    def _first_choice(self, colours: list[int]) -> int | None:
        """A vertex that shares its colour. Like leaves of one vertex need no telling apart."""
        seen: dict[int, int] = {}
        for vertex, colour in enumerate(colours):
            if len(self._drawing.edges[vertex]) > 1 and seen.setdefault(colour, vertex) != vertex:
                return vertex
        return None

    def _refined(self, copies: list[list[Hashable]]) -> list[list[int]]:
        count = -1
        while True:
            self._steps += len(self._drawing.edges)
            if self._steps > _MOST_STEPS:
                raise unsupported(self._place, "it has too many symmetries to count")
            numbers: dict[Hashable, int] = {}
            coded = [[numbers.setdefault(c, len(numbers)) for c in colours] for colours in copies]
            if len(numbers) == count:
                return coded
            count = len(numbers)
            copies = [
                [
                    (colour, *sorted((kind, colours[other]) for kind, other in edges))
                    for colour, edges in zip(colours, self._drawing.edges, strict=True)
                ]
                for colours in coded
            ]
