"""All the tables of a scheme, and what Python needs to know about them."""

import math
from collections.abc import Collection
from functools import lru_cache
from itertools import chain, combinations_with_replacement, product
from typing import Any

import numpy as np

from dbtsim_core.base.arrays import NULL, Floats
from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.alphabet import (
    Alphabet,
    Monomer,
    Rows,
    state_hash,
)
from dbtsim_core.engines.rules.compiling.plans import Vocabulary
from dbtsim_core.engines.rules.compiling.reactions import Reactions, n_images
from dbtsim_core.engines.rules.compiling.signatures import Need, Signatures
from dbtsim_core.engines.rules.compiling.sources import Sources
from dbtsim_core.engines.rules.compiling.walks import Walks
from dbtsim_core.model import terms as leaves
from dbtsim_core.model.chemistry import WHOLE, Chemistry, Scheme
from dbtsim_core.model.terms import Query

#: A type with at most so many kinds of free monomer has a pool for each. Any other has pools for
#: those that the file names; its other free monomers are molecules like any in a cluster.
_FEW_MONOMERS = 32


class Program:
    """`refined` are the reactions whose pairs within one cluster are left out of their rates."""

    def __init__(self, scheme: Scheme, refined: frozenset[int]) -> None:
        self.refined, self.alphabet = refined, Alphabet(scheme)
        self._signatures = Signatures()
        self.terms = scheme.terms.copy()
        self.pools = {monomer: pool for pool, monomer in enumerate(self._monomers(scheme))}
        upkeep = {key: own.upkeep for key, own in scheme.species.items() if own.upkeep}
        #: The scheme's, and then those that keep fixed complexes at their numbers.
        self.reactions = [*scheme.reactions, *chain(*upkeep.values())]
        self.fixed = list(upkeep)
        sources = Sources(
            Vocabulary(scheme, self.alphabet, self._signatures),
            self.terms,
            1 + max(map(n_images, self.reactions), default=0),
        )
        rows = Reactions(sources, self.pools)
        for index, reaction in enumerate(self.reactions):
            rows.add(reaction, index in refined)
        fixed = Rows(tables.FIXED)
        for make in range(len(scheme.reactions), len(self.reactions), 2):
            source = rows.reactants[rows.reactions[make + 1]["first_reactant"]]["source"]
            fixed.add(source=source, make=make, remove=make + 1)
        #: The pattern of each complex that the file names.
        self.complexes = {
            key: sources.add_plan(sources.plan(Query(own.pattern.molecules, ((0, WHOLE),))), [0])
            for key, own in scheme.species.items()
        }
        sampling = self._add_observables(scheme, sources)
        self.n_registers, self._constants = sources.n_registers, sources.constants
        self.reading_types = sorted(sources.reading_types)
        walks = Walks(sources)
        kinds = self._kinds(sources, rows, walks)
        self._finish_sources(sources, rows, kinds)
        sites, pools = self._sites(walks), self._pools(scheme, sources, walks)
        self.longest_walk = walks.longest
        self.tables = tables.Tables(
            steps=sources.steps.array(),
            patterns=sources.patterns.array(),
            walks=walks.rows.array(),
            checks=walks.checks.array(),
            kinds=kinds.array(),
            pools=pools.array(),
            sources=sources.sources.array(),
            formulas=_ints([i for i, row in enumerate(sources.sources) if row["pattern"] == NULL]),
            column_registers=_ints(sources.column_registers),
            reactions=rows.reactions.array(),
            timed=_ints([i for i, row in enumerate(rows.reactions) if row["is_timed"]]),
            reactants=rows.reactants.array(),
            parts=rows.parts.array(),
            changes=rows.changes.array(),
            filters=rows.filters.array(),
            fixed=fixed.array(),
            code=sources.code.array(),
            numbers=_ints(sources.numbers),
            has_tours=rows.asks_tours or bool(sources.column_registers),
            **sampling,
            **sites,
        )

    def registers(self, chemistry: Chemistry) -> Floats:
        """With the constants in place."""
        values, registers = (
            self.terms.evaluate(dict(chemistry.constants)),
            np.zeros(self.n_registers),
        )
        registers[list(self._constants.values())] = [values[term] for term in self._constants]
        registers[tables.ONE] = 1
        return registers

    def _monomers(self, scheme: Scheme) -> list[Monomer]:
        alphabet = self.alphabet
        named = [molecule for own in scheme.species.values() for molecule in own.pattern.molecules]
        named += [molecule for reaction in scheme.reactions for molecule in reaction.created]
        found = {alphabet.layout(molecule)[0] for molecule in named}
        for kind, site_types in enumerate(alphabet.site_types):
            likes = [alphabet.all_likes[site_type] for site_type in dict.fromkeys(site_types)]
            ways = [math.comb(len(like.states) + like.valence - 1, like.valence) for like in likes]
            if math.prod(ways) <= _FEW_MONOMERS:
                each = (
                    combinations_with_replacement(range(len(s.states)), s.valence) for s in likes
                )
                found |= {(kind, tuple(chain(*states))) for states in product(*each)}
        return sorted(found)

    def _pools(self, scheme: Scheme, sources: Sources, walks: Walks) -> Rows:
        fixed = {
            self.alphabet.layout(own.pattern.molecules[0])[0]
            for own in scheme.species.values()
            if own.pattern.fixed and not own.upkeep
        }
        rows = Rows(tables.POOL)
        for monomer in self.pools:
            kind, states = monomer
            likes = (self.alphabet.all_likes[site] for site in self.alphabet.site_types[kind])
            pairs = zip(likes, states, strict=True)
            signature = sum(self._signatures.shares(*pair, ())[0] for pair in pairs)
            own = [(index, sources.patterns[index]) for index in sources.tracked[kind]]
            walk = walks.to_own(i for i, p in own if Need(p["need"], p["addend"]).is_met(signature))
            rows.add(
                hash=self.alphabet.hash(monomer), type=kind, walk=walk, is_fixed=monomer in fixed
            )
        return rows

    def _add_observables(self, scheme: Scheme, sources: Sources) -> dict[str, Any]:
        """A plain pattern is summed over the molecules, and any other term over the complexes."""
        wanted = list(dict.fromkeys(chain(*scheme.observables)))
        formulas = [term for term in wanted if self.terms[term].kind != leaves.MATCHES]
        code = sources.compile(formulas, sources.sampled_register)
        plain = {t: sources.sampled_register(self.terms[t]) for t in wanted if t not in formulas}
        patterns = [sources.patterns[index]["source"] for index in chain(*sources.sampled)]
        column_of = {register: column for column, register in enumerate(patterns)}
        #: Turns the sums of a sample into the observables.
        self.observing = np.zeros((len(patterns) + len(formulas), len(scheme.observables)))
        for observable, own in enumerate(scheme.observables):
            for term in own:
                register, factor = plain.get(term, (NULL, 1))
                column = (
                    column_of[register] if term in plain else len(patterns) + formulas.index(term)
                )
                self.observing[column, observable] += min(factor, 1e300)
        return {
            "sampled": _ints(patterns + code.results),
            "n_sampled_patterns": len(patterns),
            "first_sample_code": code.fields["first_code"],
            "end_sample_code": code.fields["end_code"],
        }

    def _kinds(self, sources: Sources, rows: Reactions, walks: Walks) -> Rows:
        kinds, pool_types = Rows(tables.KIND), [kind for kind, _ in self.pools]
        for name, kind in self.alphabet.types.items():
            kinds.add(
                n_sites=len(self.alphabet.site_types[kind]),
                width=len(sources.tracked[kind]),
                walk=walks.to_own(sources.tracked[kind]),
                **sources.numbers.stretch("pattern", sources.tracked[kind]),
                **sources.numbers.stretch("site_type", self.alphabet.site_types[kind]),
                **sources.numbers.stretch("sampled", sources.sampled[kind]),
                first_pool=np.searchsorted(pool_types, kind),
                end_pool=np.searchsorted(pool_types, kind, "right"),
                most_taken=rows.most_taken[name],
            )
        return kinds

    def _finish_sources(self, sources: Sources, rows: Reactions, kinds: Rows) -> None:
        self.n_pool_weights = n_formulas = 0
        for index, source in enumerate(sources.sources):
            pattern = source["pattern"]
            kind = {"first_pool": 0, "end_pool": len(self.pools)}
            kind = kind if source["type"] == NULL else kinds[source["type"]]
            source |= {name: kind[name] for name in ("first_pool", "end_pool")}
            source |= sources.numbers.stretch("reader", rows.readers[index])
            source |= {
                "pool_weights": self.n_pool_weights - kind["first_pool"],
                "column": n_formulas if pattern == NULL else sources.patterns[pattern]["column"],
            }
            self.n_pool_weights += kind["end_pool"] - kind["first_pool"]
            n_formulas += pattern == NULL

    def _sites(self, walks: Walks) -> dict[str, Any]:
        site_types, states, shares = Rows(tables.SITE_TYPE), Rows(tables.STATE), list[int]()
        likes = self.alphabet.all_likes
        contacts = np.zeros((len(likes), len(likes)), np.int16)
        for like, partners in zip(likes, self.alphabet.partners, strict=True):
            contacts[like.type, partners] = 1 + np.arange(len(partners))
            site_types.add(
                first_state=len(states),
                n_states=len(like.states),
                bound_walk=walks.after(like.type, NULL, True),
                freed_walk=walks.after(like.type, NULL, False),
            )
            for state in range(len(like.states)):
                states.add(
                    hash=state_hash(like.type, state),
                    shares=len(shares),
                    entered_walk=walks.after(like.type, state, True),
                    left_walk=walks.after(like.type, state, False),
                )
                shares += self._signatures.shares(like, state, partners)
        return {
            "site_types": site_types.array(),
            "states": states.array(),
            "shares": np.array(shares, np.uint64),
            "contacts": contacts,
        }


@lru_cache(16)
def program_of(scheme: Scheme, refined: frozenset[int]) -> Program:
    return Program(scheme, refined)


def _ints(values: Collection[int]) -> Any:
    return np.array(values, np.int32)
