"""The learn strategy, through the library. Exits 1 if a target is missed.

families   The error on every seeded family, and whether the estimate of it is honest.
imperfect  The same on the families with the flaws of real solvers.
budgets    Whether a larger budget ever makes a map markedly worse.
workers    How busy 32 workers are, and how many passes 50 need.
earlier    How many evaluations 500 earlier runs save.
speed      The thinking of 8-D jobs, in Cholesky factorisations of order 1,000.
"""

import ctypes as c
import heapq
import itertools
import multiprocessing
import sys
import time

import families
import numpy as np
from learn_library import RUNNING
from learn_trials import judge, judge_case, probes_of, search_of, search_problem
from tables import chosen, exit_code, heading, misses, row

# Dimension, budget, and draws of each family.
SETTINGS = [(2, 300, 8), (3, 500, 4), (5, 800, 3)]
FIRST_SEED = 100  # the strategy was developed on lower ones
THICKNESS = 1 / 128  # of the families' layers
HONEST_SHARE = 0.95
# A map is markedly worse if its error has doubled, and has also grown by this share of the domain.
MARKED_GROWTH, MOST_WORSE = 0.005, 0.02
LEAST_BUSY, MOST_PASSES, MOST_COST_WITH_EARLIER = 0.75, 12, 0.5
MOST_FACTORISATIONS, MOST_GROWTH = 1000, 40


def draw(family, n, seed=FIRST_SEED):
    return families.draw(family, n, THICKNESS, seed)


def each_draw(function, names, count, *arguments):
    """For each name, the results of its draws. They run side by side, so none may be timed."""
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    tasks = [(name, seed, *arguments) for name in names for seed in seeds]
    with multiprocessing.Pool() as pool:
        results = pool.starmap(function, tasks, 1)
    return {name: results[i * count : (i + 1) * count] for i, name in enumerate(names)}


def percent(share):
    return f"{100 * share:.2f}"


def median_and_worst(scores):
    wrong = [score.wrong for score in scores]
    return percent(np.median(wrong)), percent(max(wrong))


def honesty_misses(name, scores):
    honest = sum(score.honest for score in scores)
    print(f"\nThe estimate is honest on {honest} of {len(scores)} draws.")
    return misses(name, {"honest": honest / len(scores)}, {"honest": HONEST_SHARE}, {})


def score_family(name, seed, n, budget):
    case = draw(name, n, seed)
    return judge_case(search_of(case, budget).run(), case)


def family_table():
    names = [*families.WITH_JUMPS, *families.CONTINUOUS]
    tables = [each_draw(score_family, names, count, n, budget) for n, budget, count in SETTINGS]
    scores = {name: [score for table in tables for score in table[name]] for name in names}
    columns = [f"{n}-D {kind}" for n, _, _ in SETTINGS for kind in ("median", "worst")]
    heading("Percent of the domain in the wrong region", "Family", *columns, "Honest")
    for name in families.WITH_JUMPS:
        figures = [figure for table in tables for figure in median_and_worst(table[name])]
        honest = sum(score.honest for score in scores[name])
        row(name, *figures, f"{honest} of {len(scores[name])}")

    missed = honesty_misses("families", [score for name in names for score in scores[name]])
    unbroken = [score.has_border for name in families.CONTINUOUS for score in scores[name]]
    print(f"{sum(unbroken)} of {len(unbroken)} continuous draws have a border.")
    for (n, _, _), table in zip(SETTINGS, tables):
        for name in ("phases", "tricritical"):
            whole = [s.regions == 1 for s in table[name] if s.true_regions == 1 and s.has_border]
            print(f"{name}, {n}-D: {sum(whole)} of {len(whole)} jumps that end leave one region.")
    return missed + misses("continuous", {"borders": sum(unbroken)}, {}, {"borders": 0})


def score_imperfect(name, seed, budget):
    problem = families.draw_imperfect(name, seed)
    x = probes_of(problem)
    return judge(search_problem(problem, budget)[0], x, problem.truth.label(x))


def imperfect_table():
    budget, count = 400, 4
    # Only trace reports kinks.
    table = each_draw(score_imperfect, sorted(set(families.IMPERFECT) - {"creased"}), count, budget)
    columns = "Imperfect family", "Median", "Worst", "Honest"
    heading(f"Percent in the wrong region, with {budget} evaluations", *columns)
    for name, scores in table.items():
        row(name, *median_and_worst(scores), f"{sum(s.honest for s in scores)} of {count}")
    return honesty_misses("imperfect", [score for scores in table.values() for score in scores])


def errors_by_budget(name, seed, n, budgets):
    case = draw(name, n, seed)
    search = search_of(case, budgets[0])
    return [judge_case(search.run(budget), case).wrong for budget in budgets]


