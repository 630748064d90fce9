"""Nobody gets in uninvited. Every request here goes to the test's own daemon on loopback."""

import ssl
import subprocess

import pytest
from harness import CONNECTION_ERRORS, Daemon, run_scarpd

SPEC = {"lower": 0, "upper": 1, "resolution": 0.1}


def test_tokens_guard_every_route_but_health_and_the_page(start_daemon, tmp_path):
    tokens = tmp_path / "tokens"
    tokens.write_bytes(b"\xef\xbb\xbffirst-secret\r\n\r\n# the cluster\r\n  second-secret \r\n")
    daemon = start_daemon("--token-file", tokens)

    assert daemon.send("GET", "/v1/health").status == daemon.send("GET", "/").status == 200
    for path in "/v1/jobs", "/v1/detectors", "/v1/backup", "/v1/nothing", "/metrics":
        reply = daemon.send("GET", path)
        assert (reply.status, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert daemon.send("POST", "/v1/jobs", b" " * (20 << 20)).code == "unauthorized"

    def status(authorization):
        reply = daemon.send("GET", "/v1/jobs", headers={"Authorization": authorization})
        assert b"secre" not in reply.body
        return reply.status

    assert status("Bearer first-secret") == status("bearer  second-secret") == 200
    for wrong in "", " ", " first-secre", " first-secrets", " FIRST-SECRET", " # the cluster":
        assert status("Bearer" + wrong) == 401
    assert status("first-secret") == status("Basic first-secret") == 401
    assert "secre" not in daemon.log


@pytest.mark.parametrize("content", [None, "", "\n# none yet\n"])
def test_a_token_file_without_tokens_stops_the_start(tmp_path, content):
    if content is not None:
        (tmp_path / "tokens").write_text(content)

    done = run_scarpd("--port", 0, "--data", tmp_path, "--token-file", tmp_path / "tokens")
    assert done.returncode == 1 and "tokens" in done.stderr and not done.stdout


def test_another_address_needs_tokens_or_an_opt_out(start_daemon, tmp_path):
    done = run_scarpd("--port", 0, "--data", tmp_path / "data", "--host", "0.0.0.0")
    assert done.returncode == 1 and "--token-file" in done.stderr and "--no-token" in done.stderr

    daemon = start_daemon("--host", "0.0.0.0", "--no-token", "--allow-host", "lab.test")
    for host, status in [("lab.test:7227", 200), ("192.0.2.1", 200), ("other.test", 403)]:
        assert daemon.send("GET", "/v1/jobs", headers={"Host": host}).status == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.test"},
        {"Host": "localhost.rebound.test"},
        {"Host": "127.0.0.1.rebound.test:80"},
        {"Host": "localhost:80@rebound.test"},
        {"Host": "rebound.test", "Origin": "http://rebound.test"},
        {"Origin": "https://page.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_foreign_page_cannot_drive_a_daemon_without_tokens(shared_daemon, headers):
    for method, body in ("GET", None), ("POST", {**SPEC, "name": "foreign"}):
        reply = shared_daemon.send(method, "/v1/jobs", body, headers)
        assert reply.status == 403 and "Access-Control-Allow-Origin" not in reply.headers
    assert shared_daemon.get("/v1/jobs?name=foreign")["jobs"] == []


@pytest.mark.parametrize("host", ["127.0.0.1:7", "localhost:8000", "LOCALHOST", "[::1]:7227"])
def test_the_daemons_own_page_can_through_any_tunnel(shared_daemon, host):
    headers = {"Host": host, "Origin": "http://" + host, "Sec-Fetch-Site": "same-origin"}
    assert shared_daemon.send("POST", "/v1/jobs", SPEC, headers).status == 201


def test_the_page_runs_only_its_own_scripts(shared_daemon):
    reply = shared_daemon.send("GET", "/", headers={"Sec-Fetch-Site": "cross-site"})
    assert reply.status == 200 and reply.headers["Content-Type"].startswith("text/html")
    assert "script-src 'self';" in reply.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]


def test_the_data_is_for_its_owner_alone(shared_daemon):
    for path in shared_daemon.data, *shared_daemon.data.iterdir():
        assert path.stat().st_mode & 0o077 == 0, path


@pytest.fixture
def certificate(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
    return cert, key


def test_a_job_over_tls(start_daemon, certificate):
    cert, key = certificate
    trust = ssl.create_default_context(cafile=cert)
    daemon = start_daemon("--tls-cert", cert, "--tls-key", key, tls=trust)
    assert daemon.url.startswith("https://")

    job = daemon.create(lower=0, upper=1, strategy="refine")
    assert job.finish() and job.result()["points"]
    assert daemon.send("GET", "/v1/backup").body.startswith(b"SQLite")
    assert daemon.send("POST", "/v1/jobs", (b" " * 2**20 for _ in range(80))).status == 413

    plain = Daemon(daemon.data)
    plain.port = daemon.port
    with pytest.raises(CONNECTION_ERRORS):
        plain.send("GET", "/v1/health")


def test_a_wrong_tls_key_stops_the_start(tmp_path, certificate):
    cert, _ = certificate
    flags = "--port", 0, "--data", tmp_path, "--tls-cert", cert

    assert "go together" in run_scarpd(*flags).stderr
    done = run_scarpd(*flags, "--tls-key", cert)
    assert done.returncode == 1 and "--tls-key" in done.stderr
