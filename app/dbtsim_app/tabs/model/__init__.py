"""Tab Model: the model as a form or as BNGL, its contact map, and saved runs."""

from dbtsim_app.tabs.model.tab import Tab
from dbtsim_core import run
from dbtsim_core.formats.loading import read_bngl

__all__ = ["Tab", "warm"]

_EVERY_KERNEL = """
begin seed species
  A(x,x) 20
end seed species
begin observables
  Molecules Chains A(x!1).A(x!1,x!2).A(x!2) A(x).A(x)
end observables
begin reaction rules
  A(x) + A(x) -> A(x!1).A(x!1) 1
end reaction rules
"""


def warm() -> None:
    run(read_bngl(_EVERY_KERNEL).build(), 1, samples=1, seed=1)
