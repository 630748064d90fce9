"""Listing, running, uploading and removing detectors."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from harness import PUBLISHED, SCARPD, needs_published
from tiny_model import NODES, signs, tiny_model

BINARY = {"Content-Type": "application/octet-stream"}
BLIND = tiny_model(bias=-1000)


def names(daemon):
    return [detector["name"] for detector in daemon.get("/v1/detectors")["detectors"]]


@needs_published
def test_the_published_networks_give_their_expected_probabilities(start_daemon):
    daemon = start_daemon("--models", PUBLISHED)
    expected = json.loads((PUBLISHED / "expected.json").read_text())
    values = np.array(expected["values"])

    for name in "published-ginn-2d", "published-mlp-2d":
        path = f"/v1/detectors/{name}/detect"
        written = np.array(daemon.post(path, values=values.tolist())["probabilities"])
        assert np.abs(written - expected[name]).max() < 1e-4
        packed = daemon.send("POST", path, values.tobytes(), BINARY).body
        assert packed == written.astype("<f4").tobytes()


def test_a_detector_describes_its_graph(shared_daemon):
    detector = shared_daemon.get("/v1/detectors/classical-2d")
    points, edges = np.array(detector["points"]), np.array(detector["edges"])
    lengths = np.abs(points[edges[:, 0]] - points[edges[:, 1]]).sum(axis=1)

    assert (detector["dimension"], detector["nodes"], len(edges)) == (2, 65, 80)
    assert detector["points"] == sorted(detector["points"]) and len(points) == 65
    assert detector["edge_weights"] == list(lengths.min() / lengths)


def test_detect_with_boxes_takes_one_step_without_duplicates(shared_daemon):
    shared_daemon.call("PUT", "/v1/detectors/step", tiny_model())
    nodes = np.array(shared_daemon.get("/v1/detectors/step")["points"])
    request = {"values": [signs(nodes).tolist()] * 2, "boxes": [{"center": [10, 0], "edge": 2}] * 2}
    marked = (nodes[signs(nodes) < 0] + [10, 0]).tolist()

    step = shared_daemon.post("/v1/detectors/step/detect", **request)
    assert sorted(box["center"] for box in step["next_boxes"]) == marked
    assert {box["edge"] for box in step["next_boxes"]} == {0.5, 1}
    assert step["troubled_points"] == []

    last = shared_daemon.post("/v1/detectors/step/detect", **request, min_edge=1.5)
    assert (last["next_boxes"], sorted(last["troubled_points"])) == ([], marked)


def test_detect_takes_no_rows_but_not_part_of_one(shared_daemon):
    path = "/v1/detectors/classical-1d/detect"
    empty = {"probabilities": [], "next_boxes": [], "troubled_points": []}

    assert shared_daemon.post(path, values=[], boxes=[]) == empty
    assert shared_daemon.send("POST", path, b"", BINARY).status == 200
    assert "17 float64" in shared_daemon.send("POST", path, bytes(8 * 18), BINARY).message


def test_a_damaged_file_is_refused_by_name_and_the_others_served(start_daemon, tmp_path):
    (tmp_path / "good.safetensors").write_bytes(tiny_model())
    (tmp_path / "cut.safetensors").write_bytes(tiny_model()[:-10])
    (tmp_path / "infinite.safetensors").write_bytes(tiny_model(bias=np.inf))
    daemon = start_daemon("--models", tmp_path)

    assert "cut.safetensors" in daemon.log and "layers.1.bias" in daemon.log
    assert {"good", "cut", "infinite"} & set(names(daemon)) == {"good"}

    reply = daemon.send("GET", "/v1/detectors/infinite")
    assert reply.code == "invalid_model" and "infinite" in reply.message
    assert "layers.1.bias" in reply.message

    (tmp_path / "cut.safetensors").write_bytes(tiny_model())
    assert daemon.get("/v1/detectors/cut")["nodes"] == NODES


def test_an_installed_daemon_finds_its_models_and_defaults_to_them(start_daemon, tmp_path):
    (tmp_path / "bin").mkdir()
    (models := tmp_path / "share/scarp/models").mkdir(parents=True)
    (models / "ginn-2d.safetensors").write_bytes(tiny_model())
    daemon = start_daemon(program=shutil.copy(SCARPD, tmp_path / "bin"))

    assert daemon.create().get()["detector"] == "ginn-2d"
    assert daemon.create(lower=0, upper=1).get()["detector"] == "classical-1d"
    assert daemon.send("GET", "/v1/detectors/ginn-2d/file").body == tiny_model()


def test_upload_download_and_remove(daemon):
    path = "/v1/detectors/mine"
    created = daemon.send("PUT", path, BLIND)
    assert (created.status, created.json["nodes"], created.json["source"]) == (201, NODES, "upload")
    assert daemon.send("PUT", path, tiny_model()).status == 200

    for damaged in b"", b"junk" * 9, tiny_model()[:-1], tiny_model(bias=np.nan):
        reply = daemon.send("PUT", path, damaged)
        assert reply.code == "invalid_model" and "mine" in reply.message

    daemon.restart()
    assert "mine" in names(daemon)
    assert daemon.send("GET", path + "/file").body == tiny_model()

    assert daemon.call("DELETE", path) == {"deleted": "mine"}
    assert daemon.send("GET", path).code == daemon.send("DELETE", path).code == "unknown_detector"


@pytest.mark.parametrize(
    "name, status",
    [("classical-2d", 409), ("classical", 409), ("..%2Fup", 400), (".hidden", 400), ("a%0Ab", 400)],
)
def test_names_that_cannot_be_uploaded(shared_daemon, name, status):
    assert shared_daemon.send("PUT", "/v1/detectors/" + name, tiny_model()).status == status


@pytest.mark.parametrize("source", ["upload", "file"])
def test_a_job_keeps_the_model_that_it_started_with(start_daemon, tmp_path, source):
    file = tmp_path / "mine.safetensors"
    if source == "file":
        file.write_bytes(tiny_model())
    daemon = start_daemon("--models", tmp_path)

    def put(model):
        if source == "file":
            file.write_bytes(model)
        else:
            daemon.call("PUT", "/v1/detectors/mine", model)

    put(tiny_model())
    whole, job = (daemon.create(detector="mine", strategy="refine") for _ in "ab")
    whole.finish(signs)
    job.answer(job.ask(), signs)

    put(BLIND)
    blind = daemon.create(detector="mine", strategy="refine")
    blind.finish(signs)
    assert blind.result()["points"] == []
    job.answer(job.ask(), signs)

    daemon.send("DELETE", "/v1/detectors/mine")
    file.unlink(missing_ok=True)
    daemon.restart()
    assert job.finish(signs)
    assert job.result() == whole.result() and job.result()["points"]


@pytest.mark.concurrency
def test_a_detector_is_replaced_atomically_under_load(daemon):
    path, values = "/v1/detectors/mine", [-1] + [1] * (NODES - 1)
    answers = []
    for model in tiny_model(), BLIND:
        daemon.call("PUT", path, model)
        answers.append(daemon.post(path + "/detect", values=values))

    def use(turn):
        if turn % 4 == 0:
            daemon.call("PUT", path, BLIND if turn % 8 else tiny_model())
        return daemon.post(path + "/detect", values=values)

    with ThreadPoolExecutor(16) as pool:
        assert all(answer in answers for answer in pool.map(use, range(200)))
    assert answers[0] != answers[1]
