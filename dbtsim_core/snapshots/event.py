"""One event, in numbers and in words."""

from dataclasses import dataclass
from typing import Literal

from dbtsim_core.model import BondRule
from dbtsim_core.model.chemistry import Reaction


@dataclass(frozen=True)
class Event:
    """One event, with its `time`, its `kind` and the `rule` that fired. It prints as a sentence.

    `molecules` has a number for each cluster involved, in the order of the rule's ends: the two
    partners of a "join", the two fragments of a "split", and the one cluster of a "close_ring" or
    an "open_ring". A "null" event, a trial that was rejected, has none. On the rule engine an event
    is a "reaction", whose `rule` prints as the file has it, or "null", with no rule.
    """

    time: float
    kind: Literal["join", "close_ring", "split", "open_ring", "reaction", "null"]
    rule: BondRule | Reaction | None
    molecules: tuple[int, ...]

    def __str__(self) -> str:
        if self.rule is None:
            return "A trial came to nothing: only the clock moved on."
        if isinstance(self.rule, Reaction):
            done = self.rule.in_words()
            return f"{done[0].upper()}{done[1:]} ({self.rule.name})."
        names = [site.partition(".")[0] for site in (self.rule.first, self.rule.second)]
        parts = [
            f"a free {name}" if n == 1 else f"a cluster of {n:,} molecules"
            for name, n in zip(names, self.molecules, strict=False)
        ]
        bond = f"between {self.rule.first} and {self.rule.second}"
        match self.kind:
            case "join":
                return f"A bond formed {bond}, joining {parts[0]} to {parts[1]}."
            case "close_ring":
                return f"A bond formed {bond}, closing a ring in {parts[0]}."
            case "split":
                return f"A bond broke {bond}, leaving {parts[0]} and {parts[1]}."
            case "open_ring":
                return f"A bond broke {bond}, opening a ring: {parts[0]} holds together."
            case _:
                return f"A trial bond {bond} was rejected: only the clock moved on."
