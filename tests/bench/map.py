"""The map's honesty, speed and growth, through the library. Exits 1 if a target is missed.

honesty  On the seeded families, the true error is within three times the estimate.
rival    Beside a support vector classifier that is told every evaluation's true region.
scale    Time and memory from 100,000 evaluations to a million.
"""

import multiprocessing
import pathlib
import re
import sys
import time
from dataclasses import replace

import families
import numpy as np
from cases import CASES
from map_library import Map, search
from measure import to_domain
from scoring import share_wrong, true_regions
from sklearn.svm import SVC

# Dimension, resolution, budget, and draws of each family.
SETTINGS = [(1, 1 / 1024, None, 6), (2, 1 / 128, None, 12), (3, 1 / 32, None, 4)]
SETTINGS += [(5, 1 / 32, 20_000, 2)]
FIRST_SEED = 100
PROBES = 40_000
SLACK = 0.0005  # for the probes' own sampling error
HONEST_SHARE = 0.95

RIVAL_TARGETS = {"sphere-3d": 0.002, "ball-6d": 0.005}
RIVAL_SETTINGS = [(gamma, penalty) for gamma in (1, 3) for penalty in (100, 1000, 10_000)]
CLASSIFYING_GAIN = 5
MOST_GROWTH = 15


def probes(case, count=PROBES):
    return to_domain(case, np.random.RandomState(1).rand(count, len(case.lower)))


def score_draw(family, n, resolution, budget, seed):
    case = families.draw(family, n, resolution, seed)
    made, x = Map(search(case, budget)), probes(case)
    return share_wrong(true_regions(case, x), made.classify(x)), made.error, len(made.regions)


def honesty():
    print("| Dimension | Draws | Honest | Median wrong | Median estimate | Too hopeful on |")
    print("|---|---|---|---|---|---|")
    verdicts, split = [], 0
    for n, resolution, budget, draws in SETTINGS:
        seeds = range(FIRST_SEED, FIRST_SEED + draws)
        names = np.repeat(list(families.WITH_JUMPS), draws)
        wrong, error, _ = np.transpose(
            [score_draw(f, n, resolution, budget, s) for f in families.WITH_JUMPS for s in seeds]
        )
        split += sum(
            score_draw(f, n, resolution, budget, s)[2] > 1
            for f in families.CONTINUOUS
            for s in seeds
        )
        honest = wrong <= 3 * error + SLACK
        verdicts.extend(honest)
        hopeful = zip(*np.unique(names[~honest], return_counts=True))
        print(
            f"| {n} | {len(wrong)} | {honest.mean():.1%} | {np.median(wrong):.2g} | "
            f"{np.median(error):.2g} | {', '.join(f'{f} {k}' for f, k in hopeful) or 'none'} |",
            flush=True,
        )
    print(f"\nHonest on {np.mean(verdicts):.1%} of draws; {split} continuous draws were split.")
    return np.mean(verdicts) >= HONEST_SHARE


def timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def best_rival(case, job, target):
    """The least seconds to fit, and to classify, of any setting that meets the target."""
    x, labels, seconds = probes(case), case.region(job.points), []
    for gamma, penalty in RIVAL_SETTINGS:
        # The cases lie on [-1, 1], and gamma is for the unit cube.
        rival, fit = timed(SVC(gamma=gamma / 4, C=penalty).fit, job.points, labels)
        said, classify = timed(rival.predict, x)
        if share_wrong(case.region(x), said) <= target:
            seconds.append((fit, classify))
    return np.min(seconds, axis=0)


def rival():
    print("| Case | Evaluations | Wrong | Build, s | SVC fit, s | Classify, us | SVC, us |")
    print("|---|---|---|---|---|---|---|")
    met = True
    for case in (c for c in CASES if c.name in RIVAL_TARGETS):
        job, x, target = search(case), probes(case), RIVAL_TARGETS[case.name]
        made, build = timed(Map, job)
        said, classify = timed(made.classify, x)
        wrong = share_wrong(case.region(x), said)
        rival_fit, rival_classify = best_rival(case, job, target)
        print(
            f"| {case.name} | {len(job.values):,} | {wrong:.2g} | {build:.2f} | {rival_fit:.2f} | "
            f"{1e6 * classify / len(x):.2f} | {1e6 * rival_classify / len(x):.1f} |",
            flush=True,
        )
        met &= wrong <= target and build < rival_fit
        met &= CLASSIFYING_GAIN * classify <= rival_classify
    return met


def memory(field):
    status = pathlib.Path("/proc/self/status").read_text()
    return 1024 * int(re.search(field + r":\s+(\d+)", status)[1])


def cost_of_map(job):
    """Seconds and peak bytes. It runs in a new process, which has no freed memory to reuse."""
    pathlib.Path("/proc/self/clear_refs").write_text("5")
    before = memory("VmRSS")
    return timed(Map, job)[1], memory("VmHWM") - before


def scale():
    print("| Dimension | Evaluations | Build, s | Peak memory, MB |\n|---|---|---|---|")
    met = True
    for n, resolution in (3, 1 / 2048), (5, 1 / 128):
        case, costs = families.draw("step", n, resolution, FIRST_SEED), []
        for budget in 100_000, 1_000_000:
            job = search(replace(case, budget=budget))
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, peak = pool.apply(cost_of_map, (job,))
            costs.append((seconds, peak))
            print(f"| {n} | {len(job.values):,} | {seconds:.1f} | {peak / 1e6:.0f} |", flush=True)
            met &= len(job.values) == budget
        met &= (np.divide(costs[1], costs[0]) <= MOST_GROWTH).all()
    return met


def main():
    tables = {table.__name__: table for table in (honesty, rival, scale)}
    missed = []
    for name in sys.argv[1:] or tables:
        if not tables[name]():
            missed.append(name)
        print()
    sys.exit(f"MISS: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
