"""`detect` over loopback HTTP, beside the kernel and the dense baseline.

The daemon and this client share one core, so that every rate is one core's and all overhead counts.
Usage: detect.py BUILD GINN
"""

from __future__ import annotations

import ctypes
import http.client
import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.parse
from pathlib import Path
from typing import Callable

import numpy as np

BINARY_ROWS, JSON_ROWS, TURNS = 4096, 1024, 40
BINARY_TARGET, JSON_TARGET = 0.6, 2


def load_kernel(build: Path, model: Path) -> Callable[[np.ndarray], np.ndarray]:
    library = ctypes.CDLL(str(build / "libscarp.so"))
    pointer = ctypes.c_void_p
    library.scarp_detector_load.restype = pointer
    detector = pointer(library.scarp_detector_load(bytes(model), None))
    if not detector:
        raise SystemExit(f"cannot load {model}")

    def detect(values: np.ndarray) -> np.ndarray:
        found = np.empty(values.shape, np.float32)
        source, target = pointer(values.ctypes.data), pointer(found.ctypes.data)
        rows = ctypes.c_size_t(len(values))
        if library.scarp_detect(detector, source, None, rows, target, 1, None):
            raise SystemExit("scarp_detect failed")
        return found

    return detect


def make_values(points: np.ndarray) -> np.ndarray:
    """Random waves with a step, which take all 17 digits in JSON."""
    random = np.random.default_rng(1)
    waves, normals = random.normal(size=(2, BINARY_ROWS, points.shape[1]))
    return np.sin(waves @ points.T + 1) + (normals @ points.T > 0.2)


def measure(url: str, build: Path, model: Path) -> dict[str, float]:
    """The best rate of each path, in grids a second."""
    connection = http.client.HTTPConnection(urllib.parse.urlsplit(url).netloc)

    def send(method: str, route: str, body: bytes | None, kind: str) -> bytes:
        path = f"/v1/detectors/{model.stem}{route}"
        connection.request(method, path, body, {"Content-Type": f"application/{kind}"})
        reply = connection.getresponse()
        if reply.status != 200:
            raise SystemExit(f"{path}: {reply.status} {reply.read()!r}")
        return reply.read()

    kernel = load_kernel(build, model)
    values = make_values(np.array(json.loads(send("GET", "", None, "json"))["points"]))
    binary = values.astype("<f8").tobytes()
    text = json.dumps({"values": values[:JSON_ROWS].tolist()}).encode()
    paths = {
        "kernel": (BINARY_ROWS, lambda: kernel(values)),
        "binary": (BINARY_ROWS, lambda: send("POST", "/detect", binary, "octet-stream")),
        "json": (JSON_ROWS, lambda: send("POST", "/detect", text, "json")),
    }

    rates, answers = dict.fromkeys(paths, 0.0), {}
    for _ in range(TURNS):
        for name, (rows, call) in paths.items():
            start = time.perf_counter()
            answers[name] = call()
            rates[name] = max(rates[name], rows / (time.perf_counter() - start))

    expected = answers["kernel"]
    np.testing.assert_array_equal(np.frombuffer(answers["binary"], "<f4"), expected.ravel())
    from_json = json.loads(answers["json"])["probabilities"]
    np.testing.assert_allclose(from_json, expected[:JSON_ROWS], atol=1e-6)
    return rates


def report(rates: dict[str, float], name: str, base: str, target: float) -> bool:
    ratio = rates[name] / rates[base]
    verdict = f"target {target}: {'met' if ratio >= target else 'MISSED'}"
    print(f"{name + ' detect':14} {rates[name]:9.0f} grids/s {ratio:6.2f} x {base} ({verdict})")
    return ratio >= target


def main(build: Path, model: Path) -> int:
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

    with tempfile.TemporaryDirectory() as data:
        command = [build / "scarpd", "--port", "0", "--data", data, "--exit-with-stdin"]
        command += ["--models", model.parent]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as daemon:
            rates = measure(daemon.stdout.readline().decode().split()[-1], build, model)
    rates["dense"] = float(subprocess.check_output([build / "bench/kernel", "--dense", model]))

    print(f"{model}, with the daemon and its client on one core")
    for name in ("dense", "kernel"):
        print(f"{name:14} {rates[name]:9.0f} grids/s")
    binary_met = report(rates, "binary", "kernel", BINARY_TARGET)
    json_met = report(rates, "json", "dense", JSON_TARGET)
    return 0 if binary_met and json_met else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
