"""Leases, and tells that are late, partial, repeated or wrong."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import SANITIZE, disc, wait_until


@pytest.fixture
def job(shared_daemon):
    return shared_daemon.create(detector="classical")


def tally(accepted=0, repeated=0, conflicts=0, ignored=0):
    return {"accepted": accepted, "repeated": repeated, "conflicts": conflicts, "ignored": ignored}


def test_held_points_are_not_handed_out_again(job):
    first, rest, none = job.ask(max_points=5), job.ask(), job.ask()

    assert len(first["points"]) == 5
    assert first["points"] + rest["points"] == job.get("/pending")["points"]
    assert job.get("/pending?offset=3&limit=2")["points"] == first["points"][3:]
    assert (none["state"], none["batch"], none["points"]) == ("running", "", [])
    assert job.get()["leased"] == job.get()["pending"] == 5 + len(rest["points"])


def test_an_ask_without_points_can_be_told_like_any_other(job):
    job.ask()
    assert job.post("/tell", batch=job.ask()["batch"], values=[])["told"] == tally()


def test_an_expired_lease_is_handed_out_again_and_its_late_tell_used(job):
    late = job.ask(lease_seconds=0.2)
    again = job.ask(wait_seconds=20)
    assert again["points"] == late["points"] and again["batch"] != late["batch"]

    count = len(late["points"])
    assert job.answer(late)["told"] == tally(accepted=count)
    told = job.answer(again)
    assert (told["told"], told["evaluations"]) == (tally(repeated=count), count)


def test_an_extended_lease_holds_and_takes_back_what_is_free(job):
    asked = job.ask(max_points=10, lease_seconds=0.05)
    wait_until(lambda: job.get()["leased"] == 0)
    assert job.ask(max_points=4)["points"] == asked["points"][:4]

    assert job.post("/extend", batch=asked["batch"], lease_seconds=99) == {
        "lease_seconds": 99,
        "held": 6,
    }
    time.sleep(0.1)
    assert job.post("/extend", batch=asked["batch"]) == {"lease_seconds": 99, "held": 6}
    assert not any(point in asked["points"] for point in job.ask()["points"])


def test_points_given_back_are_asked_again_but_nulls_are_not(job):
    asked = job.ask()
    batch, points = asked["batch"], asked["points"]

    assert job.post("/release", batch=batch, indices=[1, 3]) == {"released": 2}
    assert job.post("/release", batch=batch, indices=[1]) == {"released": 0}
    job.post("/tell", batch=batch, indices=[0, 2], values=[None, 7])
    assert job.post("/extend", batch=batch)["held"] == len(points) - 4
    assert job.ask()["points"] == [points[1], points[3]]

    assert job.post("/release", batch=batch) == {"released": len(points) - 4}
    assert job.ask()["points"] == points[4:]
    assert job.evaluations() == {tuple(points[0]): None, tuple(points[2]): 7}


def test_a_contradiction_keeps_the_first_value_and_says_so(job):
    asked = job.ask(max_points=3)
    first = disc(asked["points"]).tolist()
    job.answer(asked)

    for stage in "this round", "finished":
        told = job.post("/tell", batch=asked["batch"], values=[first[0], 123.5, None])
        assert told["told"] == tally(repeated=1, conflicts=2), stage
        assert "123.5" in told["warning"] and repr(first[1]) in told["warning"]
        job.finish()

    assert [job.evaluations()[tuple(point)] for point in asked["points"]] == first
    assert "warning" not in job.answer(asked)


def test_a_point_twice_in_one_tell_counts_once(job):
    batch = job.ask()["batch"]
    told = job.post("/tell", batch=batch, indices=[4, 4, 4], values=[1, 1, 2])
    assert (told["told"], told["evaluations"]) == (tally(1, 1, 1), 1)


@pytest.mark.parametrize(
    "fields, code, words",
    [
        ({"values": [1, 2]}, "wrong_count", "has 3 points"),
        ({"values": [1, 2, 3, 4]}, "wrong_count", "has 4 entries"),
        ({"values": []}, "wrong_count", "has 0 entries"),
        ({"values": [1, 2], "indices": [0]}, "wrong_count", "indices has 1"),
        ({"values": [1, 2], "indices": [0, 3]}, "invalid_field", "indices[1]"),
        ({"values": [1, 2], "indices": [0, 0.5]}, "invalid_field", "indices[1]"),
        ({"values": [1, 2, "x"]}, "invalid_field", "values[2]"),
        ({"values": [1, 2, 3], "batch": "b0"}, "unknown_batch", "b0"),
        ({"values": [1, 2, 3], "batch": None}, "missing_field", "batch"),
        ({"values": [1], "points": [[0, 0]]}, "invalid_field", "points"),
        ({"values": [1], "points": [[0, 0, 0]], "batch": None}, "wrong_count", "points[0]"),
    ],
)
def test_a_wrong_tell_changes_nothing(job, fields, code, words):
    asked = job.ask(max_points=3)
    before = job.get()

    reply = job.send("/tell", {"batch": asked["batch"], **fields})
    assert reply.code == code and words in reply.message
    assert job.get() == before
    assert job.answer(asked)["told"] == tally(accepted=3)


def test_a_batch_belongs_to_its_job(shared_daemon, job):
    other = shared_daemon.create(detector="classical").ask(max_points=1)
    assert job.send("/tell", {"batch": other["batch"], "values": [1]}).code == "unknown_batch"


def test_points_can_be_told_by_their_coordinates(job):
    leased = job.ask(max_points=2)["points"]
    points = job.get("/pending")["points"][::-1]

    told = job.post("/tell", points=[*points, [0.123, 9]], values=[*disc(points), 0])
    assert told["told"] == tally(accepted=len(points), ignored=1) and "ignored" in told["warning"]
    assert told["leased"] == 0

    again = job.post("/tell", points=leased[0], values=disc(leased)[0])
    assert again["told"] == tally(repeated=1)


def test_late_tells_never_pass_the_budget_and_are_not_lost(shared_daemon):
    job = shared_daemon.create(budget=20)
    asked = job.ask()
    assert len(asked["points"]) == 20 and job.ask()["points"] == []

    shared_daemon.call("PATCH", job.path, {"budget": 8})
    told = job.answer(asked)
    assert (told["state"], told["evaluations"], told["cached"]) == ("budget_spent", 8, 12)

    job.post("/continue", budget=100)
    assert not set(job.finish()) & set(map(tuple, asked["points"]))


@pytest.mark.concurrency
@pytest.mark.parametrize("event", ["tell", "release", "cancel", "delete"])
def test_a_long_poll_ends_when_there_is_news(job, event):
    held = job.ask()
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(job.send, "/ask", {"wait_seconds": 100})
        time.sleep(0.3)
        assert not poll.done()

        if event == "tell":
            job.answer(held)
        elif event == "delete":
            job.daemon.call("DELETE", job.path)
        else:
            job.send("/" + event, {"batch": held["batch"]} if event == "release" else {})
        reply = poll.result(30)

    if event == "delete":
        assert reply.code == "unknown_job"
    else:
        assert bool(reply.json["points"]) == (event != "cancel")


def test_a_worker_that_hung_up_on_its_long_poll_gets_no_points(job):
    held = job.ask()
    gone = job.daemon.connect()
    gone.request("POST", job.path + "/ask", b'{"wait_seconds": 100}')
    time.sleep(0.3)
    gone.close()

    job.post("/release", batch=held["batch"])
    time.sleep(0.3)
    assert job.ask()["points"] == held["points"]


def test_which_leases_outlast_a_restart(daemon):
    job = daemon.create(detector="classical")
    plain, chosen = job.ask(max_points=3), job.ask(max_points=4, lease_seconds=3600)
    extended = job.ask(max_points=3)
    job.post("/extend", batch=extended["batch"])
    job.ask(lease_seconds=3600)
    job.post("/release", batch=chosen["batch"], indices=[3])

    daemon.restart()
    assert job.ask()["points"] == plain["points"] + chosen["points"][3:]

    daemon.flags += ["--restart-grace", "0.5"]
    daemon.restart()
    assert job.post("/extend", batch=extended["batch"])["held"] == 3
    wait_until(lambda: job.get()["leased"] == 3)
    assert job.ask(max_points=7)["points"] == plain["points"] + chosen["points"]
    assert job.answer(plain)["told"] == tally(accepted=3)


def in_its_second_round(daemon):
    """A job that has all the values of its first round, and none of the next."""
    job = daemon.create(detector="classical", strategy="refine")
    assert job.answer(job.ask())["rounds"] == 1
    return job


@pytest.mark.parametrize("by", ["batch", "points"])
@pytest.mark.parametrize("pause", ["restart", "unload"])
def test_a_rounds_first_tell_is_used_after_a_pause(start_daemon, pause, by):
    daemon = start_daemon("--unload-after", 0)
    steady = in_its_second_round(daemon)
    expected = steady.answer(steady.ask())

    job = in_its_second_round(daemon)
    asked = job.ask(lease_seconds=0.01)
    if pause == "restart":
        daemon.restart()
    wait_until(lambda: daemon.metric("scarp_loaded_jobs") == 0)

    told = job.post("/tell", values=disc(asked["points"]).tolist(), **{by: asked[by]})
    for field in "told", "evaluations", "cached", "rounds", "pending":
        assert told[field] == expected[field], field


def test_the_leases_of_a_round_without_values_outlast_a_restart(daemon):
    job = in_its_second_round(daemon)
    asked = job.ask(lease_seconds=3600)

    daemon.restart()
    assert job.ask()["points"] == []
    assert job.post("/extend", batch=asked["batch"])["held"] == len(asked["points"])


def work_erratically(job, seed):
    """Asks for a few points, then tells them whole or in parts, twice, or gives them back."""
    chance, evaluated = random.Random(seed), []
    while (asked := job.ask(max_points=chance.randint(1, 8), wait_seconds=5))["state"] == "running":
        batch, points = asked["batch"], asked["points"]
        if not points:
            continue
        if chance.random() < 0.1:
            job.post("/release", batch=batch)
            continue

        evaluated += map(tuple, points)
        if chance.random() < 0.3:
            index = chance.randrange(len(points))
            job.post("/tell", batch=batch, indices=index, values=disc(points)[index])
            job.post("/extend", batch=batch)
        assert job.answer(asked)["told"]["conflicts"] == 0
    return evaluated


@pytest.mark.parametrize(
    "spec",
    [
        pytest.param({}, marks=pytest.mark.concurrency),
        pytest.param({"strategy": "refine", "budget": 2000}, marks=pytest.mark.plain_only),
    ],
)
def test_256_workers_get_the_result_of_one(daemon, spec):
    size = 1 / 16 if SANITIZE else 1 / 128
    alone, job = (daemon.create(detector="classical", resolution=size, **spec) for _ in "ab")
    expected = alone.finish()

    with ThreadPoolExecutor(256) as pool:
        shares = list(pool.map(work_erratically, [job] * 256, range(256)))

    assert sorted(point for share in shares for point in share) == sorted(expected)
    assert sum(map(bool, shares)) > 20
    assert job.result() == alone.result()
    assert job.get()["rounds"] == alone.get()["rounds"]
