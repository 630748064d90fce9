"""One job on a daemon: ask, tell and the result."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from ._records import Array, Batch, Status, status_of
from ._result import Result, result_of
from ._transport import BINARY, Transport, given
from ._values import as_reals


class Job:
    """Made by `Client.create_job` or `Client.job`. Any number of workers may share a job."""

    def __init__(self, transport: Transport, job: Mapping[str, Any]) -> None:
        self.id: str = job["id"]
        self.dimension: int = job["dimension"]
        self._transport = transport
        self._path = f"/v1/jobs/{quote(self.id, safe='')}"

    def __repr__(self) -> str:
        return f"<scarp.Job {self.id} at {self._transport.url}>"

    def status(self) -> Status:
        return status_of(self._transport.json("GET", self._path))

    def ask(
        self,
        max_points: int | None = None,
        *,
        lease_seconds: float | None = None,
        wait_seconds: float | None = None,
    ) -> Batch:
        """Leases points to evaluate, waiting up to `wait_seconds` if others hold them all."""
        body = given(max_points=max_points, lease_seconds=lease_seconds, wait_seconds=wait_seconds)
        reply = self._transport.send("POST", f"{self._path}/ask", body, accept=BINARY)

        points = _rows(reply.body, self.dimension)
        return Batch(reply.headers.get("Scarp-Batch", ""), reply.headers["Scarp-State"], points)

    def tell(self, batch: Batch, values: ArrayLike, indices: ArrayLike | None = None) -> Status:
        """Stores the values of a batch, or of its rows `indices`. On return they are on disk.

        None, NaN and infinity mean that the function has no value there. If it is the machine that
        failed, `release` the points instead.
        """
        reals = as_reals(values, "values").ravel()
        path = f"{self._path}/tell"

        if indices is None:
            query = f"?batch={quote(batch.id, safe='')}"
            job = self._transport.json("POST", path + query, reals.astype("<f8").tobytes())
        else:
            body = {"batch": batch.id, "indices": np.ravel(indices), "values": reals}
            job = self._transport.json("POST", path, body)

        if job.get("warning"):
            warnings.warn(job["warning"], RuntimeWarning, stacklevel=2)
        return status_of(job)

    def extend(self, batch: Batch, lease_seconds: float | None = None) -> int:
        """Renews a lease, and says how many of the batch's points it still holds.

        Like `release` it is tried only once, since no value depends on it.
        """
        body = given(batch=batch.id, lease_seconds=lease_seconds)
        return int(self._transport.json("POST", f"{self._path}/extend", body, retry=False)["held"])

    def release(self, batch: Batch, indices: ArrayLike | None = None) -> int:
        """Gives back the untold points of a batch, or its rows `indices`, and says how many."""
        body = given(batch=batch.id, indices=None if indices is None else np.ravel(indices))
        reply = self._transport.json("POST", f"{self._path}/release", body, retry=False)
        return int(reply["released"])

    def result(self) -> Result:
        """What has been found so far."""
        job = self._transport.json("GET", self._path)
        return result_of(job, self._transport.json("GET", f"{self._path}/result"))

    def evaluated(self) -> tuple[Array, Array]:
        """The points that this job has values for, and those values."""
        reply = self._transport.send(
            "GET", f"{self._path}/evaluations?format=binary", accept=BINARY
        )
        rows = _rows(reply.body, self.dimension + 1)
        return rows[:, :-1], rows[:, -1]

    def cancel(self) -> Status:
        return status_of(self._transport.json("POST", f"{self._path}/cancel", {}))

    def resume(self, budget: int | None = None) -> Status:
        """Lets a cancelled job run again, or one that spent its budget go on with a larger one."""
        body = given(budget=budget)
        return status_of(self._transport.json("POST", f"{self._path}/continue", body))

    def delete(self) -> None:
        """Removes the job. The evaluations cached under its function's name stay."""
        self._transport.json("DELETE", self._path)


def _rows(body: bytes, width: int) -> Array:
    return np.frombuffer(body, "<f8").astype(np.float64).reshape(-1, width)
