"""A rough Weibull fit to any data, from which every search starts."""

import numpy as np

from ..support.namespace import Array
from .observations import Observations


def rough_weibull(data: Observations, shift: Array) -> tuple[Array, Array]:
    """The shape from the spread of the log failure times, and the likeliest scale given it.

    Ages count from `shift`. A failure within an interval is put at its middle, and truncation from
    above is ignored.
    """
    rows, origin = data.table, np.asarray(shift)[..., None]
    times = (np.maximum(rows.lower, origin) + rows.last_seen) / 2 - origin
    counts = rows.count * (times > 0)
    logs = np.log(np.where(times > 0, times, 1.0))
    failed = counts * ~rows.running
    failures = np.maximum(failed.sum(axis=-1), 1)
    mean = np.vecdot(failed, logs) / failures
    spread = np.sqrt(np.vecdot(failed, (logs - mean[..., None]) ** 2) / failures)
    last = np.where(counts > 0, logs, -np.inf).max(axis=-1)
    last = np.where(np.isfinite(last), last, 0.0)
    # The cap keeps scale ** shape finite, and is lower when units far outlive the failures.
    cap = np.minimum(200 / (1 + np.abs(last)), 3 / np.maximum(last - mean, 1e-3))
    shape = np.where(spread > 1e-9, np.minimum(1.28 / spread, cap), 1.0)

    def wear(logs: Array) -> Array:
        return np.vecdot(counts, np.exp(shape[..., None] * np.minimum(logs - last[..., None], 0)))

    exposure, least = wear(logs), 1.0
    if rows.entry is not None:
        exposure, least = exposure - wear(np.log(np.maximum(rows.entry - origin, 0))), 1e-6
    log_scale = last + np.log(np.maximum(exposure, least) / failures) / shape
    return shape, np.exp(np.clip(log_scale, -300, 300))
