"""Work done off the GUI thread, with progress and cancel."""

import dataclasses
import threading
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ...engine.core.errors import Cancelled, Superseded, TidewrightError
from ...engine.core.progress import Progress

_QUIET_SECONDS = 0.3


@dataclasses.dataclass(eq=False)
class _Job:
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[TidewrightError], object] | None
    slot: str | None
    ended: Callable[[bool], object]
    share: float = 0.0
    cancelled: bool = False
    started: float = 0.0
    thread: threading.Thread | None = None

    def report(self, share: float) -> None:
        self.share = share
        if self.cancelled:
            raise Cancelled


class Jobs(QObject):
    """The user's jobs run one at a time, in order. Those that refresh a view run beside them."""

    status = Signal(str, float, bool)
    """The title and progress of the job to show, and whether the user can cancel it."""
    failed = Signal(str, object)
    _finished = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._jobs: list[_Job] = []
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._announce)

    @property
    def idle(self) -> bool:
        return not self._jobs

    @property
    def user_job(self) -> str | None:
        """The title of the user's job that is running, if one is."""
        return next((job.title for job in self._jobs if job.slot is None), None)

    def submit(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object] = lambda _: None,
        failed: Callable[[TidewrightError], object] | None = None,
        *,
        slot: str | None = None,
        ended: Callable[[bool], object] = lambda _cancelled: None,
    ) -> None:
        """`ended`, then `done` or `failed`, run on the GUI thread. After a cancel, only `ended`.

        A job cancels older ones of its `slot`.
        """
        if slot is not None:
            self.cancel(slot)
        self._jobs.append(_Job(title, work, done, failed, slot, ended))
        self._start_next()

    def cancel(self, slot: str | None = None) -> None:
        """Cancel a slot's jobs, or the user's job that is running."""
        matching = [job for job in self._jobs if job.slot == slot]
        for job in matching if slot else matching[:1]:
            job.cancelled = True

    def stop_all(self) -> None:
        """Cancel everything, and return once no job is touching the project."""
        stopped, self._jobs = self._jobs, []
        for job in stopped:
            job.cancelled = True
        for job in stopped:
            if job.thread:
                job.thread.join()
        self._announce()

    def _start_next(self) -> None:
        self._jobs = [job for job in self._jobs if job.thread or not job.cancelled]
        for slot in {job.slot for job in self._jobs}:
            job = next(job for job in self._jobs if job.slot == slot)
            if job.thread is None:
                job.started = time.monotonic()
                job.thread = threading.Thread(target=self._run, args=(job,), name=job.title)
                job.thread.start()
        self._announce()

    def _run(self, job: _Job) -> None:
        try:
            self._finished.emit(job, job.work(job.report), None)
        except BaseException as error:
            self._finished.emit(job, None, error)

    def _finish(self, job: _Job, value: Any, error: BaseException | None) -> None:
        if job not in self._jobs:
            return
        self._jobs.remove(job)
        self._start_next()
        job.ended(isinstance(error, Cancelled))
        # A user's job that finished before it saw the cancel has changed the project: show it.
        if isinstance(error, Cancelled) or (job.cancelled and job.slot):
            return
        if job.slot and isinstance(error, Superseded):  # its view is about to ask again
            return
        if error is None:
            job.done(value)
        elif not isinstance(error, TidewrightError):
            raise error
        elif job.failed:
            job.failed(error)
        else:
            self.failed.emit(job.title, error)

    def _announce(self) -> None:
        self._ticker.start() if self._jobs else self._ticker.stop()
        own = [job for job in self._jobs if job.slot is None]
        slow = [
            job
            for job in self._jobs
            if job.thread and time.monotonic() - job.started > _QUIET_SECONDS
        ]
        if shown := own or slow:
            waiting = f" (and {len(own) - 1} more)" if len(own) > 1 else ""
            self.status.emit(shown[0].title + waiting, shown[0].share, bool(own))
        else:
            self.status.emit("", 0.0, False)
