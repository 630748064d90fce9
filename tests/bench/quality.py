"""Evaluations, precision and recall through the daemon, as tables. Exits 1 if a target is missed.

trace     the benchmark's cases, with the default and the classical detector
refine    the same cases in two dimensions
paper     the paper's own experiments
families  seeded random families of functions
"""

import argparse
import json
import pathlib
import sys
import tempfile

import families
import numpy as np
from cases import CASES, Case, phantom
from harness import Daemon
from measure import score

BINARY = "application/octet-stream"
BY_NAME = {case.name: case for case in CASES}
# Algorithm 2 with the authors' GINN, on the benchmark's cases.
PUBLISHED = json.loads((pathlib.Path(__file__).parent / "published.json").read_text())
EVALUATIONS = {"steps-1d": 400, "sphere-3d": 10_000, "torus-4d": 65_000, "smooth-4d": 10_000}
GAP95 = {"sheet-5d": 0.14, "ball-6d": 0.185, "sheet-8d": 0.23}
# The paper's tables: TPR and visited points, for its GINN and then its MLP.
PAPER = {
    "circle": ("1, 13,244", "1, 11,750"),
    "cubic": ("0.9984, 11,745", "0.9829, 10,864"),
    "sine": ("1, 12,046", "0.9922, 12,281"),
    "ellipse-bows": ("1, 15,397", "0.9958, 13,403"),
    "image-512": ("-, 109,903", "-, 108,425"),
    "image-1024": ("-, 110,058", "-, 108,282"),
}
PAPER_TORUS_TPR = 0.9352


def solve(daemon, case, **options):
    """Runs a case as a job, and returns its counts and scores."""
    spec = {"lower": case.lower.tolist(), "upper": case.upper.tolist(), **options}
    if case.budget:
        spec["budget"] = case.budget
    job = daemon.create(resolution=case.resolution, **spec)

    while True:
        asked = job.send("/ask?max_points=65536&wait_seconds=60", b"", {"Accept": BINARY})
        if asked.headers["Scarp-State"] != "running":
            break
        points = np.frombuffer(asked.body).reshape(-1, len(case.lower))
        values = np.asarray(case.value(points), float).tobytes()
        route = "/tell?batch=" + asked.headers["Scarp-Batch"]
        assert job.send(route, values, {"Content-Type": BINARY}).status == 200

    figures = {**job.get(), **score(case, job.result()["points"])}
    daemon.call("DELETE", job.path)
    return figures


def trace_targets(case):
    """Floors, then ceilings."""
    if case.group == "high":
        return {"precision": 0.99}, {"gap95": GAP95[case.name], "rounds": 300}
    if case.group in ("paper", "fine"):
        evaluations = PUBLISHED[case.name]["evaluations"] // (5 if case.group == "paper" else 12)
    else:
        evaluations = EVALUATIONS.get(case.name, 2000)
    if case.group == "smooth":
        return {}, {"points": 0, "evaluations": evaluations}
    recall = 0.95 if case.group in ("fine", "dims") else 0.98
    return {"precision": 0.999, "recall": recall}, {"evaluations": evaluations, "rounds": 300}


def refine_targets(case):
    if case.group == "smooth":
        return {}, {"points": 10}
    return {"precision": 0.99, "recall": 0.93 if case.group == "fine" else 0.97}, {}


def misses(name, figures, floors, ceilings):
    low = [f"{name}: {k} < {v}" for k, v in floors.items() if not figures[k] >= v]
    return low + [f"{name}: {k} > {v}" for k, v in ceilings.items() if not figures[k] <= v]


