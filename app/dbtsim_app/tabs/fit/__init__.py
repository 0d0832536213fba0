"""Measured data, and fitting the model's parameters to them."""

from dbtsim_app.tabs.fit.tab import Tab

__all__ = ["Tab"]
