"""The product of spacings, as the likelihood of other data.

With the failures in order, x_0 = 0 and x_(m+1) infinite, and R_j units withdrawn at c_j, it is

    prod (F(x_i) - F(x_(i-1)))  prod S(c_j)^R_j,        i = 1, ..., m + 1.

That is the likelihood of one failure in each gap, and one more survivor at the last failure. A tie
leaves a gap of zero, and the density takes its place, as Cheng and Amin have it.
"""

import numpy as np

from ..samples.observations import Observations
from ..samples.rows import Rows
from ..samples.sample import Sample


def spacings(data: Observations) -> Observations:
    """For one plain life test, or a batch of them."""
    seen = data.failure_counts > 0
    order = np.argsort(np.where(seen, data.failure_times, np.inf), axis=-1)
    times, counts = (
        np.take_along_axis(x, order, -1) for x in (data.failure_times, data.failure_counts)
    )
    last = np.max(times * (counts > 0), axis=-1, keepdims=True)
    times = np.where(counts > 0, times, last)
    before = np.concatenate([0 * last, times[..., :-1]], axis=-1)
    first = np.minimum(counts, 1)
    parts = [
        (before, times, first),
        (times, times, counts - first),
        (last, last + np.inf, first[..., :1]),
        (data.censored_times, data.censored_times + np.inf, data.censored_counts),
    ]
    lower, upper, count = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
    rows = Rows(lower, upper, count)
    return Observations(given=rows) if data.batch_shape else Sample(given=rows)
