"""The chosen cluster and bond, as a link keeps them."""

import re
from collections.abc import Mapping
from typing import NamedTuple, Self

#: Without a ring, and with one.
EXAMPLES = ("example", "example-ring")


class Bookmark(NamedTuple):
    #: One of the examples, or a cluster's rank by size.
    cluster: str | None = None
    #: Counted from 1, as in the picture.
    bond: int | None = None
    #: The run's time and trials when the cluster was copied. Its rank holds only at that moment.
    moment: tuple[float, int] | None = None

    @classmethod
    def read(cls, view: Mapping[str, str]) -> Self:
        """Without the moment, since a link's run goes there by itself."""
        return cls(view.get("cluster"), _number(view.get("bond")) or None)

    def written(self) -> dict[str, str | None]:
        values = self.cluster, self.bond, *(self.moment or (None, None))
        pairs = zip(("cluster", "bond", "t", "events"), values, strict=True)
        return {key: None if value is None else str(value) for key, value in pairs}

    @property
    def rank(self) -> int:
        """0 if `cluster` is none."""
        return _number(self.cluster)


def _number(text: str | None) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,10}", text) else 0
