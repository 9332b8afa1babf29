"""Silencing warnings safely. Python's warning filters are shared by all threads."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .errors import LifeBayesWarning

EXCLUSIVE = threading.RLock()
"""Held by the thread that is changing the filters, or other state that all threads share."""


@contextmanager
def quietly(category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore warnings within a block. One thread does so at a time, and the others wait."""
    with EXCLUSIVE, warnings.catch_warnings():
        warnings.simplefilter("ignore", category)
        yield


def warn(messages: Iterable[str], stacklevel: int) -> None:
    """Raise each as a `LifeBayesWarning`, at a time when no other thread is ignoring warnings."""
    for message in messages:
        with EXCLUSIVE:
            warnings.warn(message, LifeBayesWarning, stacklevel=stacklevel + 1)
