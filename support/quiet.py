"""Silencing warnings safely. Python's warning filters are shared by all threads."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .errors import LifeBayesWarning

EXCLUSIVE = threading.RLock()
"""Held by the thread that is changing the filters, or other state that all threads share.

Hold it around a library that uses `catch_warnings`, as ArviZ, PyMC and Matplotlib do: two such
blocks that overlap leave the first one's filters in force for good.
"""


class _StandIn(type):
    """A warning category that matches what it `stands_for`."""

    stands_for: tuple[type[Warning], ...]

    def __subclasscheck__(cls, subclass: type) -> bool:
        return issubclass(subclass, cls.stands_for)


@contextmanager
def quietly(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """Ignore warnings within a block. One thread does so at a time, and the others wait.

    `message` is a pattern that the start of their text must match.

    A thread that knows nothing of the lock, say in pandas, may save the filters during the block
    and restore them after it. So the filter stops matching when the block ends.
    """
    silenced: Any = _StandIn("Silenced", (Warning,), {"stands_for": (category,)})
    with EXCLUSIVE, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, silenced)
        try:
            yield
        finally:
            silenced.stands_for = ()


def warn(messages: Iterable[str], stacklevel: int) -> None:
    """Raise each as a `LifeBayesWarning`, at a time when no other thread is ignoring warnings."""
    for message in messages:
        with EXCLUSIVE:
            warnings.warn(message, LifeBayesWarning, stacklevel=stacklevel + 1)
