"""deploy/scarp-work.sbatch under a real Slurm."""

import pathlib
import tempfile

import numpy as np
import pytest
from harness import ROOT, Daemon, wait_until
from one_node import Slurm

SCRIPT = ROOT / "deploy" / "scarp-work.sbatch"

# It notes which task ran which point. Slurm may stop the sleep before it stops this script.
SIMULATION = """
set -e
echo "$SLURM_ARRAY_TASK_ID $1 $2" >> runs
sleep "$SECONDS_EACH"
awk -v x="$1" -v y="$2" 'BEGIN { print (x * x + y * y < 0.3) }'
"""


def inside(points):
    return (np.square(points).sum(axis=1) < 0.3) * 1.0


@pytest.fixture(scope="module")
def slurm():
    # munge wants its socket in a folder that everyone can enter, which pytest's are not.
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        folder.chmod(0o755)
        cluster = Slurm(folder)
        try:
            cluster.start()
            yield cluster
            cluster.run("scancel", "--partition=test")
            cluster.wait_for(lambda: not cluster.run("squeue", "--noheader"))
        finally:
            cluster.stop()


@pytest.fixture
def daemon(tmp_path):
    (tmp_path / "token").write_text("secret\n")
    daemon = Daemon(tmp_path / "data", "--token-file", tmp_path / "token", token="secret")
    try:
        yield daemon.start()
    finally:
        daemon.close()


@pytest.fixture
def submit(slurm, daemon, tmp_path):
    (tmp_path / "simulate").write_text(SIMULATION)
    (tmp_path / "runs").touch()

    def submit(job, *resources, seconds_each, options=()):
        work = [job.id, "--token-file", "token", "--command", "sh simulate {x1} {x2}", *options]
        variables = {"SCARP_SERVER": daemon.url, "SECONDS_EACH": str(seconds_each)}
        return slurm.run(
            "sbatch", "--parsable", *resources, SCRIPT, *work, cwd=tmp_path, **variables
        )

    return submit


def runs(folder):
    return [tuple(line.split()) for line in (folder / "runs").read_text().splitlines()]


def test_an_array_finishes_a_job_as_one_worker_would(slurm, daemon, submit, tmp_path):
    job, alone = daemon.create(resolution=1 / 16), daemon.create(resolution=1 / 16)
    array = submit(job, "--array=1-3", "--cpus-per-task=2", seconds_each=0.1)
    alone.finish(inside)

    assert slurm.ends(array) == ["COMPLETED"] * 3
    assert job.result() == alone.result()
    assert job.result()["total"] > 0

    assert {task for task, _, _ in runs(tmp_path)} == {"1", "2", "3"}
    assert len(runs(tmp_path)) == job.get()["evaluations"]

    latecomer = submit(job, "--array=1", seconds_each=600)
    assert slurm.ends(latecomer) == ["COMPLETED"]


def check_gave_back(job):
    assert job.get()["leased"] == 0
    assert job.evaluations() == {}, (
        "a simulation that Slurm stopped was recorded as having no value"
    )


def test_cancelled_tasks_give_their_points_back(slurm, daemon, submit, tmp_path):
    job = daemon.create()
    options = ["--on-failure", "null"]
    array = submit(job, "--array=1-4", "--cpus-per-task=2", seconds_each=600, options=options)
    wait_until(lambda: len(runs(tmp_path)) == 8, 90)

    slurm.run("scancel", array)
    assert slurm.ends(array) == ["CANCELLED"] * 4
    check_gave_back(job)


def test_a_task_gives_its_points_back_before_its_time_limit(slurm, daemon, submit, tmp_path):
    job = daemon.create()
    array = submit(job, "--array=1", "--time=1", seconds_each=600, options=["--on-failure", "null"])

    assert slurm.ends(array) == ["FAILED"]
    assert "ExitCode=143:0" in slurm.run("scontrol", "show", "job", array)
    assert len(runs(tmp_path)) == 1
    check_gave_back(job)


def test_a_task_without_a_server_says_so(slurm, tmp_path):
    array = slurm.run("sbatch", "--parsable", "--array=1", SCRIPT, "wing", cwd=tmp_path)

    assert slurm.ends(array) == ["FAILED"]
    assert "export SCARP_SERVER" in (tmp_path / f"scarp-work-{array}_1.log").read_text()
