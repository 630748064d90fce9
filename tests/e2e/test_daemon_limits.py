"""Past a limit the refusal is clear, reaches the client, and costs little memory."""

import contextlib
import pathlib
import re

import numpy as np
import pytest
from harness import Reply, wait_until
from tiny_model import NODES, tiny_model

MIB = 1 << 20
DETECT = "/v1/detectors/classical-1d/detect"


def peak_memory(daemon):
    status = pathlib.Path(f"/proc/{daemon.process.pid}/status").read_text()
    return 1024 * int(re.search(r"VmHWM:\s+(\d+)", status)[1])


def start_upload(daemon, length):
    connection = daemon.connect(timeout=20)
    connection.putrequest("POST", DETECT)
    connection.putheader("Content-Length", length)
    connection.endheaders()
    return connection


def test_a_declared_length_is_refused_before_any_body(shared_daemon):
    with contextlib.closing(start_upload(shared_daemon, 10**12)) as connection:
        reply = Reply(connection.getresponse())
    assert (reply.status, reply.code) == (413, "too_large") and "64 MiB" in reply.message


@pytest.mark.parametrize(
    "headers", [{"Content-Length": str(100 * MIB)}, {}], ids=["sized", "chunked"]
)
def test_the_refusal_reaches_a_client_that_sends_it_all_first(shared_daemon, headers):
    reply = shared_daemon.send("POST", DETECT, (b" " * MIB for _ in range(100)), headers)
    assert (reply.status, reply.code) == (413, "too_large")


@pytest.mark.plain_only
def test_no_body_takes_much_memory(daemon):
    size = 60 * MIB
    for start, filler in [
        (b'{"values": [', b"0,"),
        (b'{"values": [', b"[],"),
        (b'{"boxes": [', b"{},"),
        (b'{"other": [', b"{},"),
        (b'{"', b"a"),
        (b"", b"["),
    ]:
        reply = daemon.send("POST", DETECT, start + filler * (size // len(filler)))
        assert reply.status in (400, 413)
    assert peak_memory(daemon) < 200 * MIB


def bytes_in_transit(daemon):
    """What the kernel still holds, either way, on the connections to the daemon."""
    port, total = f":{daemon.port:04X}", 0
    for line in pathlib.Path("/proc/net/tcp").read_text().splitlines()[1:]:
        _, local, remote, state, queues, *_ = line.split()
        if state == "01" and (local.endswith(port) or remote.endswith(port)):
            total += sum(int(queue, 16) for queue in queues.split(":"))
    return total


@pytest.mark.plain_only
def test_big_uploads_are_capped_together_and_starve_no_worker(daemon):
    job = daemon.create()
    with contextlib.ExitStack() as uploads:
        for _ in range(4):
            connection = uploads.enter_context(contextlib.closing(start_upload(daemon, 64 * MIB)))
            connection.send(b" " * (64 * MIB - 1))

        # A request sent any sooner could make the last upload the one that is refused.
        wait_until(lambda: bytes_in_transit(daemon) == 0)
        wait_until(lambda: daemon.send("POST", DETECT, b" " * MIB).status == 503)
        assert daemon.send("POST", DETECT, b" " * 60 * MIB).code == "busy"
        assert job.answer(job.ask())["evaluations"] > 0

    wait_until(lambda: daemon.send("POST", DETECT, b" " * MIB).status == 400)
    assert peak_memory(daemon) < 330 * MIB


@pytest.mark.plain_only
@pytest.mark.plain_only
def test_a_step_with_too_many_troubled_nodes_is_refused(shared_daemon):
    shared_daemon.call("PUT", "/v1/detectors/anxious", tiny_model(bias=1000))
    rows = (1 << 21) // NODES + 1
    body = {"values": [[0] * NODES] * rows, "boxes": [{"center": [0, 0], "edge": 1}] * rows}

    reply = shared_daemon.send("POST", "/v1/detectors/anxious/detect", body)
    assert reply.code == "too_large" and "send fewer rows" in reply.message


@pytest.mark.plain_only
def test_a_long_result_is_streamed_whole_or_in_pages(shared_daemon):
    shared_daemon.call("PUT", "/v1/detectors/anxious", tiny_model(bias=1000))
    job = shared_daemon.create(detector="anxious", strategy="refine", resolution=1 / 128)
    job.finish(max_points=100000)

    whole = np.array(job.result()["points"])
    assert len(np.unique(whole, axis=0)) == job.get()["points"] > 32768
    assert job.get("/result?offset=32760&limit=20")["points"] == whole[32760:32780].tolist()
    assert job.get(f"/result?offset={len(whole) + 1}")["points"] == []


def test_an_ask_for_too_much_gets_what_is_allowed(shared_daemon):
    job = shared_daemon.create(strategy="refine", explore=8, detector="classical")
    reply = job.send("/ask", {"max_points": 10**12}, {"Accept": "application/octet-stream"})
    assert len(reply.body) == 262144 * 16 < job.get()["pending"] * 16


def test_the_limit_on_jobs(start_daemon):
    daemon = start_daemon("--max-jobs", 2)
    first, _ = daemon.create(), daemon.create()
    spec = {"lower": 0, "upper": 1, "resolution": 0.1}

    reply = daemon.send("POST", "/v1/jobs", spec)
    assert reply.code == "too_many_jobs" and "--max-jobs" in reply.message

    daemon.call("DELETE", first.path)
    assert daemon.send("POST", "/v1/jobs", spec).status == 201


@pytest.mark.concurrency
def test_past_the_limit_on_connections_a_client_is_told_and_health_answers(start_daemon):
    daemon = start_daemon("--max-connections", 4)
    with contextlib.ExitStack() as connections:
        for _ in range(4):
            connections.enter_context(contextlib.closing(daemon.connect())).connect()

        reply = daemon.send("GET", "/v1/jobs")
        assert (reply.code, reply.headers["Retry-After"]) == ("too_many_connections", "1")
        assert daemon.get("/v1/health") == {"status": "ok"}

    wait_until(lambda: daemon.send("GET", "/v1/jobs").status == 200)
