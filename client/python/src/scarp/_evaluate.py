"""Evaluates a job's points until it ends: in this thread, or on an executor."""

from __future__ import annotations

import contextlib
import math
import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

from ._errors import ScarpError
from ._holdings import Holdings, Lease
from ._interrupts import interrupt_deferred
from ._records import Array
from ._transport import log
from ._values import as_values

# Values that took longer than this to compute are on disk before the next one is begun.
_SAVE_SECONDS = 0.25
_POLL_SECONDS = 1.0
# How many calls of a vectorised function a batch is cut into, to spread it over an executor.
_CALLS_A_BATCH = 64


@dataclass(frozen=True)
class Function:
    """The user's function, and how it takes its points."""

    call: Callable[[Array], Any]
    vectorized: bool
    batch_size: int | None

    def split(self, lease: Lease, calls: int) -> Iterator[tuple[list[int], Array]]:
        """The rows and the argument of each call. Arguments are copies, which f may change."""
        size = 1
        if self.vectorized:
            size = self.batch_size or max(1, math.ceil(len(lease.rows) / calls))

        for start in range(0, len(lease.rows), size):
            rows = lease.rows[start : start + size]
            points = lease.batch.points[rows]
            yield rows, points if self.vectorized else points[0]


def evaluate_here(f: Function, holdings: Holdings, max_points: int) -> None:
    # A slow function takes one point at a time, and so leaves the others to other workers.
    count = min(f.batch_size or max_points, max_points) if f.vectorized else 1

    while holdings.running:
        lease = holdings.take(count)
        started = saved = time.monotonic()

        for rows, argument in f.split(lease, calls=1):
            lease.finish(rows, as_values(f.call(argument), len(rows)))
            if time.monotonic() - saved > _SAVE_SECONDS:
                holdings.save()
                saved = time.monotonic()
            if not holdings.running:
                return

        if lease.rows and not f.vectorized:
            seconds_each = max(time.monotonic() - started, 1e-6) / len(lease.rows)
            count = max(1, min(int(_SAVE_SECONDS / seconds_each), 4 * count, max_points))
        holdings.save()


def evaluate_on(executor: Executor, f: Function, holdings: Holdings, max_points: int) -> None:
    calls = _Calls(executor, f)
    try:
        while holdings.running:
            if len(holdings) < max_points:
                calls.submit(holdings.take(max_points - len(holdings)))
            calls.collect()
            holdings.save()
    finally:
        calls.wind_down(holdings)


class _Calls:
    """The calls of f that are with an executor.

    It submits f itself, not a wrapper, so that a cluster's workers do not need this package.
    """

    def __init__(self, executor: Executor, f: Function) -> None:
        self._executor = executor
        self._f = f
        self._open: dict[Future[Any], tuple[Lease, list[int]]] = {}
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def submit(self, lease: Lease) -> None:
        for rows, argument in self._f.split(lease, _CALLS_A_BATCH):
            # Ctrl-C in here could leave a call that nobody collects or cancels, or leave a future
            # locked, on which the executor's own thread would then wait for ever.
            with interrupt_deferred():
                future = self._executor.submit(self._f.call, argument)
                self._open[future] = (lease, rows)
                future.add_done_callback(self._ended.put)

    def collect(self) -> None:
        """Waits a little for a call to end, then records all that have. Raises what f raised."""
        try:
            ended = [self._ended.get(timeout=_POLL_SECONDS)] if self._open else []
        except queue.Empty:
            return

        ended += [self._ended.get() for _ in range(self._ended.qsize())]
        for future in ended:
            self._record(future)

    def wind_down(self, holdings: Holdings) -> None:
        """Withdraws the calls that have not begun, and keeps the values of those that have."""
        # Last first, or the executor would start each call just ahead of its cancellation.
        for future in reversed(list(self._open)):
            if future.cancel():
                del self._open[future]

        try:
            self._record_ended()
            if self._open:
                log.warning(
                    "scarp: waiting for %d calls that have begun; Ctrl-C abandons them",
                    len(self._open),
                )
            while self._open:
                # What cannot be told now is tried again when the holdings are given up.
                with contextlib.suppress(ScarpError):
                    holdings.tell_finished()
                time.sleep(0.05)
                self._record_ended()
        finally:
            self._record_ended()

    def _record(self, future: Future[Any]) -> None:
        lease, rows = self._open[future]
        lease.finish(rows, as_values(future.result(), len(rows)))
        del self._open[future]

    def _record_ended(self) -> None:
        """Passes over failed calls, since the first failure is already on its way to the user."""
        for future in [future for future in self._open if future.done()]:
            if not future.cancelled() and future.exception() is None:
                with contextlib.suppress(TypeError, ValueError):
                    self._record(future)
            self._open.pop(future, None)
