"""Plain records of what the daemon replies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Status:
    """A job's progress at one moment."""

    id: str
    name: str | None
    state: str  # "running", "done", "budget_spent" or "cancelled"
    evaluations: int  # values told to this job
    cached: int  # values taken from other jobs
    rounds: int
    points: int  # found so far
    pending: int  # points of this round that lack a value
    leased: int  # those of them that workers hold
    budget: int
    message: str | None  # why the job stopped short


@dataclass(frozen=True, eq=False)
class Batch:
    """Points to evaluate, one a row. There are none if the job has ended or others hold them."""

    id: str
    state: str
    points: Array


@dataclass(frozen=True, eq=False)
class Detection:
    """A detector's reading of some grids. The last three fields are None without boxes."""

    probabilities: NDArray[np.float32]
    next_centers: Array | None = None
    next_edges: Array | None = None
    troubled_points: Array | None = None


def status_of(job: Mapping[str, Any]) -> Status:
    known: dict[str, Any] = {field.name: job.get(field.name) for field in fields(Status)}
    return Status(**known)
