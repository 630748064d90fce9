"""The package's lower-level calls, and its installation."""

import importlib.metadata
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scarp
from harness import BUILD, ROOT
from python_harness import RESOLUTION, SQUARE, assert_is_the_circle, step

pytestmark = [pytest.mark.plain_only, pytest.mark.usefixtures("scratch_environment")]

USE_INSTALLED = """
import sys, scarp
found = scarp.find(lambda x: x[0] > 0.3, [(0, 1)], 1 / 64)
print(scarp.__file__, found.points.item(), found.jumps.item(), "matplotlib" in sys.modules)
"""


@pytest.fixture
def client(shared_daemon):
    with scarp.Client(shared_daemon.url) as client:
        yield client


def test_ask_and_tell(client):
    job = client.create_job(SQUARE, RESOLUTION)
    while (batch := job.ask(100, wait_seconds=5)).state == "running":
        job.tell(batch, [step(x) for x in batch.points])

    found = client.job(job.id).result()
    assert_is_the_circle(found.points, found.jumps)

    points, values = job.evaluated()
    assert len(points) == found.evaluations and values.tolist() == [step(x) for x in points]


def test_part_of_a_batch_leases_and_conflicts(client):
    job = client.create_job(SQUARE, RESOLUTION)
    batch = job.ask(5)

    assert job.tell(batch, [1.5, None], indices=np.array([3, 0])).evaluations == 2
    assert job.release(batch, [1]) == 1
    assert job.extend(batch, 100) == job.status().leased == 2

    with pytest.warns(RuntimeWarning):
        job.tell(batch, 7, indices=3)
    with pytest.raises(scarp.ScarpError):
        job.tell(batch, [1, 2])

    stored = dict(zip(map(tuple, job.evaluated()[0]), job.evaluated()[1]))
    assert stored[tuple(batch.points[3])] == 1.5 and np.isnan(stored[tuple(batch.points[0])])


def test_the_life_of_a_job(client):
    job = client.create_job(SQUARE, RESOLUTION, name="a b+c&d", budget=10)

    assert job.cancel().state == "cancelled"
    assert [status.id for status in client.jobs(name="a b+c&d", state="cancelled")] == [job.id]
    assert (job.resume(20).state, job.status().budget) == ("running", 20)

    job.delete()
    with pytest.raises(scarp.ScarpError) as refusal:
        job.status()
    assert refusal.value.status == 404 and refusal.value.code


def test_detect(client, shared_daemon):
    nodes = client.detector("classical-2d")["points"]
    values = [(nodes[:, 0] > 0.3) * 1.0, nodes[:, 0]]
    boxes = [{"center": [0, 0], "edge": 2}, {"center": [5, 5], "edge": 2}]
    expected = shared_daemon.post(
        "/v1/detectors/classical-2d/detect", values=np.array(values).tolist(), boxes=boxes
    )

    read = client.detect("classical-2d", values).probabilities
    assert read[0].max() > 0.5 > read[1].max()
    assert np.array_equal(read, np.float32(expected["probabilities"]))
    assert np.array_equal(client.detect("classical-2d", values[0]).probabilities, read[0])

    stepped = client.detect("classical-2d", values, centers=[[0, 0], [5, 5]], edges=2)
    assert stepped.next_centers.tolist() == [box["center"] for box in expected["next_boxes"]] != []
    assert stepped.next_edges.tolist() == [box["edge"] for box in expected["next_boxes"]]

    with pytest.raises(ValueError, match=f"rows of {len(nodes)}"):
        client.detect("classical-2d", np.transpose(values))


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def git_url_of_a_copy(source):
    shutil.copytree(ROOT / "client/python", source / "client/python")
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Add the package"]):
        run(*git, *command)
    return f"git+file://{source}#subdirectory=client/python"


def test_installs_and_starts_the_daemon_on_the_path(tmp_path, monkeypatch):
    """From a git URL by way of a wheel, as pip itself goes: one build serves for both."""
    pip, site = [sys.executable, "-m", "pip", "--disable-pip-version-check"], tmp_path / "site"
    run(*pip, "wheel", "--no-deps", "-w", tmp_path, git_url_of_a_copy(tmp_path / "source"))
    (wheel,) = tmp_path.glob("scarp_client-*-py3-none-any.whl")
    run(*pip, "install", "--no-deps", "--target", site, wheel)

    (installed,) = importlib.metadata.distributions(path=[str(site)])
    assert installed.name == "scarp-client" and (site / "scarp/py.typed").exists()
    assert installed.version in run(BUILD / "scarpd", "--version")
    assert [needed for needed in installed.requires if "extra" not in needed] == ["numpy>=1.21"]

    monkeypatch.delenv("SCARPD")
    monkeypatch.setenv("PATH", str(BUILD), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(site))
    module, point, jump, plotting = run(sys.executable, "-c", USE_INSTALLED).split()

    assert module.startswith(str(site)) and plotting == "False"
    assert (float(point), float(jump)) == (pytest.approx(0.3, abs=1 / 128), pytest.approx(1))
