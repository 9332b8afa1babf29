"""Progress of long work, on standard error."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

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


@dataclass(eq=False)
class _Task:
    label: str
    total: float | None
    stream: Any = field(default_factory=lambda: sys.stderr)
    started: float = field(default_factory=time.monotonic)
    done: float = 0.0
    shown: float | None = None

    def advance(self, amount: float) -> None:
        self.done += amount

    def show(self) -> None:
        now = time.monotonic()
        if now - self.started < _DELAY:
            return
        if (live := self.stream.isatty()) or self.shown is None or now - self.shown >= 20:
            share = f"{min(self.done / self.total, 1):.0%}, " if self.total else ""
            line, self.shown = f"{self.label} ({share}{now - self.started:.0f} s)", now
            self.stream.write(f"\r\x1b[K{line}" if live else f"{line}\n")
            self.stream.flush()


class _Watcher:
    """One thread for all tasks, because starting one takes as long as a small fit does."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock, self._tasks, self._running = threading.Lock(), list[_Task](), False

    def add(self, task: _Task) -> None:
        with self._lock:
            self._tasks.append(task)
            if not self._running:
                self._running = True
                threading.Thread(target=self._watch, daemon=True).start()

    def remove(self, task: _Task) -> None:
        with self._lock:
            self._tasks.remove(task)
            if task.shown is not None and task.stream.isatty():
                task.stream.write("\r\x1b[K")

    def _watch(self) -> None:
        while True:
            time.sleep(min(_DELAY, 0.25))
            with self._lock:
                for each in self._tasks:
                    with suppress(OSError, ValueError):  # its stream has been closed
                        each.show()
                if not self._tasks:
                    self._running = False
                    return


_WATCHER = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WATCHER.reset)


@contextmanager
def task(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Show `label` once the block has run for a while. Yields a function to count work done.

    A terminal gets one line that is rewritten and then erased; a log gets a line every 20 seconds.
    """
    own = _Task(label, total)
    if shown := _ENABLED.get():
        _WATCHER.add(own)
    try:
        with showing(False):
            yield own.advance
    finally:
        if shown:
            _WATCHER.remove(own)
