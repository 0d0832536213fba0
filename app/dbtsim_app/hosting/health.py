"""Whether this server can serve the dashboard, found by trying."""

import logging
import math
import threading
import time

from dbtsim_core.base.checks import OutOfMemoryError, explained

log = logging.getLogger("dbtsim")

#: Seconds. A trial keeps every page waiting for a moment, so polling must not cause one each time.
_REST = 5.0
#: Seconds for which a real page's failure outweighs a trial, which has no server behind it.
_GRUDGE = 60.0


class Health:
    """A trial's success stands until some visitor's page fails. Use `fault` on the event loop."""

    def __init__(self) -> None:
        self._page_fault: str | None = None
        self._engine_fault: str | None = None
        self._visit_fault: tuple[float, str | None] = (-math.inf, None)
        self._doubted = True
        self._tried_at = -math.inf

    def doubt(self) -> None:
        """A page has failed. That may be its link's fault alone, so it only calls for a trial."""
        self._doubted = True

    def note_visit(self, error: Exception | None, had_link: bool = False) -> None:
        """A visitor's page was built, or could not be."""
        self._doubted |= bool(error)
        if not (error and had_link):
            self._visit_fault = time.monotonic() + _GRUDGE, describe(error) if error else None

    def fault(self) -> str | None:
        """Why visitors get no working page, if they do not."""
        failing = self._page_fault or self._engine_fault
        if (self._doubted or failing) and time.monotonic() > self._tried_at + _REST:
            self._doubted = False
            self._try_page()
            self._tried_at = time.monotonic()
            # The first trial of the engine may compile it, which is no reason to seem dead.
            threading.Thread(target=self.try_engine, name="trial", daemon=True).start()
        until, seen = self._visit_fault
        return (
            self._page_fault or self._engine_fault or (seen if time.monotonic() < until else None)
        )

    def try_engine(self) -> None:
        """Run the first page's model a little. That also compiles it, if it has to be."""
        try:
            from dbtsim_app.warm import warm_first_page

            warm_first_page()
            self._engine_fault = None
        except Exception as error:
            self._engine_fault = _note(error, self._engine_fault)

    def _try_page(self) -> None:
        try:
            from dbtsim_app.page.serving import try_page

            try_page()
            self._page_fault = None
        except Exception as error:
            self._page_fault = _note(error, self._page_fault)
            self._visit_fault = -math.inf, None  # the trial sees it, and will see it mended


def _note(error: Exception, known: str | None) -> str:
    if describe(error) != known:
        log.error("The dashboard cannot be served", exc_info=error)
    return describe(error)


def describe(error: Exception) -> str:
    if isinstance(error := explained(error), OutOfMemoryError):
        return str(error)
    return f"{type(error).__name__}: {error}"[:500]


health = Health()
