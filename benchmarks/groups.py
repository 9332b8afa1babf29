"""A fit for each of 1,000 groups, against a loop of single fits. Both have one core."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from measure import Row, against, duration, race

import lifebayes as lb

GROUPS, UNITS = 1000, 20


def thousand() -> Iterator[Row]:
    """The error is the largest gap between two limits, as a share of their interval."""
    rng, lot = np.random.default_rng(1), np.repeat(np.arange(GROUPS), UNITS)
    life = rng.lognormal(4.6, 0.2, GROUPS)[lot] * rng.weibull(1.8, len(lot))
    time, failed = np.minimum(life, 120), life < 120

    def together(method: str) -> pd.DataFrame:
        sample = lb.Sample.from_status(time, failed, columns={"lot": lot})
        return lb.fit(sample, "weibull", method, by="lot", workers=1, progress=False).summary()

    def loop(method: str) -> list[pd.DataFrame]:
        rows = zip(*(x.reshape(GROUPS, UNITS) for x in (time, failed)), strict=True)
        return [lb.fit(lb.Sample.from_status(*x), "weibull", method).summary() for x in rows]

    for method in ("quadrature", "mle"):
        results = race({"by": partial(together, method), "loop": partial(loop, method)}, 3)
        (ours, table), (theirs, tables) = results.values()
        found, right = (x[["lower", "upper"]].to_numpy(float) for x in (table, pd.concat(tables)))
        error, work = float(np.max(np.abs(found - right) / np.diff(right))), f"`--by`, `{method}`"
        yield Row(
            work, "1,000 groups", duration(ours), error, against(theirs / ours, 5, error < 5e-3)
        )
        yield Row(work, "a loop of single fits", duration(theirs))
