"""The command line, the dashboard, and two functions for notebooks and scripts.

`dashboard` and `plot` are the public interface. The modules beneath are not. Each is imported on
its first use, so that the command line does not wait for them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["dashboard", "plot"]

_HOMES = {"dashboard": "notebook.embedding", "plot": "notebook.plotting"}

if TYPE_CHECKING:
    from dbtsim_app.notebook.embedding import dashboard
    from dbtsim_app.notebook.plotting import plot
else:  # hidden from type checkers, which would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
