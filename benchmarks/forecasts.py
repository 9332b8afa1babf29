"""The time of a forecast against the number of units, and against the number of distinct ages."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import Row, duration, race, verdict

import lifebayes as lb

_SLACK = 1.25


def fleets() -> Iterator[Row]:
    sizes = {
        "1,000 units of 50 ages": (50, 20),
        "1,000,000 units of 50 ages": (50, 20_000),
        "1,000,000 units of 10,000 ages": (10_000, 100),
    }
    runs = {name: partial(lb.forecast, _fit(*size), 30, periods=12) for name, size in sizes.items()}
    results = race(runs, 5)
    times = [seconds for seconds, _ in results.values()]
    units, ages = times[1] / times[0], times[2] / times[1]
    verdicts = [
        "",
        verdict(f"time x{units:.1f}, for units x1,000", units <= _SLACK),
        verdict(f"time x{ages:.1f}, for ages x200", ages <= _SLACK * 200),
    ]
    for name, seconds, met in zip(sizes, times, verdicts, strict=True):
        yield Row("Forecast of 12 periods", name, duration(seconds), None, met)


def _fit(ages: int, count: int) -> lb.Fit:
    """About 1% of the fleet has failed."""
    rng = np.random.default_rng(1)
    times = [*np.linspace(1, 1000, ages), *(1000 * rng.beta(2, 2, 10))]
    counts = [count] * ages + [ages * count // 1000] * 10
    sample = lb.Sample.from_status(times, [0] * ages + [1] * 10, counts)
    return lb.fit(sample, "weibull", "quadrature", progress=False)
