"""The learn strategy through the daemon: no barrier, no replay, and earlier runs."""

import heapq
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from harness import disc, query, wait_until

DOMAIN = {"lower": [-1, -1], "upper": [1, 1]}
POINTS = np.random.default_rng(0).uniform(-1, 1, (4000, 2))


def create(daemon, budget, **spec):
    return daemon.create(resolution=None, budget=budget, **spec)


def share_wrong(job):
    regions = job.post("/predict", points=POINTS.tolist(), values=False)["regions"]
    return np.mean(np.array(regions) != ((POINTS**2).sum(axis=1) < 0.3))


def tell(job, points):
    return job.post("/tell", points=points, values=disc(points).tolist())


def test_a_budget_alone_asks_for_learn(shared_daemon):
    spec = {**DOMAIN, "budget": 100, "name": "circle", "resume": True}
    job = create(shared_daemon, **spec)
    start = job.get()
    assert (start["strategy"], start["detector"], start["target_error"]) == ("learn", None, 0)

    asked = job.finish()
    end = job.get()
    assert len(set(asked)) == len(asked) == end["evaluations"] == 100
    assert end["state"] == "budget_spent" and end["error"] < 0.02 < start["error"]
    assert len(job.result()["brackets"]) == end["points"] > 0 and share_wrong(job) < 0.02

    assert shared_daemon.post("/v1/jobs", **{**spec, "budget": 130})["id"] == job.id
    more = job.finish()
    assert len(more) == 30 and not set(more) & set(asked)

    traced = shared_daemon.create(budget=100).get()
    assert traced["strategy"] == "trace" and "error" not in traced


@pytest.mark.plain_only
def test_a_target_error_ends_it_early(shared_daemon):
    job = create(shared_daemon, 1000, target_error=0.02)
    assert len(job.finish()) < 300
    assert job.get()["state"] == "done" and job.get()["error"] <= 0.02
    assert share_wrong(job) <= 0.02


@pytest.mark.parametrize(
    "spec, words",
    [
        ({}, "resolution is missing"),
        ({"strategy": "trace", "budget": 9}, "resolution is missing"),
        ({"strategy": "learn", "resolution": 0.1}, "budget is missing"),
        ({"budget": 5001}, "at most 5000"),
        ({"budget": 9, "detector": "classical"}, "not an option of the learn"),
        ({"budget": 9, "lower": [0] * 9, "upper": [1] * 9}, "at most 8"),
        ({"resolution": 0.1, "target_error": 0.1}, "an option of the learn"),
    ],
)
def test_refusals(shared_daemon, spec, words):
    reply = shared_daemon.send("POST", "/v1/jobs", {**DOMAIN, **spec})
    assert reply.status == 400 and words in reply.message


def test_the_budget_cannot_be_raised_past_the_limit(shared_daemon):
    job = create(shared_daemon, 9)
    assert "at most 5000" in job.send("/continue", {"budget": 5001}).message
    assert "trace" in shared_daemon.send("PATCH", job.path, {"budget": 5001}).message
    assert job.post("/continue", budget=5000)["budget"] == 5000


def test_kills_lose_no_evaluation_and_repeat_none(daemon):
    job, asked = create(daemon, 120, workers=6), []
    while (batch := job.ask(max_points=3, lease_seconds=600))["state"] == "running":
        asked += batch["points"]
        if len(asked) % 5 == 0:
            listed = job.get("/pending")["points"]
            daemon.restart()
            assert job.get("/pending")["points"][: len(listed)] == listed
            assert job.get()["leased"] == len(batch["points"])
        assert job.answer(batch)["told"]["accepted"] == len(batch["points"])

    assert sorted(map(tuple, asked)) == sorted(job.evaluations()) and len(asked) == 120
    assert share_wrong(job) < 0.03


@pytest.mark.plain_only
def test_sheets_take_few_passes_with_a_restart_in_each(daemon):
    job, passes = create(daemon, 300, workers=50), 0
    while sheet := job.get("/pending")["points"]:
        daemon.restart()
        told = tell(job, sheet)
        assert told["told"]["accepted"] == len(sheet) and "warning" not in told
        passes += 1

    assert passes <= 6 and job.get()["evaluations"] == 300 and share_wrong(job) < 0.02


