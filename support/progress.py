"""Progress of long work, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ENABLED: ContextVar[bool] = ContextVar("progress", default=True)
_DELAY = 1.5


@contextmanager
def showing(enabled: bool) -> Iterator[None]:
    """Allow or silence progress within a block. Once silenced, it stays so inside."""
    token = _ENABLED.set(enabled and _ENABLED.get())
    try:
        yield
    finally:
        _ENABLED.reset(token)


@contextmanager
def task(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Show `label` once the block has run for a while. Yields a function to count work done.

    A terminal gets one line that is rewritten and then erased; a log gets a line every 20 seconds.
    """
    done, stop, stream = 0.0, threading.Event(), sys.stderr

    def advance(amount: float) -> None:
        nonlocal done
        done += amount

    def report() -> None:
        started, live = time.monotonic(), stream.isatty()
        if stop.wait(_DELAY):
            return
        while True:
            share = f"{min(done / total, 1):.0%}, " if total else ""
            line = f"{label} ({share}{time.monotonic() - started:.0f} s)"
            stream.write(f"\r\x1b[K{line}" if live else f"{line}\n")
            stream.flush()
            if stop.wait(0.25 if live else 20):
                stream.write("\r\x1b[K" * live)
                return

    reporter = threading.Thread(target=report, daemon=True) if _ENABLED.get() else None
    if reporter:
        reporter.start()
    try:
        with showing(False):
            yield advance
    finally:
        stop.set()
        if reporter:
            reporter.join()
