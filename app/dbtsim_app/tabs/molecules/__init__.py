"""Tab Molecules: every molecule of a small run, moving, and one cluster's DBT beside them."""

from dbtsim_app.tabs.molecules.tab import Tab

__all__ = ["Tab"]
