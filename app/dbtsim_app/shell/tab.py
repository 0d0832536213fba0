"""What a tab is, and which there are."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dbtsim_app.shell.visitor import Visitor

#: Each is a package in `dbtsim_app.tabs`, with a class `Tab` and perhaps a function `warm`.
TABS = ("live", "tree", "sweep", "methods", "model", "learn")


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


def tab_module(name: str) -> ModuleType:
    return import_module(f"dbtsim_app.tabs.{name}")
