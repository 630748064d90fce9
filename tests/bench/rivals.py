"""`learn` against four rivals at equal budgets. Exits 1 if a target is missed.

`learn` sees only values. The rivals are told true regions, and each is scored by the best of its
settings. Their results are kept in the build folder until the code that makes them changes.
"""

import argparse
import contextlib
import hashlib
import io
import json
import os
import re
import sys
from pathlib import Path

import families
import numpy as np
from learn_library import Search
from rivals_methods import RIVALS, sobol_points
from rivals_plot import plot
from scoring import share_wrong
from tables import exit_code, heading, misses, row

LEARN = "Scarp learn"
BUDGETS = (50, 100, 200, 500, 1000)
TABLE_BUDGETS = (50, 200, 1000)
SEED = 300  # apart from the draws that `learn` was developed on
# Each is one draw of a family, in some dimension.
FUNCTIONS = {
    "One border, 2-D": ("step", 2),
    "Small islands, 2-D": ("islands", 2),
    "Four regions, 3-D": ("junctions", 3),
    "Square-root fold, 3-D": ("fold", 3),
    "One border, 5-D": ("step", 5),
    "Faint jump, 5-D": ("faint", 5),
}
# At the largest budget: the most that `learn` may get wrong, and its most over the best rival's.
# They guard against getting worse, so a ratio above 1 stands where a rival wins or ties.
TARGETS = {
    "One border, 2-D": (0.0001, 1),
    "Small islands, 2-D": (0.0005, 1),
    "Four regions, 3-D": (0.001, 1),
    "Square-root fold, 3-D": (0.0001, 5),
    "One border, 5-D": (0.005, 1.5),
    "Faint jump, 5-D": (0.03, 4),
}
PROBES, FIRST_PROBES = 2**16, 2**12
FLOOR = 1 / PROBES
SOURCES = "rivals_methods.py", "rivals-requirements.txt", "rival.py", "../requirements.txt"


def least_wrong(maps, x, truth):
    """The best map's error. Maps that are plainly worse on the first probes skip the rest."""
    if not maps:
        return np.nan
    first = np.array([np.sum(m(x[:FIRST_PROBES]) != truth[:FIRST_PROBES]) for m in maps])
    close = first <= first.min() + 1 + np.sqrt(first.min())
    return min(share_wrong(truth, m(x)) for m, kept in zip(maps, close) if kept)


def rival_errors(name, case, x, truth):
    key = hashlib.sha256(repr((name, BUDGETS, FIRST_PROBES, x.shape)).encode() + truth.tobytes())
    for source in SOURCES:
        key.update((Path(__file__).parent / source).read_bytes())
    kept = Path(os.environ["SCARP_BUILD"], "rivals", key.hexdigest()[:16] + ".json")
    if not kept.exists():
        errors = [least_wrong(maps, x, truth) for maps in RIVALS[name](case, BUDGETS)]
        kept.write_text(json.dumps(errors))
    return json.loads(kept.read_text())


def measure(family, n):
    """The share of the domain that each method gets wrong, at each budget."""
    case, x = families.draw(family, n, 1 / 128, SEED), sobol_points(n, PROBES, seed=1)
    truth = case.region(x)
    maps = (Search(case.lower, case.upper, case.value, b).run().map() for b in BUDGETS)
    errors = {LEARN: [share_wrong(truth, found.classify(x)) for found in maps]}
    errors |= {name: rival_errors(name, case, x, truth) for name in RIVALS}
    return {name: np.maximum(shares, FLOOR) for name, shares in errors.items()}


def percent(share, least):
    if np.isnan(share):
        return "-"
    text = f"≤ {100 * FLOOR:.2g}" if share <= FLOOR else f"{float(f'{100 * share:.2g}'):g}"
    return f"**{text}**" if share == least else text


def print_table(results):
    title = "Percent of the domain in the wrong region. The best of each row is bold."
    heading(title, "Function", "Evaluations", LEARN, *RIVALS)
    for name, errors in results.items():
        for budget in TABLE_BUDGETS:
            shares = [curve[BUDGETS.index(budget)] for curve in errors.values()]
            row(name, budget, *(percent(share, np.nanmin(shares)) for share in shares))


def missed_targets(results):
    missed = []
    for name, (most_wrong, most_ratio) in TARGETS.items():
        wrong, best = results[name][LEARN][-1], np.nanmin([results[name][r][-1] for r in RIVALS])
        figures = {"wrong": wrong, "over the best rival": wrong / best}
        missed += misses(name, figures, {}, dict(zip(figures, (most_wrong, most_ratio))))
    return missed


def write_page(docs, results):
    with contextlib.redirect_stdout(io.StringIO()) as table:
        print_table(results)
    page = docs / "rivals.md"
    between_marks = r"(?s)(?<=<!-- table -->\n).*(?=\n<!-- end -->)"
    page.write_text(re.sub(between_marks, table.getvalue(), page.read_text("utf-8")), "utf-8")
    plot(docs / "images" / "rivals.svg", BUDGETS, results, FLOOR)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", type=Path, metavar="DOCS", help="refresh the page and picture")
    docs = parser.parse_args().write
    results = {name: measure(*function) for name, function in FUNCTIONS.items()}
    print_table(results)
    if docs:
        write_page(docs, results)
    return exit_code(missed_targets(results))


if __name__ == "__main__":
    sys.exit(main())