def test_it_starts_from_imports_and_from_other_jobs(daemon):
    earlier = create(daemon, 60, function="f")
    known = set(earlier.finish())
    runs = np.vstack([POINTS[:40], [[3, 3]]])
    daemon.post("/v1/functions/f/evaluations", points=runs.tolist(), values=disc(runs).tolist())

    job = create(daemon, 20, function="f")
    start = job.get()
    assert (start["imported"], start["cached"], start["evaluations"]) == (100, 100, 0)
    assert start["error"] < 0.1

    late = POINTS[40:45]
    daemon.post("/v1/functions/f/evaluations", points=late.tolist(), values=disc(late).tolist())
    asked = job.finish()
    assert len(asked) == 20 and not known & set(asked)
    assert job.get()["imported"] == 105 and job.get("/regions")["evaluations"] == 125


def test_it_goes_on_after_a_correction_a_cancel_and_new_workers(shared_daemon):
    job = create(shared_daemon, 80)
    asked = job.finish()
    assert job.post("/forget", points=asked[:30])["state"] == "running"

    held = job.ask(max_points=1)
    job.post("/cancel")
    assert job.answer(held)["told"]["accepted"] == 1
    shared_daemon.call("PATCH", job.path, {"workers": 10})
    job.post("/continue")
    assert len(job.get("/pending")["points"]) >= 10
    assert len(job.finish()) == 29 and job.get()["evaluations"] == 80


def test_its_labels_are_stored_until_a_correction(daemon):
    def memo_words():
        daemon.stop()
        sizes = query(daemon.data / "scarp.db", "SELECT length(content) / 8 FROM memos")
        daemon.start()
        return sum(size for (size,) in sizes)

    job = create(daemon, 80)
    asked, regions = job.finish(), job.get("/regions")
    assert 70 <= memo_words() <= 80 and job.get("/regions") == regions

    job.post("/forget", points=asked[10:])
    assert memo_words() == 0
    job.finish()
    assert memo_words() >= 70
    daemon.call("DELETE", job.path)
    assert memo_words() == 0


def test_damaged_labels_are_worked_out_again(daemon):
    job = create(daemon, 80)
    job.finish()
    daemon.stop()
    query(daemon.data / "scarp.db", "UPDATE memos SET checksum = ~checksum")
    daemon.start()

    assert len(job.get("/regions")["regions"]) == 2
    assert "labels are damaged" in daemon.log


def test_askers_are_served_without_workers_but_not_blindly(shared_daemon):
    job = create(shared_daemon, 320)
    out = [point for _ in range(60) for point in job.ask(max_points=1)["points"]]
    assert len(set(map(tuple, out))) == len(out) == 320 // 8


def test_a_tell_wakes_a_long_poll(daemon):
    job = create(daemon, 50, workers=2)
    batches = []
    while (batch := job.ask(max_points=1))["points"]:
        batches.append(batch)

    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(job.ask, max_points=1, wait_seconds=60)
        wait_until(lambda: daemon.metric("scarp_connections") >= 2)
        for batch in batches[1:]:
            job.answer(batch)
        assert len(waiting.result()["points"]) == 1


@pytest.mark.concurrency
def test_threads_share_a_job(shared_daemon):
    job = create(shared_daemon, 120, workers=6, function="threads")
    with ThreadPoolExecutor(8) as pool:
        shares = [pool.submit(job.finish, max_points=1) for _ in range(6)]
        for found in pool.map(job.get, ["/regions"] * 6):
            assert found["regions"]
    asked = [point for share in shares for point in share.result()]
    assert sorted(asked) == sorted(job.evaluations()) and len(asked) == 120
    assert job.get()["state"] == "budget_spent"


@pytest.mark.plain_only
def test_32_workers_with_uneven_times_are_kept_busy(shared_daemon):
    """In simulated time. An idle worker asks again after each tell."""
    job, random = create(shared_daemon, 300, workers=32), np.random.default_rng(1)
    running, spans, now = [], [], 0.0
    while len(spans) < 300:
        if len(running) < 32 and (batch := job.ask(max_points=1))["points"]:
            spans.append((now, now + random.lognormal(sigma=1)))
            heapq.heappush(running, (spans[-1][1], batch))
        else:
            now, batch = heapq.heappop(running)
            job.answer(batch)

    busy = sum(min(end, now) - start for start, end in spans)
    assert busy / (32 * now) >= 0.75
    for _, batch in running:
        job.answer(batch)
    assert share_wrong(job) < 0.01
