"""`scarp train`, and its model in the daemon."""

import json
import signal
import struct
import subprocess

import pytest
from harness import BUILD

RECIPE = """\
dimension = 1
preprocess = contrast
features = 6
blocks = 1
symmetric = yes
data = fresh
epochs = 20
epoch_samples = 1024
test_samples = 128
schedule = linear
learning_rate = 0.02
"""


def train(folder, *words):
    command = [BUILD / "scarp", "train", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def read_model(path):
    """The metadata, but for the time taken, and the tensors' bytes."""
    content = path.read_bytes()
    end = 8 + struct.unpack_from("<Q", content)[0]
    metadata = json.loads(content[8:end])["__metadata__"]
    del metadata["training_cpu_seconds"]
    return metadata, content[end:]


def stop_after_an_epoch(folder, how, *words):
    """Returns the exit code."""
    command = [BUILD / "scarp", "train", *words]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        assert any("validation" in line for line in process.stderr)
        process.send_signal(how)
        process.stderr.read()
    return process.returncode


@pytest.mark.concurrency
def test_a_stopped_run_resumes_to_the_same_model_which_the_daemon_serves(tmp_path, start_daemon):
    (tmp_path / "mine.recipe").write_text(RECIPE)
    (tmp_path / "models").mkdir()
    whole = train(tmp_path, "mine.recipe", "--threads", "1")
    assert whole.returncode == 0, whole.stderr
    assert whole.stdout.startswith("wrote mine.safetensors: test loss")

    words = ["mine.recipe", "--out", "models/resumed.safetensors"]
    assert stop_after_an_epoch(tmp_path, signal.SIGINT, *words) == 130
    assert stop_after_an_epoch(tmp_path, signal.SIGKILL, *words) == -signal.SIGKILL
    resumed = train(tmp_path, *words)
    assert resumed.returncode == 0, resumed.stderr
    assert resumed.stderr.startswith("resuming in epoch")

    assert read_model(tmp_path / words[-1]) == read_model(tmp_path / "mine.safetensors")
    assert not (tmp_path / "models/resumed.safetensors.checkpoint").exists()

    daemon = start_daemon("--models", str(tmp_path / "models"))
    step = [300 + 0.01 * node + 0.8 * (node > 5) for node in range(17)]
    [probabilities] = daemon.post("/v1/detectors/resumed/detect", values=[step])["probabilities"]
    assert sorted(sorted(range(17), key=probabilities.__getitem__)[-2:]) == [5, 6]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ([], 2, "give one recipe file"),
        (["absent.recipe"], 2, "absent.recipe: No such file"),
        (["typo.recipe"], 2, "typo.recipe: line 1: there is no setting 'dimensions'"),
        (["mine.recipe", "--threads", "two"], 2, "--threads takes a whole number"),
        (["mine.recipe", "--out"], 2, "a value must follow --out"),
        (["mine.recipe", "--out", "./mine.recipe"], 2, "would replace the recipe"),
        (["mine.recipe", "--checkpoint", "typo.recipe"], 2, "is not a checkpoint"),
        (["mine.recipe", "--out", "absent/mine.safetensors"], 1, "cannot write"),
    ],
)
def test_a_mistake_is_named_and_no_file_changes(tmp_path, words, code, message):
    files = {"mine.recipe": RECIPE, "typo.recipe": "dimensions = 2\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    refused = train(tmp_path, *words)

    assert refused.returncode == code
    assert message in refused.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files
