"""Writes fixtures/version-N.db and .json for the schema that build/scarpd has now.

Run it once for each new migration, and keep the older files as they are: they are what users have.
"""

import contextlib
import json
import pathlib
import sqlite3
import sys
import tempfile

from harness import Daemon
from tiny_model import signs, tiny_model

FIXTURES = pathlib.Path(__file__).with_name("fixtures")
SPEC = {"strategy": "refine", "detector": "tiny", "resolution": 1 / 8, "explore": 1}


def fill(daemon):
    daemon.call("PUT", "/v1/detectors/tiny", tiny_model())
    finished = daemon.create(**SPEC, name="finished", function="signs")
    finished.finish(signs)

    traced = daemon.create(lower=0, upper=1, name="traced", detector="classical", explore=1)
    traced.finish(lambda points: signs([[x, x] for (x,) in points]))

    box = {"center": [0, 0], "edge": 2}
    spec = {**SPEC, "resolution": 1 / 16, "explore": None, "boxes": [box]}
    unfinished = daemon.create(**spec, name="unfinished", function="signs")
    told = unfinished.ask(max_points=5)
    unfinished.answer(told, signs)
    in_flight = unfinished.ask(max_points=5)

    jobs = {}
    for job in finished, traced, unfinished:
        status = job.get()
        jobs[status["name"]] = {"status": status, "evaluations": job.get("/evaluations")}
        if job is not unfinished:
            jobs[status["name"]]["result"] = job.result()
    return {"jobs": jobs, "unfinished_spec": spec, "told": told, "in_flight": in_flight}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        with contextlib.closing(Daemon(pathlib.Path(scratch) / "data").start()) as daemon:
            expected = fill(daemon)

        path = daemon.data / "scarp.db"
        with contextlib.closing(sqlite3.connect(path)) as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()

        target = FIXTURES / f"version-{version}.db"
        if target.exists():
            sys.exit(f"{target} exists, and must stay as it was released")
        target.write_bytes(path.read_bytes())
        target.with_suffix(".json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
