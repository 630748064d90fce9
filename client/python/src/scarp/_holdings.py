"""The points that this process has leased, until their values are safely with the daemon."""

from __future__ import annotations

import contextlib
import math
import os
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ._errors import ScarpError
from ._interrupts import GRACE_SECONDS, interrupt_deferred
from ._job import Job
from ._records import Array, Batch, Status
from ._transport import log


@dataclass(eq=False)
class Lease:
    """A batch, the rows of it that are ours to evaluate, and their values until they are told."""

    batch: Batch
    rows: list[int]
    untold: int
    finished: dict[int, float] = field(default_factory=dict)

    def finish(self, rows: list[int], values: Array) -> None:
        self.finished.update(zip(rows, values.tolist()))


class Holdings:
    """Renews its leases in the background. On leaving, it saves values and gives back the rest."""

    def __init__(self, job: Job, lease_seconds: float, report: Callable[[Status], object]) -> None:
        self.running = True
        self._job = job
        self._lease_seconds = lease_seconds
        self._report = report
        self._leases: list[Lease] = []
        self._in_hand: set[bytes] = set()
        self._leaving = threading.Event()
        self._renewer = threading.Thread(target=self._renew, name="scarp-leases", daemon=True)

    def __len__(self) -> int:
        return len(self._in_hand)

    def __enter__(self) -> Holdings:
        self._renewer.start()
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self.tell_finished()
        except BaseException as error:
            job_deleted = isinstance(error, ScarpError) and error.status == 404
            if not job_deleted:
                self._spill()
            raise
        finally:
            self._leaving.set()

        # A renewal under way could take back what is released.
        self._renewer.join(GRACE_SECONDS)

        # If this fails, the leases run out by themselves.
        with contextlib.suppress(ScarpError):
            for lease in self._leases:
                self._job.release(lease.batch)

    def take(self, count: int) -> Lease:
        """Leases up to `count` more points. With nothing in hand it waits a little for some."""
        wait = 0 if self._in_hand else 1

        # Only the reply names the lease, so to be interrupted before it would strand the points.
        with interrupt_deferred():
            batch = self._job.ask(count, lease_seconds=self._lease_seconds, wait_seconds=wait)
            self.running = batch.state == "running"

            # After a restart or a lapsed lease the daemon offers points that we are working on.
            keys = [point.tobytes() for point in batch.points]
            rows = [row for row, key in enumerate(keys) if key not in self._in_hand]
            self._in_hand.update(keys)

            lease = Lease(batch, rows, untold=len(rows))
            if keys:
                self._leases.append(lease)

        if not keys and not self._in_hand:
            self._report(self._job.status())
        return lease

    def save(self) -> None:
        """Tells every value that has come in, and reports the progress."""
        if status := self.tell_finished():
            self.running = status.state == "running"
            self._report(status)

    def tell_finished(self) -> Status | None:
        status = None
        for lease in self._leases:
            if not lease.finished:
                continue

            rows = sorted(lease.finished)
            values = [lease.finished[row] for row in rows]
            whole = len(rows) == len(lease.batch.points)
            status = self._job.tell(lease.batch, values, None if whole else rows)

            lease.finished.clear()
            lease.untold -= len(rows)
            self._in_hand.difference_update(point.tobytes() for point in lease.batch.points[rows])

        self._leases = [lease for lease in self._leases if self._is_open(lease)]
        return status

    def _is_open(self, lease: Lease) -> bool:
        # A lease may also cover points that are being evaluated under an older one.
        return lease.untold > 0 or (len(lease.rows) < len(lease.batch.points) and len(self) > 0)

    def _renew(self) -> None:
        while not self._leaving.wait(self._lease_seconds / 3):
            for lease in list(self._leases):
                # A late tell still counts, so a failure here loses nothing.
                with contextlib.suppress(ScarpError):
                    self._job.extend(lease.batch, self._lease_seconds)

    def _spill(self) -> None:
        """Writes the values that the daemon would not take to a file for `scarp tell`."""
        rows = [
            [*lease.batch.points[row], value if math.isfinite(value) else math.nan]
            for lease in self._leases
            for row, value in lease.finished.items()
        ]
        if not rows:
            return

        folder = os.curdir if os.access(os.curdir, os.W_OK) else None
        descriptor, path = tempfile.mkstemp(".csv", "scarp-unsaved-", folder)
        header = ",".join([*(f"x{axis + 1}" for axis in range(self._job.dimension)), "value"])
        with open(descriptor, "w") as file:
            np.savetxt(file, rows, "%.17g", ",", header=header, comments="")

        log.warning(
            "scarp: %d values did not reach the daemon; store them with: scarp tell %s %s",
            len(rows),
            self._job.id,
            path,
        )
