"""Which tabs there are."""

from importlib import import_module
from types import ModuleType

#: Each is a package in `dbtsim_app.tabs`, with a class `Tab` and perhaps a function `warm`.
TABS = ("live", "molecules", "tree", "sweep", "fit", "methods", "model", "learn")


def tab_module(name: str) -> ModuleType:
    """Imported when first wanted, so that the first page waits for no other tab."""
    return import_module(f"dbtsim_app.tabs.{name}")
