"""A rough Weibull fit to any data, from which every search starts."""

import itertools

import numpy as np

from ...support.namespace import Array
from ..families.family import Family
from ..samples.observations import Observations


def rough_values(family: Family, data: Observations) -> dict[str, Array]:
    """Rough values of the parameters, for a family that has no parts."""
    first = data.first_failure
    shift = np.where(np.isfinite(first), first / 2, 0.0) * bool(family.threshold)
    with np.errstate(all="ignore"):
        shape, scale = rough_weibull(data, shift)
        guess = dict(family.start(shape, scale)) if family.start else _search(family, data, scale)
        if family.threshold:
            guess[family.threshold] = shift
        if family.start and np.any(scale > 10 * data.latest):
            return _within_data(family, data, guess, shape)
    return guess


def _within_data(
    family: Family, data: Observations, guess: dict[str, Array], shape: Array
) -> dict[str, Array]:
    """`guess`, unless it is far less likely than one whose scale lies among the data.

    Under heavy censoring the Weibull's scale is an extrapolation, which misleads a family with
    a thinner left tail.
    """
    assert family.start
    first, last = data.first_failure, data.latest
    kept = {name: x for name, x in guess.items() if name == family.threshold}
    trials = [guess] + [
        dict(family.start(each, scale)) | kept
        for each in (shape, np.ones_like(shape))
        for scale in (np.where(first < last, first, last), last)
    ]
    values = {name: np.array([trial[name] + 0 * shape for trial in trials]) for name in guess}
    heights = np.nan_to_num(data.log_likelihood(family, values), nan=-np.inf)
    best = np.where(heights.max(axis=0) > heights[0] + 1e3, heights.argmax(axis=0), 0)
    return {name: np.take_along_axis(x, best[None], 0)[0] for name, x in values.items()}


def _search(family: Family, data: Observations, scale: Array) -> dict[str, Array]:
    """For a family with no starting rule, the best of a few natural magnitudes."""
    one = np.ones_like(scale)
    options = {
        "positive": [one, scale, 1 / scale, scale**2, scale**-2.0],
        "real": [0 * one, np.log(scale), scale],
        "probability": [one / 2],
        "threshold": [0 * one],
    }
    kinds = family.parameters
    trials = np.array(list(itertools.product(*(options[kind] for kind in kinds.values()))))
    values = dict(zip(kinds, np.moveaxis(trials, 1, 0), strict=True))
    best = np.nan_to_num(data.log_likelihood(family, values), nan=-np.inf).argmax(0)
    return {name: np.take_along_axis(x, best[None], 0)[0] for name, x in values.items()}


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

    def cumulative_hazard(logs: Array) -> Array:
        return np.vecdot(counts, np.exp(shape[..., None] * np.minimum(logs - last[..., None], 0)))

    exposure, least = cumulative_hazard(logs), 1.0
    if rows.entry is not None:
        exposure = exposure - cumulative_hazard(np.log(np.maximum(rows.entry - origin, 0)))
        least = 1e-6
    log_scale = last + np.log(np.maximum(exposure, least) / failures) / shape
    return shape, np.exp(np.clip(log_scale, -300, 300))
