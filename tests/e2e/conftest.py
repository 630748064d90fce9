import contextlib

import pytest
from harness import Daemon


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
