"""Curves and phase diagrams over one or two parameters."""

from dbtsim_app.tabs.sweep.tab import Tab

__all__ = ["Tab"]
