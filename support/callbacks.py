"""Quick calls into Python from a thread that native code started."""

import ctypes
import threading


class Residence:
    """Keeps the calling thread's Python state alive, from the first of so many `calls` to the last.

    Otherwise CPython builds that state, with a stack mapped from the system, for every call, and
    tears it down again. That takes longer than a small model's gradient. If the calls stop early,
    one state of a few kilobytes stays until the process ends.
    """

    def __init__(self, calls: int) -> None:
        self._left = calls
        self._held: tuple[int, int] | None = None

    def count(self) -> None:
        if self._held is None:
            self._held = threading.get_ident(), ctypes.pythonapi.PyGILState_Ensure()
        self._left -= 1
        if self._left == 0 and self._held[0] == threading.get_ident():
            ctypes.pythonapi.PyGILState_Release(self._held[1])
