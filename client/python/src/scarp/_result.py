"""What a job found."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._records import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The m points found in n dimensions. The `refine` strategy leaves sizes and brackets NaN."""

    points: Array  # (m, n)
    jumps: Array  # (m,) sizes; NaN on a border
    borders: NDArray[np.bool_]  # (m,) true on the border of a region where f has no value
    brackets: Array  # (m, 2, n) evaluated points on either side
    bracket_values: Array  # (m, 2)
    domain: Array  # (n, 2)
    state: str  # "done", unless the job is "running", "budget_spent" or "cancelled"
    evaluations: int
    cached: int
    rounds: int
    job_id: str
    name: str | None

    def __repr__(self) -> str:
        count, dimension = self.points.shape
        return (
            f"<scarp.Result {self.name or self.job_id!r}: {count} points in {dimension}-D, "
            f"{self.state}, {self.evaluations} evaluations, {self.cached} cached>"
        )

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        labels: Sequence[str] | None = None,
        axes: tuple[int, int] | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draws the points coloured by jump size: into the file `path`, on `ax`, or in a window.

        Above two dimensions it draws every pair of axes, or the pair `axes`, counted from 0.
        `labels` names the variables.
        """
        try:
            from ._plot import plot
        except ModuleNotFoundError as error:
            raise ImportError(
                f"plot() needs matplotlib: pip install matplotlib ({error})"
            ) from None
        return plot(self, path, labels, axes, ax)


def result_of(job: Mapping[str, Any], found: Mapping[str, Any]) -> Result:
    count, dimension = len(found["points"]), job["dimension"]

    def array(rows: object, *shape: int) -> Array:
        if not rows:
            return np.full((count, *shape), np.nan)
        return np.array(rows, dtype=np.float64).reshape(count, *shape)

    brackets = found.get("brackets", [])
    return Result(
        points=array(found["points"], dimension),
        jumps=array(found.get("jumps")),
        borders=np.array([kind == "border" for kind in found.get("kinds", [""] * count)], bool),
        brackets=array([bracket["points"] for bracket in brackets], 2, dimension),
        bracket_values=array([bracket["values"] for bracket in brackets], 2),
        domain=np.array([job["lower"], job["upper"]], dtype=np.float64).T,
        state=found["state"],
        evaluations=job["evaluations"],
        cached=job["cached"],
        rounds=job["rounds"],
        job_id=job["id"],
        name=job.get("name"),
    )
