"""A job's life, and the forms of its result."""

import csv
import io
import json
import sqlite3

import numpy as np
import pytest
from harness import disc, wait_until

BINARY = "application/octet-stream"


@pytest.mark.parametrize("strategy", ["trace", "refine"])
def test_a_job_finds_the_circle_and_asks_for_no_point_twice(shared_daemon, strategy):
    job = shared_daemon.create(strategy=strategy, resolution=1 / 64)
    asked = job.finish()

    status, points = job.get(), np.array(job.result()["points"])
    assert (status["state"], status["cached"], status["pending"]) == ("done", 0, 0)
    assert status["evaluations"] == len(asked) == len(set(asked))
    assert status["points"] == len(points) > 50 and status["rounds"] > 1
    assert np.abs(asked).max() <= 1
    assert np.median(np.abs(np.hypot(*points.T) - 0.3**0.5)) < 1 / 64
    assert job.evaluations() == dict(zip(asked, disc(asked)))


def test_bounds_and_resolution_are_all_that_a_job_needs(shared_daemon):
    reply = shared_daemon.send("POST", "/v1/jobs", {"lower": 0.1, "upper": 1, "resolution": 0.01})
    job = reply.json

    assert (reply.status, reply.headers["Location"]) == (201, "/v1/jobs/" + job["id"])
    assert (job["state"], job["strategy"], job["dimension"]) == ("running", "trace", 1)
    assert job["detector"] in ("ginn-1d", "classical-1d") and job["pending"] > 0
    assert b'"lower": [0.1]' in reply.body


def test_null_values_neither_stop_nor_poison_a_job(shared_daemon):
    def failing(points):
        return np.where(np.array(points)[:, 0] > 0.8, None, disc(points))

    job = shared_daemon.create()
    job.finish(failing)

    result = job.result()
    kinds, points = np.array(result["kinds"]), np.array(result["points"])
    assert result["state"] == "done" and (kinds == "jump").sum() > 20
    assert np.abs(points[kinds == "border", 0] - 0.8).max() <= 1 / 32
    assert [jump is None for jump in result["jumps"]] == list(kinds == "border")
    assert all((value is None) == (x[0] > 0.8) for x, value in job.evaluations().items())


def test_a_result_is_the_same_as_json_csv_binary_and_pages(shared_daemon):
    job = shared_daemon.create(resolution=1 / 1024, detector="classical")
    job.finish()
    whole = job.result()
    assert whole["total"] > 1000

    pages = [
        job.get(f"/result?limit=500&offset={at}") for at in range(0, whole["total"] + 500, 500)
    ]
    for field in "points", "jumps", "kinds", "brackets":
        assert [entry for page in pages for entry in page[field]] == whole[field]

    reply = shared_daemon.send("GET", job.path + "/result?format=csv")
    header, *rows = csv.reader(io.StringIO(reply.body.decode()))
    assert reply.headers["Transfer-Encoding"] == "chunked"
    assert ",".join(header) == "x1,x2,jump,kind,a_x1,a_x2,a_value,b_x1,b_x2,b_value"
    for row, point, jump, bracket in zip(rows, whole["points"], whole["jumps"], whole["brackets"]):
        (a, b), (at_a, at_b) = bracket["points"], bracket["values"]
        assert list(map(float, row[:3] + row[4:])) == [*point, jump, *a, at_a, *b, at_b]
        assert disc([a, b]).tolist() == [at_a, at_b]

    packed = np.frombuffer(shared_daemon.send("GET", job.path + "/result?format=binary").body)
    assert np.array_equal(packed.reshape(-1, 3), np.c_[whole["points"], whole["jumps"]])
    assert len(rows) == whole["total"]


def test_binary_ask_and_tell_match_json(shared_daemon):
    plain, job = shared_daemon.create(), shared_daemon.create()
    plain.finish()

    while (asked := job.send("/ask", {}, {"Accept": BINARY})).headers["Scarp-State"] == "running":
        values = disc(np.frombuffer(asked.body).reshape(-1, 2)).tobytes()
        told = job.send(
            "/tell?batch=" + asked.headers["Scarp-Batch"], values, {"Content-Type": BINARY}
        )
        assert told.status == 200
    assert job.result() == plain.result()


@pytest.mark.parametrize("strategy", ["trace", "refine"])
def test_a_raised_budget_goes_on_as_if_it_had_always_been(shared_daemon, strategy):
    whole, job = (shared_daemon.create(strategy=strategy, budget=b) for b in (None, 300))
    whole.finish()

    first = job.finish(max_points=77)
    status = job.get()
    assert (status["state"], status["evaluations"], len(first)) == ("budget_spent", 300, 300)
    assert "budget of 300" in status["message"]
    assert "budget" in job.send("/continue", {"budget": 299}).message
    assert job.post("/continue")["state"] == "budget_spent"

    assert job.post("/continue", budget=10**6)["state"] == "running"
    rest = job.finish()
    assert sorted(first + rest) == sorted(whole.evaluations())
    assert job.result() == whole.result()


def test_a_cancelled_job_hands_out_nothing_but_keeps_a_late_tell(shared_daemon):
    whole, job = shared_daemon.create(), shared_daemon.create()
    whole.finish()
    asked = job.ask(max_points=10, lease_seconds=3600)

    assert job.post("/cancel")["state"] == "cancelled"
    assert job.ask() == {"state": "cancelled", "batch": "", "points": [], "lease_seconds": 60}
    assert job.post("/extend", batch=asked["batch"])["held"] == 0

    told = job.answer(asked)
    assert (told["state"], told["evaluations"]) == ("cancelled", 10)
    assert job.result()["state"] == "cancelled"

    job.post("/continue")
    assert not set(job.finish()) & set(map(tuple, asked["points"]))
    assert job.result() == whole.result()
    assert job.post("/cancel")["state"] == "done"


