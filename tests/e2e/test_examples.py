"""Runs each of client/examples, and checks its answer."""

import io
import os
import shutil
import subprocess

import numpy as np
import pytest
from harness import BUILD, ROOT

pytestmark = pytest.mark.plain_only

TOKEN = "a-long-enough-token-1234"
RESOLUTION = 1 / 64

# Each example's command, and one that succeeds if what it needs is installed.
EXAMPLES = {
    "shell": (["sh", "find_jumps.sh"], ["jq", "--version"]),
    "octave": (["octave", "--norc", "--no-history", "--eval", "find_jumps"], ["octave", "-v"]),
    "r": (["Rscript", "find_jumps.R"], ["Rscript", "-e", "library(curl); library(jsonlite)"]),
    "javascript": (["node", "find_jumps.mjs"], ["node", "-e", "fetch"]),
}


def f(points):
    inside = points[:, 0] ** 2 + points[:, 1] ** 2 < 0.3
    return np.where(inside, 1 + points[:, 0], np.sin(points[:, 1]))


def run(command, **environment):
    folder = ROOT / "client/examples"
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )


def checked_rows(done):
    """The printed points and jumps, which must be right and go all round the circle."""
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("x1,x2,jump")
    rows = np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)
    x1, x2, jumps = rows.T

    cell = 2 * RESOLUTION
    assert np.abs(np.hypot(x1, x2) - np.sqrt(0.3)).max() <= cell / np.sqrt(2)
    assert np.abs(jumps - (1 + x1 - np.sin(x2))).max() <= 2 * cell

    angles = np.sort(np.arctan2(x2, x1))
    assert np.diff(angles, append=angles[0] + 2 * np.pi).max() * np.sqrt(0.3) <= 3 * cell
    return rows


@pytest.mark.parametrize("language", EXAMPLES)
def test_against_the_daemon(language, start_daemon, tmp_path):
    command, probe = EXAMPLES[language]
    installed = shutil.which(probe[0]) and run(probe).returncode == 0
    if not installed and not os.environ.get("SCARP_ALL_EXAMPLES"):
        pytest.skip(f"the tools for {language} are absent; `make test-examples` installs them")

    (tmp_path / "tokens").write_text(TOKEN)
    daemon = start_daemon("--token-file", tmp_path / "tokens", token=TOKEN)

    refused = run(command, SCARP_SERVER=daemon.url, SCARP_TOKEN="")
    complaint = daemon.send("GET", "/v1/jobs", headers={"Authorization": ""}).message
    assert refused.returncode != 0 and complaint[:20] in refused.stderr

    rows = checked_rows(run(command, SCARP_SERVER=daemon.url, SCARP_TOKEN=TOKEN))
    (job,) = daemon.get("/v1/jobs")["jobs"]
    assert (job["state"], job["points"]) == ("done", len(rows))

    told = daemon.get(f"/v1/jobs/{job['id']}/evaluations")
    assert np.allclose(told["values"], f(np.array(told["points"])), rtol=0, atol=1e-14)


@pytest.mark.parametrize("model", [None, "ginn-2d"])
def test_c_with_no_daemon(model):
    arguments = [ROOT / "models" / f"{model}.safetensors"] if model else []
    checked_rows(run([BUILD / "examples/find_jumps", *arguments]))
