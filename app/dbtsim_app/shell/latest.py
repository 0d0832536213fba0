"""Background work of which only the latest request matters."""

from collections.abc import Callable
from typing import TypeVar

from dbtsim_app.server.jobs import Job
from dbtsim_app.shell.visitor import Visitor

T = TypeVar("T")


class LatestJob:
    """Starting a job cancels the last, so an old result can never overtake a new one."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._job: Job | None = None

    @property
    def active(self) -> bool:
        return self._job is not None and self._job.active

    def start(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        self.cancel()
        self._job = self._visitor.start_job(lambda _: work(), done, failed=failed)

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()
