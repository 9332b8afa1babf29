"""The time of a forecast against the number of units, and against the number of distinct ages."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import Row, duration, race, verdict

import lifebayes as lb

_SLACK = 2.0  # a count's limits are found by bisection, in time that grows as its log


def fleets() -> Iterator[Row]:
    sizes = {
        "1,000 units of 50 ages": (50, 20),
        "1,000,000 units of 50 ages": (50, 20_000),
        "1,000,000 units of 10,000 ages": (10_000, 100),
    }
    runs = {name: partial(lb.forecast, _fit(*size), 30, periods=12) for name, size in sizes.items()}
    results = race(runs, 5)
    first = next(iter(results.values()))[0]
    for i, (name, (seconds, _)) in enumerate(results.items()):
        ratio = seconds / first
        met = verdict(f"time x{ratio:.1f}, for units x1,000", ratio <= _SLACK) * bool(i)
        yield Row("Forecast of 12 periods", name, duration(seconds), None, met)


def _fit(ages: int, count: int) -> lb.Fit:
    """About 1% of the fleet has failed."""
    rng = np.random.default_rng(1)
    times = [*np.linspace(1, 1000, ages), *(1000 * rng.beta(2, 2, 10))]
    counts = [count] * ages + [ages * count // 1000] * 10
    sample = lb.Sample.from_status(times, [0] * ages + [1] * 10, counts)
    return lb.fit(sample, "weibull", "quadrature", progress=False)
