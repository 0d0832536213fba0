"""Send all that one callback changes to the browser as one message."""

from collections.abc import Iterator
from contextlib import contextmanager

from panel.io import state, unlocked


@contextmanager
def one_message() -> Iterator[None]:
    """Bokeh models may be changed in here, whether or not the caller holds the document's lock."""
    with unlocked():
        try:
            yield
        finally:
            _forget_discarded_models()


def _forget_discarded_models() -> None:
    # A figure may be made, changed and replaced within one batch. The browser never hears of it
    # then, and would reject the whole message for the change to it.
    if (document := state.curdoc) is not None:
        held = document.callbacks._held_events
        held[:] = [e for e in held if not hasattr(e, "model") or e.model.document is document]
