"""Keeps Ctrl-C out of steps that must not be left half done."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Iterator

# How long a stop may be put off for a step that is under way.
GRACE_SECONDS = 2.0


@contextlib.contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Holds Ctrl-C back until the block ends, but for no more than a moment."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    overdue = threading.Timer(GRACE_SECONDS, os.kill, (os.getpid(), signal.SIGINT))

    def defer(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        overdue.start()

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        overdue.cancel()
        interrupted = signal.signal(signal.SIGINT, signal.default_int_handler) is not defer

    if interrupted:
        raise KeyboardInterrupt