def test_a_cancelled_jobs_result_is_stored_and_follows_late_tells(daemon):
    job, twin = (daemon.create(strategy="refine", resolution=1 / 16) for _ in "ab")
    twin.finish()
    while job.get()["rounds"] < twin.get()["rounds"] - 1:
        job.answer(job.ask())
    last, before = job.ask(), job.result()["points"]

    job.post("/cancel")
    daemon.restart()
    assert job.result()["points"] == before and daemon.metric("scarp_loaded_jobs") == 0

    job.answer(last)
    assert job.result()["points"] == twin.result()["points"] != before


def test_resume_finds_the_same_search_and_only_that(shared_daemon):
    spec = {"lower": [-1, -1], "upper": [1, 1], "resolution": 0.03, "name": "again", "resume": True}
    job = shared_daemon.create(**spec, budget=50)
    job.finish()

    reply = shared_daemon.send("POST", "/v1/jobs", {**spec, "budget": 20})
    assert (reply.status, reply.json["id"], reply.json["budget"]) == (200, job.id, 50)

    job.post("/cancel")
    resumed = shared_daemon.post("/v1/jobs", **spec, budget=80)
    assert (resumed["id"], resumed["state"], resumed["budget"]) == (job.id, "running", 80)

    box = {"center": [0, 0], "edge": 1}
    for change in {"name": "b"}, {"function": "b"}, {"resolution": 0.02}, {"boxes": [box]}:
        assert shared_daemon.send("POST", "/v1/jobs", {**spec, **change}).status == 201


def test_starting_boxes_survive_a_restart(daemon):
    job = daemon.create(strategy="refine", boxes=[{"center": [0.5, 0.5], "edge": [0.5, 0.5]}])
    daemon.restart()

    points = np.array(job.ask()["points"])
    assert (points.min(), points.max()) == (0.25, 0.75)


def test_jobs_are_listed_in_pages_and_by_filter(daemon):
    name = "<b>'; DROP TABLE jobs; -- \n é\U0001f30b"
    jobs = [daemon.create(function="odd" if i % 2 else None) for i in range(7)]
    ids = [job.id for job in jobs]
    assert daemon.call("PATCH", jobs[2].path, {"name": name})["name"] == name
    jobs[3].post("/cancel")

    def listed(query):
        found, after = [], ""
        while after is not None:
            page = daemon.get(f"/v1/jobs?limit=2&{query}&after={after}")
            found, after = found + [job["id"] for job in page["jobs"]], page["next"]
        return found

    assert listed("order=oldest") == ids and listed("order=newest") == ids[::-1]
    assert listed("function=odd") == ids[1::2] and listed("state=cancelled") == [ids[3]]
    assert listed("name=" + "".join(f"%{byte:02x}" for byte in name.encode())) == [ids[2]]

    assert daemon.call("DELETE", jobs[0].path) == {"deleted": ids[0]}
    assert daemon.send("GET", jobs[0].path).code == jobs[0].send("/ask").code == "unknown_job"
    assert listed("order=oldest") == ids[1:]


def test_an_idle_job_is_unloaded_unless_a_worker_holds_points(start_daemon):
    daemon = start_daemon("--unload-after", 0)
    whole, idle, busy = daemon.create(), daemon.create(), daemon.create()
    whole.finish()
    idle.answer(idle.ask(max_points=30))
    busy.ask(max_points=5)

    wait_until(lambda: daemon.metric("scarp_loaded_jobs") == 1)
    assert busy.get()["leased"] == 5
    assert len(idle.finish()) == whole.get()["evaluations"] - 30
    assert idle.result() == whole.result()


def test_a_search_that_asks_differently_after_an_upgrade_loses_nothing(daemon):
    """Changing the stored spec stands in for a release that starts from other points."""
    job, done = daemon.create(explore=3, function="f"), daemon.create(explore=3)
    done.finish()
    for _ in range(6):
        job.answer(job.ask())
    in_flight, before, result = job.ask(), job.evaluations(), done.result()
    daemon.stop()

    with sqlite3.connect(daemon.data / "scarp.db") as database:
        database.execute("UPDATE jobs SET spec = json_set(spec, '$.explore', 1)")
    database.close()
    daemon.start()

    assert job.answer(in_flight)["told"]["accepted"] == len(in_flight["points"]) > 0
    known = set(before) | set(map(tuple, in_flight["points"]))
    asked = job.finish()
    assert not known & set(asked)
    assert set(job.evaluations()) == known | set(asked)
    assert done.result() == result

    fresh = daemon.create(explore=1)
    fresh.finish()
    assert job.result() == fresh.result()


def test_metrics_count_what_happened(daemon):
    job = daemon.create(name='x"} 1\nforged 1')
    count = len(job.finish())
    daemon.send("GET", "/nowhere")

    text = daemon.send("GET", "/metrics").body.decode()
    samples = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    assert json.loads(samples["scarp_evaluations_total"]) == count
    assert samples['scarp_jobs{state="done"}'] == "1"
    assert samples['scarp_requests_total{method="POST",route="/v1/jobs",status="2xx"}'] == "1"
    assert samples['scarp_requests_total{method="",route="",status="4xx"}'] == "1"
    assert "forged" not in text + daemon.log
