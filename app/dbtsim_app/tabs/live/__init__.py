"""Tab Live: the run as it happens."""

from dbtsim_app.tabs.live.tab import Tab

__all__ = ["Tab"]