def budgets_table():
    missed = []
    heading("One job, continued", "Dimension", "Budgets", "Doublings", "Markedly worse")
    for n, budgets, count in ((2, (75, 150, 300, 600), 4), (3, (125, 250, 500), 2)):
        table = each_draw(errors_by_budget, list(families.WITH_JUMPS), count, n, budgets)
        steps = [
            (name, after > max(2 * before, before + MARKED_GROWTH))
            for name, jobs in table.items()
            for errors in jobs
            for before, after in itertools.pairwise(errors)
        ]
        worse = [name for name, is_worse in steps if is_worse]
        listed = f"{len(worse)} ({', '.join(sorted(set(worse)))})" if worse else "0"
        row(n, ", ".join(map(str, budgets)), len(steps), listed)
        missed += misses(f"{n}-D", {"worse": len(worse) / len(steps)}, {}, {"worse": MOST_WORSE})
    return missed


def busy_share(search, workers):
    """With lognormal times, until the last point is handed out. Thinking takes no time here."""
    random, running, now, busy = np.random.RandomState(0), [], 0.0, 0.0
    while search.read("state", c.c_int) == RUNNING:
        out = {number for _, number in running}
        for number in [i for i in search.needed() if i not in out][: workers - len(out)]:
            heapq.heappush(running, (now + random.lognormal(0, 1), number))
        if len(running) == search.read("allowance", c.c_uint64):
            break
        busy += len(running) * (running[0][0] - now)
        now, number = heapq.heappop(running)
        search.answer([number])
        while search.read("advance_is_due", c.c_bool):
            search.call("advance")
    return busy / (workers * now)


def workers_table():
    missed = []
    columns = "Family", "Busy, of 32", "Percent wrong", "Passes of 50", "Percent wrong"
    heading("Many workers, in 2 dimensions, with 300 evaluations", *columns)
    for name in ("step", "fading", "junctions", "failing"):
        case = draw(name, 2)
        online, offline = search_of(case, 300, workers=32), search_of(case, 300, workers=50)
        figures = {"busy": busy_share(online, 32), "passes": offline.run(most=50).passes}
        wrong = [percent(judge_case(search.run(), case).wrong) for search in (online, offline)]
        row(name, figures["busy"], wrong[0], figures["passes"], wrong[1])
        missed += misses(name, figures, {"busy": LEAST_BUSY}, {"passes": MOST_PASSES})
    return missed


def costs_of_target(name, seed, target):
    case, earlier = draw(name, 2, seed), np.random.RandomState(seed).uniform(-1, 1, (500, 2))
    searches = (search_of(case, 1000, earlier=x, target_error=target) for x in (None, earlier))
    return [search.run().evaluations for search in searches]


def earlier_table():
    missed, target = [], 0.002
    columns = "Family", "Alone", "After 500 random runs", "Ratio"
    heading(f"New evaluations for a target_error of {target}", *columns)
    names = "step", "fading", "faint", "noisy", "fold", "shock", "junctions", "failing"
    for name, costs in each_draw(costs_of_target, names, 8, target).items():
        alone, after = np.mean(costs, axis=0)
        row(name, round(alone), round(after), f"{after / alone:.2f}")
        missed += misses(name, {"cost": after / alone}, {}, {"cost": MOST_COST_WITH_EARLIER})
    return missed


def factorisation_seconds(order=1000):
    """By the OpenBLAS that the library loads, and not by NumPy's own."""
    dpotrf, times = c.CDLL("libopenblas.so.0").dpotrf_, []
    size = c.byref(c.c_int(order))
    for _ in range(15):
        matrix, start = np.eye(order) + 0.5, time.thread_time()
        dpotrf(b"U", size, c.c_void_p(matrix.ctypes.data), size, c.byref(c.c_int()), c.c_size_t(1))
        times.append(time.thread_time() - start)
    return np.median(times)


def speed_table():
    missed, unit = [], factorisation_seconds()
    columns = "Family", "Workers", "1,000 evaluations", "5,000 evaluations", "Ratio"
    heading("Thinking in 8 dimensions, in factorisations", *columns)
    for name, workers in (("step", 0), ("fading", 0), ("step", 32)):
        case, costs = draw(name, 8), []
        for budget in (1000, 5000):
            search = search_of(case, budget, workers=workers)
            if workers:
                busy_share(search, workers)
            costs.append(search.run().seconds / unit)
        row(name, workers, round(costs[0]), round(costs[1]), f"{costs[1] / costs[0]:.0f}")
        figures = {"short": costs[0], "growth": costs[1] / costs[0]}
        missed += misses(name, figures, {}, {"short": MOST_FACTORISATIONS, "growth": MOST_GROWTH})
    return missed


TABLES = {
    "families": family_table,
    "imperfect": imperfect_table,
    "budgets": budgets_table,
    "workers": workers_table,
    "earlier": earlier_table,
    "speed": speed_table,
}

if __name__ == "__main__":
    sys.exit(exit_code([miss for name in chosen(__doc__, TABLES) for miss in TABLES[name]()]))
