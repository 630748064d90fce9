"""The speed-up of 32 `scarp work` processes on a function that sleeps 50 ms."""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WORKERS = 32
SECONDS_PER_POINT = 0.05
TARGET = 20

SPHERE = f"""
import math, sys, time
for line in sys.stdin:
    x = [float(word) for word in line.split()]
    time.sleep({SECONDS_PER_POINT})
    inside = math.dist(x, (0.1, -0.15, 0.05)) < 0.62
    print(math.sin(x[0] + 2 * x[1]) + x[2] ** 2 + 1.5 * inside)
"""


def run_job(scarp: Path, url: str) -> tuple[dict[str, int], float]:
    """Returns the finished job, and the seconds from its creation to the last worker's exit."""
    function = shlex.join([sys.executable, "-I", "-S", "-c", SPHERE])
    server = ["--server", url]
    spec = ["--domain", "-1:1,-1:1,-1:1", "--resolution", "1/64"]

    start = time.monotonic()
    job = subprocess.check_output([scarp, "create", *spec, *server], text=True).strip()
    work = [scarp, "work", job, "--command", function, "--quiet", *server]
    workers = [subprocess.Popen(work) for _ in range(WORKERS)]
    codes = [worker.wait() for worker in workers]
    seconds = time.monotonic() - start

    status = json.loads(subprocess.check_output([scarp, "status", job, "--json", *server]))
    if any(codes) or status["state"] != "done" or not status["points"]:
        raise SystemExit(f"the job did not find the sphere: exit codes {codes}, job {status}")
    return status, seconds


def main(build: Path) -> int:
    with tempfile.TemporaryDirectory() as data:
        command = [build / "scarpd", "--port", "0", "--data", data, "--exit-with-stdin"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as daemon:
            assert daemon.stdout
            url = daemon.stdout.readline().decode().split()[-1]
            job, seconds = run_job(build / "scarp", url)

    alone = job["evaluations"] * SECONDS_PER_POINT
    speed_up = alone / seconds
    print(f"3-D sphere at 1/64: {job['evaluations']} evaluations in {job['rounds']} rounds")
    print(f"{WORKERS} workers took {seconds:.1f} s; one would sleep for {alone:.0f} s")
    verdict = "ok" if speed_up >= TARGET else "MISSED"
    print(f"speed-up {speed_up:.1f} (target {TARGET}): {verdict}")
    return speed_up < TARGET


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
