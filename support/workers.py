"""Running tasks in order on one core, on all cores, or on a Dask cluster."""

import collections
import contextlib
import itertools
import os
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

from .errors import LifeBayesError, as_count
from .quiet import quietly

Task = Callable[[], Any]
_WORTH_STARTING = 3.0


def results(tasks: Iterator[Task], count: int, workers: int | None, dask: Any) -> Generator[Any]:
    """Each task's result, in the order of the tasks. Closing the generator stops the workers."""
    import joblib

    workers = None if workers is None else as_count(workers, "workers", 1, 1024)
    if dask is not None:
        yield from _on_dask(tasks, dask, workers or joblib.cpu_count())
        return
    started, done = time.perf_counter(), 0
    while workers is None and done < count:  # starting workers takes longer than a small job
        yield next(tasks)()
        done += 1
        if (time.perf_counter() - started) * (count - done) / done > _WORTH_STARTING:
            workers = joblib.cpu_count()
    processes = max(min(workers or 1, count - done), 1)
    watch = {"initializer": _end_with, "initargs": (os.getpid(),)}
    parallel = joblib.Parallel(processes, return_as="generator", batch_size=1, **watch)  # pyright: ignore[reportArgumentType]
    running: Any = parallel(joblib.delayed(task)() for task in tasks)
    try:
        for result in running:  # noqa: UP028 (yield from would close it before the silence)
            yield result
    finally:
        with quietly(UserWarning):  # joblib laments the tasks that Ctrl-C cancels
            running.close()


def _end_with(parent: int) -> None:
    """In a worker: stop once the process that started it is gone, as after kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


def _on_dask(tasks: Iterator[Task], cluster: Any, workers: int) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise LifeBayesError(
            'Dask is not installed. In a clone of lifebayes, run: pip install ".[dask]"'
        ) from None
    with contextlib.ExitStack() as stack:
        local = {
            "n_workers": workers,
            "threads_per_worker": 1,
            "dashboard_address": None,
            "host": "127.0.0.1",
        }
        try:
            options: dict[str, Any] = (
                local if cluster == "local" else {"address": cluster, "timeout": 15}
            )
            client: Any = (
                cluster if isinstance(cluster, Client) else stack.enter_context(Client(**options))
            )
        except (OSError, ValueError, TypeError) as error:
            raise LifeBayesError(f"Cannot reach the Dask cluster {cluster}: {error}") from None
        waiting: collections.deque[Any] = collections.deque()
        stack.callback(lambda: client.cancel(list(waiting)))
        while True:
            room = 4 * max(sum(client.nthreads().values()), 1) - len(waiting)
            waiting.extend(
                client.submit(task, pure=False) for task in itertools.islice(tasks, max(room, 0))
            )
            if not waiting:
                return
            yield waiting.popleft().result()
