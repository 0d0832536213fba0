"""Reactions as rows: where their reactants are drawn from, and what is then done, in order."""

from collections import Counter, defaultdict
from itertools import accumulate, combinations, count

from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.alphabet import Monomer, Rows, stretch
from dbtsim_core.engines.rules.compiling.plans import Plan, Step
from dbtsim_core.engines.rules.compiling.sources import Sources
from dbtsim_core.engines.rules.tables import ANYWHERE, COPY, ROOT_IMAGE
from dbtsim_core.lowering.chemistry.counting import parts_of
from dbtsim_core.model import terms as leaves
from dbtsim_core.model.chemistry import SHIFTS, WHOLE, Reactant, Reaction
from dbtsim_core.model.patterns import Molecule, Slot
from dbtsim_core.model.terms import Query, Term


def n_images(reaction: Reaction) -> int:
    """A bound on the molecules and sites that it names."""
    molecules = [m for reactant in reaction.reactants for m in reactant.molecules]
    return sum(1 + len(molecule.sites) for molecule in [*molecules, *reaction.created])


class Reactions:
    def __init__(self, sources: Sources, pools: dict[Monomer, int]) -> None:
        self._sources, self._pools = sources, pools
        self.reactions, self.reactants = Rows(tables.REACTION), Rows(tables.REACTANT)
        self.parts, self.changes = Rows(tables.PART), Rows(tables.CHANGE)
        self.filters = Rows(tables.FILTER)
        #: The reactions whose rates read each source.
        self.readers: defaultdict[int, list[int]] = defaultdict(list)
        #: The most molecules of each type that one event can take from the pools.
        self.most_taken: Counter[str] = Counter()
        self.asks_tours = False

    def add(self, reaction: Reaction, refined: bool) -> int:
        """If `refined`, pairs of reactants within one cluster are left out of its rate."""
        sources, terms = self._sources, self._sources.terms
        self._molecules = [m for reactant in reaction.reactants for m in reactant.molecules]
        self._starts = [0, *accumulate(len(reactant.molecules) for reactant in reaction.reactants)]
        self._images: defaultdict[Slot, int] = defaultdict(count(ROOT_IMAGE + 1).__next__)
        self._may_be_taken_back = bool(reaction.filters)
        fields = self._add_changes(reaction) | self._add_filters(reaction)
        self._queries = [
            self._queries_of(*each) for each in zip(reaction.reactants, self._starts, strict=False)
        ]
        first = len(self.reactants)
        weights = [
            self._add_reactant(i, each, refined) for i, each in enumerate(reaction.reactants)
        ]
        own = [row["source"] for row in self.reactants[first:]]
        fields |= stretch("reactant", first, self.reactants) | self._add_parts(reaction)

        def reactant_total(term: Term) -> tuple[int, int]:
            return sources.total_registers[own[term.content]], 1

        code = sources.compile([reaction.rate], reactant_total)
        if refined:
            guard = self._queries[0][0]
            fields["overlap"] = sources.formula(terms.apply("*", *weights), guard)
        for source in {*own, *code.totals, *([fields["overlap"]] if refined else [])}:
            self.readers[source].append(len(self.reactions))
        pairs = combinations(reaction.reactants, 2)
        asks_tours = reaction.apart and any(self._could_be_joined(*pair) for pair in pairs)
        self.asks_tours |= asks_tours or bool(reaction.together or reaction.products)
        made = [*(each.molecules[0] for each in reaction.reactants), *reaction.created]
        self.most_taken |= Counter(molecule.name for molecule in made)
        is_mass_action = leaves.REACTANT not in terms.varying[reaction.rate]
        is_whole = all(sources.sources[source]["is_whole"] for source in own)
        first_total, second_total, *_ = [sources.total_registers[s] for s in own] + [tables.ONE] * 2
        return self.reactions.add(
            first_total=first_total,
            second_total=second_total,
            **fields | code.with_result,
            is_apart=reaction.apart,
            asks_tours=asks_tours,
            is_timed=leaves.CLOCK in terms.varying[reaction.rate],
            may_be_refined=len(own) == 2
            and reaction.apart
            and is_mass_action
            and is_whole
            and not refined,
        )

    def _could_be_joined(self, first: Reactant, second: Reactant) -> bool:
        """Whether the two could match one complex."""
        if first.alone or second.alone:
            return False
        if not (first.centre and second.centre):
            return True
        roots = [each.molecules[each.centre[0][0]] for each in (first, second)]
        return roots[0].name == roots[1].name or self._sources.alphabet.could_be_joined(*roots)

    def _tagged(self, reactant: Reactant) -> set[int]:
        terms = self._sources.terms
        below = (terms[i] for i in terms.below([] if reactant.value is None else [reactant.value]))
        return {term.content[1] for term in below if term.kind == leaves.MATCHES_AT}

    def _queries_of(self, reactant: Reactant, first: int) -> list[Query]:
        """One for each part that is drawn. Its molecules are numbered from `first`."""
        molecules, tagged = reactant.molecules, self._tagged(reactant)
        if not reactant.centre:
            return [Query(molecules, ((min(tagged, default=0), WHOLE),), named=frozenset(tagged))]
        named = tagged | {i for i in range(len(molecules)) if (first + i, WHOLE) in self._images}
        centres = [
            tuple(slot for slot in reactant.centre if slot[0] in part)
            for part in parts_of(molecules)
        ]
        return [Query(molecules, c, named=frozenset(named)) for c in sorted(filter(None, centres))]

    def _add_reactant(self, index: int, reactant: Reactant, refined: bool) -> int:
        """Return the term for its weight in a complex."""
        sources, terms, queries = self._sources, self._sources.terms, self._queries[index]
        weight = terms.fold("*", (terms.leaf(leaves.MATCHES, query) for query in queries), 1)
        by_cluster = refined or len(queries) > 1 or reactant.factor is not None
        if reactant.once and (reactant.centre or not reactant.alone):
            weight, by_cluster = terms.compare(weight, ">", 0), True
        if reactant.factor is not None:
            weight = terms.apply("*", weight, reactant.factor)
        if by_cluster:
            source = sources.formula(weight, queries[0], reactant.value)
        else:
            pattern = sources.patterns[sources.pattern(queries[0], reactant.value)]
            source, pattern["is_drawn"] = pattern["source"], True
        first = self._starts[index]
        image = self._images[first + queries[0].centre[0][0], WHOLE]
        self.reactants.add(
            source=source,
            image=image,
            changes=bool(reactant.centre) or (reactant.destroyed and self._may_be_taken_back),
            is_destroyed=reactant.destroyed,
        )
        return weight

    def _add_parts(self, reaction: Reaction) -> dict[str, int]:
        sources, first_part = self._sources, len(self.parts)
        needs_trial = not reaction.apart
        for index, reactant in enumerate(reaction.reactants):
            needs_trial |= bool(reactant.centre) and len(parts_of(reactant.molecules)) > 1
            row = self.reactants[len(self.reactants) - len(reaction.reactants) + index]
            by_cluster = sources.sources[row["source"]]["pattern"] < 0
            for number, query in enumerate(self._queries[index] if reactant.centre else []):
                plan, first = sources.plan(query), self._starts[index]
                _ = self._images[first + query.centre[0][0], WHOLE]  # a trial starts from there
                steps = {(first + i, j): step for (i, j), step in plan.step_of.items()}
                pattern = sources.pattern(query, None if number else reactant.value)
                column = {"column": sources.column(query)} if by_cluster else {}
                self.parts.add(
                    reactant=index, pattern=pattern, **column, **self._copies(pattern, steps)
                )
        if needs_trial:
            self._add_trial(reaction)
        return stretch("part", first_part, self.parts)

    def _copies(self, pattern: int, steps: dict[Slot, int]) -> dict[str, int]:
        """The pairs of images that hand a match over to the reaction."""
        first = self._sources.patterns[pattern]["first_step"]
        pairs = [(self._images[s], first + step) for s, step in steps.items() if s in self._images]
        return self._sources.numbers.stretch("copy", (index for pair in pairs for index in pair))

    def _add_trial(self, reaction: Reaction) -> None:
        """Parts that were drawn one by one may overlap, and context that a dot joins may too."""
        molecules: list[Molecule] = []
        pins: dict[Slot, int] = {}
        for index, reactant in enumerate(reaction.reactants):
            molecules += [_relabelled(molecule, index) for molecule in reactant.molecules]
            for i, j in reactant.centre:
                slot = self._starts[index] + i, j
                pins[slot] = self._images[slot]
        plan = Plan(
            self._sources.shared,
            Query(tuple(molecules), named=frozenset(range(len(molecules)))),
            pins,
        )
        for first, reactant, own in zip(
            self._starts, reaction.reactants, self._queries, strict=False
        ):
            roots = [query.centre[0][0] for query in own if reactant.centre]
            for root in roots:
                plan.start(first + root, Step(COPY, given=self._images[first + root, WHOLE]))
            for part in parts_of(reactant.molecules) if roots else ():
                if (first + part[0], WHOLE) not in plan.step_of:
                    column = self._sources.column(Query(reactant.molecules, ((part[0], WHOLE),)))
                    source = plan.step_of[first + roots[0], WHOLE]
                    plan.start(first + part[0], Step(ANYWHERE, source, offset=column))
        pattern = self._sources.add_plan(plan, [])
        self.parts.add(pattern=pattern, **self._copies(pattern, plan.step_of))

    def _molecule(self, reaction: Reaction, number: int) -> int:
        """The image of a molecule. For a reactant that nothing changes, any of its complex."""
        for first, end, reactant in zip(
            self._starts, self._starts[1:], reaction.reactants, strict=False
        ):
            if first <= number < end and not reactant.centre:
                number = first + min(self._tagged(reactant), default=0)
        return self._images[number, WHOLE]

    def _add_changes(self, reaction: Reaction) -> dict[str, int]:
        alphabet, images, first = self._sources.alphabet, self._images, len(self.changes)

        def add(kind: int, *operands: int) -> None:
            self.changes.add(kind=kind, **dict(zip("abc", operands, strict=False)))

        bound = {slot for bond in reaction.binds for slot in bond}
        loose: list[int] = []
        involved = {i for i, _ in bound}.union(reaction.products, *reaction.together)
        # What goes straight to a pool, or leaves it so, cannot be taken back.
        involved |= set(range(self._starts[-1] + len(reaction.created)) if reaction.filters else ())
        for number, molecule in enumerate(reaction.created, len(self._molecules)):
            monomer, offsets = alphabet.layout(molecule)
            if number not in involved:
                loose.append(self._pools[monomer])
                continue
            add(tables.CREATE, images[number, WHOLE], self._pools[monomer])
            for j, offset in enumerate(offsets):
                if (number, j) in bound:
                    add(tables.FIND_SITE, images[number, j], images[number, WHOLE], offset)
        for (i, j), state in reaction.states:
            like = alphabet.likes[self._molecules[i].name, self._molecules[i].sites[j].name]
            if state in SHIFTS:
                add(tables.SHIFT, images[i, j], SHIFTS[state])
            else:
                add(tables.SET, images[i, j], like.states[state])
        for one, other in reaction.breaks:
            add(tables.UNBIND, images[one], images[other])
        for number in reaction.deleted:
            add(tables.DELETE, images[number, WHOLE])
        for one, other in reaction.binds:
            add(tables.BIND, images[one], images[other])
        for pair in reaction.together:
            add(tables.TOGETHER, *(self._molecule(reaction, number) for number in pair))
        for number in reaction.products:
            add(tables.CLAIM, self._molecule(reaction, number))
        if reaction.no_strays:
            add(tables.NO_STRAYS)
            self.asks_tours = True
        for number, reactant in zip(self._starts, reaction.reactants, strict=False):
            if reactant.destroyed:
                add(tables.DESTROY, self._molecule(reaction, number))
        for pool in loose:
            add(tables.ADD_TO_POOL, ROOT_IMAGE, pool)
        return stretch("change", first, self.changes)

    def _add_filters(self, reaction: Reaction) -> dict[str, int]:
        sources, first = self._sources, len(self.filters)
        for number, term in reaction.filters:
            code = sources.compile([term], sources.column_register)
            self.filters.add(image=self._molecule(reaction, number), **code.with_result)
            self.asks_tours = True
        return stretch("filter", first, self.filters)


def _relabelled(molecule: Molecule, reactant: int) -> Molecule:
    """Two reactants may use one label for different bonds."""
    sites = (s._replace(bond=f"{reactant}:{s.bond}") if s.is_linked else s for s in molecule.sites)
    return molecule._replace(sites=tuple(sites))
