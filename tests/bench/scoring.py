"""Scores the regions of a map against the true ones."""

import numpy as np


def share_wrong(truth, regions):
    """Each region stands for the true label that is commonest in it."""
    counts = (np.unique(truth[regions == k], return_counts=True)[1] for k in np.unique(regions))
    return 1 - sum(c.max() for c in counts) / len(truth)


def true_regions(case, x):
    """Two labels are one region if the function is continuous on part of their border, as past a
    critical point."""
    labels = case.region(x)
    if len(np.unique(labels)) != 2:
        return labels
    first, second = x[labels == labels.min()][:500], x[labels == labels.max()][:500]
    a, b = first[: len(second)], second[: len(first)]
    for _ in range(60):
        middle = (a + b) / 2
        same = (case.region(middle) == labels.min())[:, None]
        a, b = np.where(same, middle, a), np.where(same, b, middle)
    continuous = np.abs(case.value(a) - case.value(b)) < 1e-5
    return np.zeros(len(x)) if continuous.mean() > 0.01 else labels
