"""What real clients send is accepted, and the rest is refused by field and index."""

import json
import subprocess

import pytest

SPEC = {"lower": [-1, -1], "upper": [1, 1], "resolution": 0.125, "detector": "classical"}
DETECT = "/v1/detectors/classical-1d/detect"
ROW = [0] * 8 + [1] * 9


def stored_after(daemon, values, count):
    job = daemon.create(**SPEC)
    batch = job.ask(max_points=count)["batch"]
    reply = job.send("/tell", f'{{"batch": ["{batch}"], "values": {values}}}'.encode())
    assert reply.status == 200, reply.body
    return job.get("/evaluations")["values"]


@pytest.mark.parametrize(
    "values, expected",
    [
        ("[NaN, Infinity, -Infinity, null, 1e999]", [None] * 5),
        ('["NA", "NaN", "Inf", "-Inf", nan, -inf, -nan]', [None] * 7),
        ("[1, -2, 1E+2, 123456789012345678901234567890]", [1, -2, 100, 1.2345678901234568e29]),
        ('[[1.5], ["NA"], null, [4]]', [1.5, None, None, 4]),
        ("[[1, 2, 3]]", [1, 2, 3]),
        ("2.5", [2.5]),
        ("null", [None]),
        ('"NA"', [None]),
    ],
)
def test_values_as_languages_write_them(shared_daemon, values, expected):
    assert stored_after(shared_daemon, values, len(expected)) == expected


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_a_body_in_any_unicode_encoding(shared_daemon, encoding):
    text = json.dumps({**SPEC, "name": "é\U0001f30b"}, indent="\t", ensure_ascii=False)
    body = text.replace("\n", "\r\n").encode(encoding)
    assert shared_daemon.call("POST", "/v1/jobs", body)["name"] == "é\U0001f30b"


def test_scalars_and_one_element_arrays_stand_for_each_other(shared_daemon):
    job = shared_daemon.post(
        "/v1/jobs",
        lower=0,
        upper=[[2]],
        resolution=[0.25],
        strategy=["Refine"],
        budget=[1e3],
        resume=[False],
        boxes={"center": 1, "edge": [1]},
        name={},
        function=[],
        detector=None,
    )
    assert (job["lower"], job["upper"], job["resolution"]) == ([0], [2], 0.25)
    assert (job["strategy"], job["budget"], job["name"]) == ("refine", 1000, None)


@pytest.mark.parametrize("body", [None, b"", b" \r\n", b"{}", b"[]"])
def test_ask_needs_no_fields(shared_daemon, body):
    assert shared_daemon.create(**SPEC).send("/ask", body).json["points"]


def test_a_flat_row_is_one_grid(shared_daemon):
    assert shared_daemon.post(DETECT, values=ROW) == shared_daemon.post(DETECT, values=[ROW])


def test_detect_refuses_a_threshold_of_zero_as_a_job_does(shared_daemon):
    body = {"values": [0] * 17, "threshold": 0}
    reply = shared_daemon.send("POST", "/v1/detectors/classical-1d/detect", body)
    assert reply.status == 400 and "threshold is 0, but must be above 0" in reply.message


def test_a_chunked_body(shared_daemon):
    body = json.dumps({"values": [ROW] * 50}).encode()
    chunks = (body[at : at + 7] for at in range(0, len(body), 7))
    assert shared_daemon.call("POST", DETECT, chunks) == shared_daemon.call("POST", DETECT, body)


@pytest.mark.parametrize("rows", [1, 30000])
def test_curl_with_its_default_content_type_and_expect(shared_daemon, rows):
    command = ["curl", "-sS", "--noproxy", "*", "-d", "@-", shared_daemon.url + DETECT]
    body = json.dumps({"values": [ROW] * rows})
    done = subprocess.run(command, input=body, capture_output=True, text=True, check=True)
    assert len(json.loads(done.stdout)["probabilities"]) == rows


