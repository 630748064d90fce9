"""Runs the real scarp from $SCARP_BUILD, in a folder and a data directory of the test's own."""

import contextlib
import csv
import io
import os
import shlex
import subprocess
import sys
import textwrap

import numpy as np
from harness import BUILD, SANITIZER_REPORT

SCARP = BUILD / "scarp"

DISC = "x1^2 + x2^2 < 0.3 ? 2 + x1 : sin(x2)"
SQUARE = ["--domain", "-1:1,-1:1", "--resolution", "1/32"]
# The cheapest whole job: one variable, for functions that jump at 0.3.
LINE = ["--domain", "-1:1", "--resolution", "1/32", "--explore", "1"]

# A test gives the body of f(x). Each call's point is logged once the call has returned.
PROGRAM = """
import os, sys, time

def f(x):
{body}

def evaluate(line):
    value = f([float(word) for word in line.split()])
    with open("calls", "a") as calls:
        calls.write(" ".join(line.split()) + "\\n")
    return value

with open("starts", "a") as starts:
    starts.write(str(os.getpid()) + "\\n")

{main}
"""
STEP = "return 1 + x[0] if x[0] > 0.3 else 0"
LINE_BY_LINE = "for line in sys.stdin: print(evaluate(line))"


class Client:
    def __init__(self, folder, server=None):
        self.folder, self.started = folder, []
        unwanted = ("SCARP_SERVER", "SCARP_TOKEN", "SCARP_CA_FILE", "PYTHONUNBUFFERED")
        self.environment = {k: v for k, v in os.environ.items() if k not in unwanted}
        self.environment["SCARP_DATA"] = str(folder / "own")
        if server:
            self.environment["SCARP_SERVER"] = server

    def start(self, *words, program=SCARP, **popen):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **popen}
        process = subprocess.Popen(
            [program, *map(str, words)], cwd=self.folder, env=self.environment, **options
        )
        self.started.append(process)
        return process

    def finish(self, process, code=0):
        out, errors = process.communicate(timeout=120)
        assert not SANITIZER_REPORT.search(errors or ""), errors
        assert process.returncode == code, errors
        return subprocess.CompletedProcess(process.args, code, out, errors)

    def __call__(self, *words, code=0, **popen):
        return self.finish(self.start(*words, **popen), code)

    def close(self):
        for process in self.started:
            with contextlib.suppress(ValueError):
                process.kill()
                process.communicate()

    def program(self, body=STEP, main=LINE_BY_LINE):
        """Writes a Python program, and returns the command that runs it."""
        body = textwrap.indent(textwrap.dedent(body).strip(), "    ")
        text = PROGRAM.format(body=body, main=textwrap.dedent(main).strip())
        (self.folder / "f.py").write_text(text)
        return shlex.join([sys.executable, "-I", "-S", str(self.folder / "f.py")])

    def lines(self, name):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def points_of(text, dimension=2):
    rows = [[float(row[f"x{i + 1}"]) for i in range(dimension)] for row in rows_of(text)]
    return np.array(rows).reshape(-1, dimension)


def assert_on_circle(text):
    points = points_of(text)
    assert len(points) > 20
    assert np.abs(np.hypot(*points.T) - 0.3**0.5).max() < 0.05


def assert_step(text):
    """The result for STEP on LINE."""
    (row,) = rows_of(text)
    assert abs(float(row["x1"]) - 0.3) <= 1 / 32
    assert abs(float(row["jump"]) - 1.3) < 0.1


def is_alive(pid):
    with contextlib.suppress(OSError), open(f"/proc/{pid}/stat") as stat:
        return stat.read().rpartition(")")[2].split()[0] != "Z"
    return False
