"""The base classes of what a visitor looks at."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import param
from panel.viewable import Viewable, Viewer

from dbtsim_app.shell.visitor import Visitor


class Part(Viewer):
    """A piece of one visitor's page. It lays itself out once, as `_layout`."""

    visitor = param.ClassSelector(class_=Visitor, constant=True)

    _layout: Viewable

    def __init__(self, visitor: Visitor, **params: Any) -> None:
        super().__init__(visitor=visitor, **params)

    def __panel__(self) -> Viewable:
        return self._layout


class BaseTab(Part):
    """A tab is built when it is first opened, and does no work while it is hidden."""

    active = param.Boolean(doc="Whether the tab is at the front. The page sets it.")


def guarded(method: Callable[..., object]) -> Callable[..., None]:
    """Makes a `Part`'s method `Visitor.guarded`. Put it on any that the browser can set off."""

    @wraps(method)
    def call(self: Part, *args: object) -> None:
        self.visitor.guarded(partial(method, self))(*args)

    return call
