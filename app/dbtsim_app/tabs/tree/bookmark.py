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

    @classmethod
    def read(cls, view: Mapping[str, str]) -> Self:
        return cls(view.get("cluster"), _number(view.get("bond")) or None)

    def written(self) -> dict[str, str | None]:
        return {"cluster": self.cluster, "bond": str(self.bond) if self.bond else None}

    @property
    def rank(self) -> int:
        """0 if `cluster` is none."""
        return _number(self.cluster)


def _number(text: str | None) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,10}", text) else 0
