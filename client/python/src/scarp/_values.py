"""Turns what users pass, and what their functions return, into arrays of doubles."""

from __future__ import annotations

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from ._records import Array


def as_reals(values: object, what: str) -> Array:
    """None and masked entries become NaN, which means "no value"."""
    try:
        if np.iscomplexobj(np.asanyarray(values)):
            raise TypeError("take the real part or the modulus of a complex number")
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, values.data).astype(np.float64)
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} must be real, not {reprlib.repr(values)}: {error}") from None


def as_values(returned: object, count: int) -> Array:
    """Checks what the user's function returned for `count` points."""
    if isinstance(returned, float) and count == 1:
        return np.array([returned])

    values = as_reals(returned, "what f returns")
    if values.size != count or values.squeeze().ndim > 1:
        raise ValueError(
            f"f returned an array of shape {values.shape} for {count} point(s); it must return one "
            "number a point (with vectorized=True it gets one point a row)"
        )
    return values.reshape(count)


def as_bounds(domain: ArrayLike) -> tuple[Array, Array]:
    bounds = np.atleast_2d(as_reals(domain, "domain"))
    if bounds.ndim != 2 or bounds.shape[1] != 2:
        raise ValueError(
            f"domain has shape {bounds.shape}; give a (lower, upper) pair for each axis, "
            "as in [(-1, 1), (0, 5)]"
        )
    return bounds[:, 0], bounds[:, 1]
