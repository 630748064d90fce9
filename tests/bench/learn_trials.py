"""Runs `learn` on a case or a problem, and judges its map."""

import json
from dataclasses import dataclass

import numpy as np
from learn_library import Search
from scoring import share_wrong, true_regions

PROBES = 20_000


@dataclass
class Score:
    wrong: float
    error: float
    unseen: float
    regions: int
    true_regions: int
    has_border: bool

    @property
    def honest(self):
        return self.wrong <= 3 * self.error + self.unseen


def judge(search, x, truth):
    found = search.map()
    has_border = len(found.regions) > 1 or len(search.job().found) > 0
    counts = len(found.regions), len(np.unique(truth))
    wrong = share_wrong(truth, found.classify(x))
    return Score(wrong, found.error, found.unseen, *counts, has_border)


def search_of(case, budget, **options):
    return Search(case.lower, case.upper, case.value, budget, **options)


def judge_case(search, case):
    x = np.random.RandomState(1).uniform(-1, 1, (PROBES, len(case.lower)))
    return judge(search, x, true_regions(case, x))


def search_problem(problem, budget):
    """Runs it as a user would: if a note advises a front_width, half way, it goes on with that.
    Returns the search, and the advice that it followed."""
    names = {}

    def value(x):
        values = np.asarray(problem.value(x))
        if values.dtype.kind in "fiub":
            return values
        return [names.setdefault(name, len(names)) for name in values]

    axes = [{"scale": axis.scale, "cells": axis.cells} for axis in problem.axes]
    lower, upper = np.array([(axis.lower, axis.upper) for axis in problem.axes]).T
    options = {"axes": axes, **problem.options}
    search = Search(lower, upper, value, budget // 2, **options).run()
    notes = search.notes()
    if not (problem.advice and "front" in notes and "no_jump" in notes):
        return search.run(budget), {}
    advice = json.loads(notes["front"][1])
    rows = np.array(search.points)
    rest = budget - search.evaluations
    return Search(lower, upper, value, rest, earlier=rows, **options, **advice).run(), advice


def probes_of(problem, count=PROBES):
    random, columns = np.random.RandomState(1), []
    for axis in problem.axes:
        spread = axis.from_unit(random.rand(count))
        whole = axis.scale == "integer"
        columns.append(random.randint(axis.lower, axis.upper + 1, count) if whole else spread)
    return np.column_stack(columns).astype(float)