def row(*cells):
    def text(cell):
        if isinstance(cell, float):
            return "-" if np.isnan(cell) else f"{cell:.3f}"
        return f"{cell:,}" if isinstance(cell, int) else cell

    print("| " + " | ".join(map(text, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def brief(figures):
    if figures.get("recall") is None or np.isnan(figures["recall"]):
        return f"{figures['evaluations']:,}; {figures['points']} points"
    precision = f"{figures['precision']:.3f}" if figures["points"] else "-"
    if figures.get("state") == "budget_spent":
        return f"{figures['evaluations']:,}; {precision}; gap {figures['gap95']:.3f}"
    return f"{figures['evaluations']:,}; {precision}; {figures['recall']:.3f}"


def trace_table(daemon):
    columns = "Case", "Resolution", "`trace`", "Rounds", "With `classical`", "Published method"
    heading("trace: evaluations; precision; recall", *columns, "Uniform grid")
    missed = []
    for case in CASES:
        ours, classical = solve(daemon, case), solve(daemon, case, detector="classical")
        steps = round(1 / case.resolution)
        spacing = ours["gap95"] if case.group == "high" else case.resolution
        uniform = (round(1 / spacing) + 1) ** len(case.lower)
        published = brief(PUBLISHED[case.name]) if case.name in PUBLISHED else "-"
        cells = brief(ours), ours["rounds"], brief(classical), published, uniform
        row(case.name, f"1/{steps}", *cells)
        missed += misses(case.name, ours, *trace_targets(case))
    return missed


def refine_table(daemon):
    heading("refine: evaluations; precision; recall", "Case", "`ginn-2d`", "`classical`")
    missed = []
    for case in (case for case in CASES if len(case.lower) == 2):
        ours = solve(daemon, case, strategy="refine")
        classical = solve(daemon, case, strategy="refine", detector="classical")
        row(case.name, brief(ours), brief(classical))
        missed += misses(case.name, ours, *refine_targets(case))
    return missed


def image(pixels):
    """The phantom as the paper reads an image: a function that takes the nearest pixel."""

    def grey(x):
        return phantom((np.clip(np.round(x), 0, pixels - 1) + 0.5) * 2 / pixels - 1)

    def level(x):
        return np.round(10 * grey(x))

    corners = np.zeros(2), np.full(2, pixels - 1.0)
    return Case(f"image-{pixels}", "", *corners, 1 / 256, grey, level)


def paper_table(daemon):
    detectors = "paper-ginn-2d", "paper-mlp-2d", "ginn-2d"
    columns = "Paper's GINN: TPR, evaluations", "Paper's MLP", *(f"`{d}`" for d in detectors)
    heading("The paper's experiments: evaluations; TPR; recall", "Function", *columns)
    missed, cases = [], {**BY_NAME, "image-512": image(512), "image-1024": image(1024)}
    for name, reported in PAPER.items():
        ours = [solve(daemon, cases[name], strategy="refine", detector=d) for d in detectors]
        row(name, *reported, *map(brief, ours))
        if name in BY_NAME:
            missed += misses(name, ours[0], {"precision": 0.98}, {})

    torus = solve(daemon, BY_NAME["torus-4d"], strategy="refine")
    row("torus-4d", f"{PAPER_TORUS_TPR}, 13,139,968", "-", "-", "-", f"`ginn-4d`: {brief(torus)}")
    return missed + misses("torus-4d", torus, {"precision": PAPER_TORUS_TPR}, {})


def families_table(daemon, draws=20):
    """Its seeds are ones that neither the tests nor any tuning used."""
    title = f"trace on {draws} random 2-D functions of each family, at resolution 1/128"
    heading(title, "Family", "Mean evaluations", "Points", "False", "Mean recall", "Least recall")
    for family in (*families.WITH_JUMPS, *families.CONTINUOUS):
        cases = [families.draw(family, 2, 1 / 128, 10_000 + seed) for seed in range(draws)]
        runs = [solve(daemon, case) for case in cases]
        false = sum(round(r["points"] * (1 - r["precision"])) for r in runs if r["points"])
        recalls = np.array([r["recall"] for r in runs])
        evaluations = round(np.mean([r["evaluations"] for r in runs]))
        points = sum(r["points"] for r in runs)
        row(family, evaluations, points, false, recalls.mean(), recalls.min())
    return []


TABLES = {
    "trace": trace_table,
    "refine": refine_table,
    "paper": paper_table,
    "families": families_table,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="default: all")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"no table {unknown.pop()}; choose from {', '.join(TABLES)}")

    with tempfile.TemporaryDirectory() as scratch:
        daemon = Daemon(pathlib.Path(scratch) / "data").start()
        try:
            missed = [miss for name in names for miss in TABLES[name](daemon)]
        finally:
            daemon.close()
    print("\n" + ("\n".join(f"MISS {miss}" for miss in missed) or "Every target is met."))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
