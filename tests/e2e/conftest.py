import contextlib

import pytest
from cli import Client
from harness import SCARPD, Daemon


@pytest.fixture
def start_daemon(tmp_path):
    """start_daemon(*flags, data=None, **as_for_Daemon). Each is stopped and checked at the end."""
    started = []

    with contextlib.ExitStack() as cleanup:

        def start(*flags, data=None, **options):
            daemon = Daemon(data or tmp_path / f"data{len(started)}", *flags, **options)
            started.append(daemon)
            cleanup.callback(daemon.close)
            return daemon.start()

        yield start


@pytest.fixture
def daemon(start_daemon):
    """A daemon of the test's own."""
    return start_daemon()


@pytest.fixture(scope="module")
def shared_daemon(tmp_path_factory):
    """One daemon for a file's tests, which must neither stop it nor count on it being empty."""
    daemon = Daemon(tmp_path_factory.mktemp("shared") / "data")
    try:
        yield daemon.start()
    finally:
        daemon.close()


@pytest.fixture
def local_scarp(tmp_path):
    """The command-line client, with no server: it runs a daemon of its own."""
    with contextlib.closing(Client(tmp_path)) as client:
        yield client


@pytest.fixture
def scarp(tmp_path, shared_daemon):
    """The command-line client, with SCARP_SERVER set to the file's daemon."""
    with contextlib.closing(Client(tmp_path, shared_daemon.url)) as client:
        yield client


@pytest.fixture
def scratch_environment(tmp_path, monkeypatch):
    """Keeps a test from the user's own daemon, data and folder."""
    for name in ("SCARP_SERVER", "SCARP_TOKEN", "SCARP_CA_FILE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SCARP_DATA", str(tmp_path / "own"))
    monkeypatch.setenv("SCARPD", str(SCARPD))
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir(tmp_path)
