"""kill -9 at any moment loses no acknowledged value, and changes no result."""

import contextlib
import itertools
import random
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import CONNECTION_ERRORS, disc, wait_until

SPEC = {"resolution": 1 / 32, "detector": "classical"}


class Storm:
    """Workers that go on through restarts, and what they have seen."""

    def __init__(self, daemon):
        self.daemon = daemon
        self.up, self.telling, self.over = (threading.Event() for _ in range(3))
        self.acknowledged = {}  # from a job's id and a point to when its tell was answered
        self.broken_tells = []
        self.up.set()

    def persist(self, job, route, **fields):
        while not self.over.is_set():
            self.up.wait(60)
            try:
                return job.post(route, **fields)
            except ConnectionRefusedError:
                continue
            except CONNECTION_ERRORS:
                if route == "/tell":
                    self.broken_tells.append(fields["batch"])
        raise AssertionError("the test was given up")

    def work(self, job, seed):
        chance = random.Random(seed)
        while True:
            sent = time.monotonic()
            asked = self.persist(job, "/ask", max_points=chance.randint(1, 12), wait_seconds=1)
            if asked["state"] != "running":
                return
            if not asked["points"]:
                continue

            keys = [(job.id, *point) for point in asked["points"]]
            assert all(self.acknowledged.get(key, sent) >= sent for key in keys), "asked again"

            self.telling.set()
            self.persist(job, "/tell", batch=asked["batch"], values=disc(asked["points"]).tolist())
            for key in keys:
                self.acknowledged.setdefault(key, time.monotonic())

    def strike(self, job, chance):
        """Half the time, just as a tell goes out."""
        time.sleep(chance.uniform(0, 0.03))
        if chance.random() < 0.5:
            self.telling.clear()
            self.telling.wait(0.2)
            time.sleep(chance.uniform(0, 0.003))

        self.up.clear()
        self.daemon.restart(same_port=False)

        acknowledged = {key[1:] for key in self.acknowledged.copy() if key[0] == job.id}
        assert acknowledged <= set(job.evaluations()), "an acknowledged value is lost"
        self.up.set()


@pytest.mark.parametrize(
    "kills, flags",
    [pytest.param(200, [], marks=pytest.mark.plain_only), (10, []), (10, ["--safe-mode"])],
)
def test_kill_9_under_load(start_daemon, kills, flags):
    daemon = start_daemon(*flags)
    whole = daemon.create(**SPEC)
    whole.finish()
    storm, chance, struck = Storm(daemon), random.Random(9), 0

    for number in itertools.count():
        job = daemon.create(**SPEC, function=f"f{number}" if number % 2 else None)
        with ThreadPoolExecutor(6) as pool:
            workers = [pool.submit(storm.work, job, chance.random()) for _ in range(6)]
            try:
                while struck < kills and not any(worker.done() for worker in workers):
                    storm.strike(job, chance)
                    struck += 1
                for worker in workers:
                    worker.result()
            except BaseException:
                storm.over.set()
                storm.up.set()
                raise

        assert job.result() == whole.result() and job.evaluations() == whole.evaluations()
        assert job.get()["rounds"] == whole.get()["rounds"]
        if struck == kills:
            break

    assert len(storm.broken_tells) >= kills // 20


def test_a_crash_between_the_last_tell_and_its_result_needs_no_worker(daemon):
    job = daemon.create(**SPEC)
    job.finish()
    result = job.result()
    daemon.stop()

    with contextlib.closing(sqlite3.connect(daemon.data / "scarp.db")) as database:
        database.executescript("UPDATE jobs SET state = 'running', has_result = 0")
    daemon.start()

    wait_until(lambda: job.get()["state"] == "done")
    assert job.result() == result
