"""What a tab is, and which there are."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dbtsim_app.shell.visitor import Visitor

_ORDER = ("live", "tree", "sweep", "methods", "model", "learn")


class BaseTab:
    """A tab is built when it is first opened, and does no work while it is hidden."""

    #: What the tab shows: any Panel viewable.
    view: Any

    def __init__(self, visitor: Visitor) -> None:
        self.visitor = visitor
        self.visible = False

    def show(self) -> None:
        """Called each time the tab comes to the front."""

    def hide(self) -> None:
        """Called each time it leaves the front."""


@cache
def tab_names() -> tuple[str, ...]:
    specs = {name: find_spec(f"dbtsim_app.tabs.{name}") for name in _ORDER}
    return tuple(name for name, spec in specs.items() if spec and spec.origin)


def tab_module(name: str) -> ModuleType:
    return import_module(f"dbtsim_app.tabs.{name}")
