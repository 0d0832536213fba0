"""The triggers of all patterns as trees, so that paths that start alike are walked once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from dbtsim_core.base.arrays import NULL
from dbtsim_core.engines.rules import tables
from dbtsim_core.engines.rules.compiling.alphabet import Rows, stretch
from dbtsim_core.engines.rules.compiling.plans import Edge, Trigger
from dbtsim_core.engines.rules.compiling.signatures import Need
from dbtsim_core.engines.rules.compiling.sources import Sources

#: With the pattern that it is for.
Way = tuple[Trigger, int]


class Walks:
    def __init__(self, sources: Sources) -> None:
        self._patterns = sources.patterns
        self.rows, self.checks = Rows(tables.WALK), Rows(tables.CHECK)
        self._by_change: defaultdict[tuple[int, int, bool], list[Way]] = defaultdict(list)
        for way in sources.triggers:
            self._by_change[way[0][:3]].append(way)
        #: A bound on the branches that wait to be walked at any time.
        self.longest = 1
        self._add([])

    def after(self, site_type: int, state: int, comes: bool) -> int:
        ways = self._by_change[site_type, state, comes]
        return self._add(ways) if ways else tables.NO_WALK

    def to_own(self, patterns: Iterable[int]) -> int:
        """One that matches these again at the molecule itself."""
        return self._add([(Trigger(NULL, NULL, True, (), Need()), index) for index in patterns])

    def _sort(self, way: Way) -> int:
        trigger, pattern = way
        if "result" in self._patterns[pattern]:
            return tables.VALUED
        return tables.IN_RING if trigger.in_ring else tables.PLAIN

    def _add(self, ways: Sequence[Way]) -> int:
        first = len(self.rows)
        pending = [
            (self.rows.add(), [way for way in ways if self._sort(way) == sort], 0, 1)
            for sort in (tables.PLAIN, tables.IN_RING, tables.VALUED)
        ]
        for index, own, depth, waiting in pending:
            children: defaultdict[Edge, list[Way]] = defaultdict(list)
            for way in own:
                for edge in way[0].path[depth : depth + 1]:
                    children[edge].append(way)
            start, waiting = len(self.rows), waiting + sum(edge.choices for edge in children)
            self.longest = max(self.longest, waiting)
            for edge, rest in children.items():
                pending.append((self.rows.add(**edge._asdict()), rest, depth + 1, waiting))
            first_check = len(self.checks)
            self.checks += _checks(way for way in own if len(way[0].path) == depth)
            self.rows[index] |= stretch("child", start, self.rows)
            self.rows[index] |= stretch("check", first_check, self.checks)
        return first


def _checks(ways: Iterable[Way]) -> Iterator[dict[str, int]]:
    needs: defaultdict[int, set[Need | None]] = defaultdict(set)
    for trigger, pattern in ways:
        needs[pattern].add(trigger.need)
    for pattern, own in needs.items():
        gains = [need for need in own if need is not None]
        need = gains[0] if len(gains) == 1 else Need()
        yield need._asdict() | {
            "pattern": pattern,
            "may_gain": bool(gains),
            "may_lose": None in own,
        }
