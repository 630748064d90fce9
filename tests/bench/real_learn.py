"""`learn` on the third-party models. Exits 1 if a target is missed."""

import dataclasses
import multiprocessing
import sys

import real_models
import wide_models
from learn_trials import judge, probes_of, search_problem
from problems import Regions
from tables import chosen, exit_code, heading, misses, row

BUDGET = 300  # for the models that were chosen for trace
PROBES = 8000  # some truths take a tight solve at each
MOST_WRONG = 0.02


def problems():
    """Only trace reports kinks, so here a model that has nothing else is one region."""
    for problem in real_models.PROBLEMS:
        if isinstance(problem.truth, Regions):
            truth = Regions(wide_models.one_region) if problem.note == "kink" else problem.truth
            yield dataclasses.replace(problem, truth=truth, evaluations=BUDGET)
    yield from wide_models.PROBLEMS


PROBLEMS = {problem.name: problem for problem in problems()}


def attempt(name):
    problem = PROBLEMS[name]
    search, advice = search_problem(problem, problem.evaluations)
    x = probes_of(problem, PROBES)
    return judge(search, x, problem.truth.label(x)), advice


def main():
    names, missed = chosen(__doc__, PROBLEMS), []
    columns = "Variables", "Evaluations", "Regions", "True regions", "Percent wrong", "Estimate"
    heading("learn on third-party models", "Model", *columns, "Advice followed")
    with multiprocessing.Pool() as pool:
        for name, (score, advice) in zip(names, pool.imap(attempt, names)):
            sizes = len(PROBLEMS[name].axes), PROBLEMS[name].evaluations
            figures = (f"{100 * share:.2f}" for share in (score.wrong, score.error))
            followed = ", ".join(f"`{key}` {value:g}" for key, value in advice.items())
            row(name, *sizes, score.regions, score.true_regions, *figures, followed or "-")
            missed += misses(name, {"wrong": score.wrong}, {}, {"wrong": MOST_WRONG})
            if not score.honest:
                missed.append(f"{name}: the estimate is too hopeful")
            if score.true_regions == 1 and score.has_border:
                missed.append(f"{name}: a continuous model has a border")
    return exit_code(missed)


if __name__ == "__main__":
    sys.exit(main())