@pytest.mark.parametrize(
    "change, code, words",
    [
        ({"resolutoin": 1}, "unknown_field", 'did you mean "resolution"'),
        ({"Lower": 1}, "unknown_field", 'did you mean "lower"'),
        ({"upper_bound": 1}, "unknown_field", 'did you mean "upper"'),
        ({"command": "ls"}, "unknown_field", "the fields here are: lower, upper"),
        ({"resolution": None}, "missing_field", "resolution"),
        ({"lower": [-1, 2]}, "invalid_field", "lower[1]"),
        ({"lower": [-1, 1]}, "invalid_field", "lower[1]"),
        ({"upper": [1, float("inf")]}, "invalid_field", "upper[1]"),
        ({"upper": [1, "1"]}, "invalid_field", "upper[1]"),
        ({"upper": [1, True]}, "invalid_field", "upper[1]"),
        ({"upper": [[1, 1], [1, 1]]}, "invalid_field", "upper[0]"),
        ({"upper": [1]}, "wrong_count", "upper has 1"),
        ({"lower": [], "upper": []}, "invalid_field", "lower has 0"),
        ({"lower": [0] * 17, "upper": [1] * 17}, "invalid_field", "1 to 16"),
        ({"resolution": 0}, "invalid_field", "resolution"),
        ({"resolution": 2}, "invalid_field", "resolution"),
        ({"resolution": "1/128"}, "invalid_field", "resolution must be a number"),
        ({"resolution": [0.1, 0.2]}, "invalid_field", "resolution takes one value"),
        ({"resolution": 1e-300}, "invalid_field", "too fine"),
        ({"lower": [1e15, 0], "upper": [1e15 + 1, 1]}, "invalid_field", "too"),
        ({"strategy": "quick"}, "invalid_field", "trace, refine"),
        ({"threshold": 1.5}, "invalid_field", "threshold"),
        ({"threshold": float("nan")}, "invalid_field", "threshold"),
        ({"budget": 0}, "invalid_field", "budget"),
        ({"budget": 2.5}, "invalid_field", "budget"),
        ({"budget": 1e300}, "invalid_field", "budget"),
        ({"explore": 99}, "invalid_field", "explore"),
        ({"resume": 1}, "invalid_field", "resume"),
        ({"resume": True}, "missing_field", "a name or a function"),
        ({"name": 7}, "invalid_field", "name must be a string"),
        ({"function": "x" * 4097}, "invalid_field", "4096"),
        ({"detector": "classical-1d"}, "invalid_field", "detector has dimension 1"),
        ({"detector": "../models/ginn-2d"}, "unknown_detector", "../models/ginn-2d"),
        ({"boxes": [{"center": [0, 0], "edge": 1}, {"centre": 0}]}, "unknown_field", "boxes[1]."),
        ({"boxes": [{"center": [0, 0]}]}, "missing_field", "boxes[0].edge"),
        ({"boxes": [{"center": [0, 0], "edge": -1}]}, "invalid_field", "boxes[0].edge"),
        ({"boxes": [{"center": [0], "edge": 1}]}, "wrong_count", "boxes[0].center"),
        ({"boxes": [{"center": [0, 5], "edge": 1}]}, "invalid_field", "boxes[0].center[1]"),
    ],
)
def test_a_wrong_spec_is_refused_by_name(shared_daemon, change, code, words):
    reply = shared_daemon.send("POST", "/v1/jobs", {**SPEC, **change})
    assert reply.status in (400, 404)
    assert reply.code == code and words in reply.message, reply.message


@pytest.mark.parametrize(
    "body, words",
    [
        (b'{"values": [1, 2', "ends"),
        (b'{"values": [1,]}', "line 1, column 15"),
        (b'{\n"values": [1 2]}', "line 2"),
        (b'{"values": [0x10]}', "values[0]"),
        (b'{"values": [1.]}', "values[0]"),
        (b"{'values': [1]}", "double quotes"),
        (b"values=1&threshold=2", "a JSON object"),
        (b'{"values": []} {}', "nothing more"),
        (b'{"values": []}\0\0\0', "nothing more"),
        (b'{"values": [], "values": []}', "twice"),
        (b'{"val\xe9": 1}', "UTF-8"),
        (b'{"a\\u0000": 1}', "NUL"),
        (b'{"values": [[1, 2], [3]]}', "values[1] has 1"),
        (b'{"values": [[1, 2], [3, "\xff"]]}', "values[1][1]"),
        (b'{"values": [[1, 2]]}', "values[0] has 2 numbers"),
        (b'{"values": [], "boxes": [{"center": 0, "edge": 1}]}', "boxes has 1"),
        pytest.param(b'{"values": ' + b"[" * 100000, "nested too deeply", id="deep"),
    ],
)
def test_a_wrong_body_is_refused_by_place(shared_daemon, body, words):
    reply = shared_daemon.send("POST", DETECT, body)
    assert reply.status == 400 and words in reply.message, reply.message


@pytest.mark.parametrize(
    "method, path, status, words",
    [
        ("GET", "/v1/job", 404, "/v1/job"),
        ("GET", "/../schema/0001_initial.sql", 404, "no route"),
        ("GET", "/v1/jobs/%ff", 400, "UTF-8"),
        ("GET", "/v1/jobs/a%00b", 400, "UTF-8"),
        ("GET", "/v1/jobs/" + "j" * 500, 404, "no job"),
        ("PUT", "/v1/jobs", 405, "GET, HEAD, POST"),
        ("GET", "/v1/jobs?limt=1", 400, 'did you mean "limit"'),
        ("GET", "/v1/jobs?limit=1x", 400, "limit"),
        ("GET", "/v1/jobs?limit=1,", 400, "limit"),
        ("GET", "/v1/jobs?limit=,", 400, "limit"),
        ("GET", "/v1/jobs?limit=-1", 400, "limit"),
        ("GET", "/v1/jobs?state=over", 400, "running, done"),
        ("GET", "/v1/functions/none/evaluations", 404, "none"),
    ],
)
def test_a_wrong_url_is_refused(shared_daemon, method, path, status, words):
    reply = shared_daemon.send(method, path)
    assert reply.status == status and words in reply.message, reply.message


def test_a_compressed_body_is_refused_as_such(shared_daemon):
    reply = shared_daemon.send("POST", DETECT, b"\x1f\x8b", {"Content-Encoding": "gzip"})
    assert (reply.status, reply.code) == (415, "unsupported_encoding")
