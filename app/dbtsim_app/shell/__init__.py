"""The page around the tabs: a visitor's state, the sidebar, the header and links."""

from dbtsim_app.shell.latest import LatestJob
from dbtsim_app.shell.tab import BaseTab
from dbtsim_app.shell.visitor import Visitor

__all__ = ["BaseTab", "LatestJob", "Visitor"]
