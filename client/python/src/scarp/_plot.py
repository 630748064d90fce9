"""Draws a result with matplotlib, which is imported only here."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from ._result import Result

Pair = tuple[int, int]

# The pale end of the map is left out, since it vanishes on white.
_COLOURS = ListedColormap(colormaps["plasma"](np.linspace(0, 0.85, 256)))
_BORDER_COLOUR = "#0d9488"
_PLAIN_COLOUR = "#8a22a8"


def plot(
    result: Result,
    path: str | os.PathLike[str] | None,
    labels: Sequence[str] | None,
    axes: Pair | None,
    ax: Axes | None,
) -> Figure:
    dimension = len(result.domain)
    names = _names(labels, dimension)
    pairs = _pairs(axes, dimension, single=ax is not None)
    panels = [ax] if ax is not None else _lay_out(pairs, on_screen=path is None)
    figure = cast(Figure, panels[0].figure)

    scale = _colour_scale(result)
    for panel, pair in zip(panels, pairs):
        if dimension == 1:
            _draw_line(panel, result, scale, names[0])
        else:
            _draw_pair(panel, result, scale, pair, names)
        panel.locator_params(nbins=5)

    if scale:
        figure.colorbar(ScalarMappable(scale, _COLOURS), ax=panels, label="jump size")
    if result.borders.any():
        panels[0].legend(fontsize="small", loc="upper right")
    if ax is None:
        evaluations = result.evaluations + result.cached
        figure.suptitle(f"{len(result.points):,} points from {evaluations:,} evaluations")

    if path is not None:
        figure.savefig(path, dpi=150, bbox_inches="tight")
    elif ax is None and figure.canvas.required_interactive_framework:
        from matplotlib import pyplot

        pyplot.show()
    return figure


def _names(labels: Sequence[str] | None, dimension: int) -> list[str]:
    names = [f"x{axis + 1}" for axis in range(dimension)] if labels is None else list(labels)
    if len(names) != dimension:
        raise ValueError(f"labels has {len(names)} names; give one for each of {dimension} axes")
    return names


def _pairs(axes: Pair | None, dimension: int, single: bool) -> list[Pair]:
    if axes is None:
        pairs = list(itertools.combinations(range(dimension), 2)) or [(0, 0)]
        return pairs[:1] if single else pairs

    if len(set(axes)) != 2 or not all(0 <= axis < dimension for axis in axes):
        raise ValueError(f"axes is {axes}; give two different numbers from 0 to {dimension - 1}")
    return [axes]


def _lay_out(pairs: list[Pair], on_screen: bool) -> list[Axes]:
    """One panel, or a lower triangle of them."""
    side = 1 if len(pairs) == 1 else pairs[-1][1]
    inches = max(5.0, min(2.8 * side, 16.0))
    options: dict[str, Any] = {"figsize": (1.2 * inches, inches), "layout": "compressed"}

    if on_screen:
        from matplotlib import pyplot

        figure = pyplot.figure(**options)
    else:
        figure = Figure(**options)

    if side == 1:
        return [figure.add_subplot()]
    grid = figure.add_gridspec(side, side)
    return [figure.add_subplot(grid[up - 1, across]) for across, up in pairs]


def _colour_scale(result: Result) -> Normalize | None:
    sizes = result.jumps[np.isfinite(result.jumps)]
    if not sizes.size:
        return None

    smallest, largest = float(sizes.min()), float(sizes.max())
    return LogNorm(smallest, largest) if 0 < 1000 * smallest < largest else Normalize(0, largest)


def _groups(result: Result, scale: Normalize | None) -> list[tuple[Any, Any, str]]:
    """The rows, colours and legend entry of each kind of point that the result has."""
    sized = np.isfinite(result.jumps)
    colours = ScalarMappable(scale, _COLOURS).to_rgba(result.jumps[sized]) if scale else None
    groups: list[tuple[Any, Any, str]] = [
        (sized, colours, ""),
        (~sized & ~result.borders, _PLAIN_COLOUR, ""),
        (result.borders, _BORDER_COLOUR, "border of a region with no value"),
    ]
    return [group for group in groups if group[0].any()]


def _draw_pair(
    panel: Axes, result: Result, scale: Normalize | None, pair: Pair, names: list[str]
) -> None:
    across, up = pair
    count = len(result.points)
    area = float(np.clip(6000 / max(count, 1), 1, 12))

    for rows, colours, label in _groups(result, scale):
        x, y = result.points[rows, across], result.points[rows, up]
        panel.scatter(x, y, area, colours, linewidths=0, label=label, rasterized=count > 20_000)

    panel.set(xlim=result.domain[across], ylim=result.domain[up])
    panel.set(xlabel=names[across], ylabel=names[up])

    # Axes of very different lengths are in different units, and need no common scale.
    width, height = np.ptp(result.domain[[across, up]], axis=1)
    if 1 / 3 <= width / height <= 3:
        panel.set_aspect("equal")


def _draw_line(panel: Axes, result: Result, scale: Normalize | None, name: str) -> None:
    """In one dimension: a rule at each jump, and the function's values on either side."""
    full_height = panel.get_xaxis_transform()
    for rows, colours, label in _groups(result, scale):
        panel.vlines(result.points[rows, 0], 0, 1, colours, label=label, transform=full_height)

    panel.plot(result.brackets.ravel(), result.bracket_values.ravel(), "ko", markersize=4)
    panel.set(xlim=result.domain[0], xlabel=name, ylabel="value on either side")
