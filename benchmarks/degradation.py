"""Degradation: maxima against surpyval, a default fit against PyMC by hand, and many units.

As a script, it fits the readings in a CSV file with the hand-written model.
"""

import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import Row, against, duration, gap, process, race, simulator, timed, times, verdict

SIZES = ((3, 6), (8, 11), (15, 17), (40, 26), (100, 51), (300, 101))
"""Units, and the readings of each."""


def _table(model: str, units: int, readings: int, seed: int = 1, **truth: float) -> pd.DataFrame:
    wear, rng = simulator("wear").Truth(model, **truth), np.random.default_rng(seed)
    return wear.simulate(rng, units, np.linspace(0, 100, readings))


def mle() -> Iterator[Row]:
    """The three models that surpyval fits by maximum likelihood, in none of which units differ.

    Each starts from plain arrays, and gives the maximum with every parameter's Wald limits.
    surpyval has no such limits for a destructive test, and is also timed bare for the others.
    """
    if not find_spec("surpyval"):
        return
    from surpyval import degradation

    import lifebayes as lb

    def ours(model: str, time: Any, value: Any, unit: Any) -> float:
        readings = lb.degradation.Readings.from_arrays(
            time, value, None if model == "path" else unit
        )
        options = {"fix": {"unit_sd": 0}, "interval": "log-wald", "progress": False}
        fit = lb.degradation.fit(readings, 10, model, "mle", **options)
        fit.estimates(fit.posterior.names)
        return fit.diagnostics["log_likelihood"]

    def theirs(model: str, time: Any, value: Any, unit: Any, limits: bool = True) -> Any:
        if model == "path":
            return degradation.DestructiveDegradation.fit(
                time, value, 10, distribution="Normal"
            ).log_likelihood
        kind = degradation.WienerProcess if model == "wiener" else degradation.GammaProcess
        fit = kind.fit(time, value, unit, threshold=10)
        return limits and (list(map(fit.param_cb, fit.parameter_names)), fit.log_likelihood)[1]

    for model, name in {"wiener": "Wiener", "gamma": "gamma", "path": "destructive"}.items():
        ratios, accurate = [], True
        for units, readings in SIZES:
            table = _table(
                model, units, readings, unit_sd=0, start_sd=1e-9 * (model == "path"), diffusion=0.04
            )
            data = model, *(table[x].to_numpy() for x in ("time", "value", "unit"))
            contenders = {"ours": partial(ours, *data), "theirs": partial(theirs, *data)}
            found = race(contenders | {"bare": partial(theirs, *data, limits=False)}, 5, 0.05)
            (seconds, height), (other, their_height), (bare, _) = found.values()
            ratios, accurate = [*ratios, other / seconds], accurate and height > their_height - 1e-6
            figure = f"{duration(seconds)}; surpyval {duration(other)}, or {duration(bare)} bare"
            said = f"{times(ratios[-1])}, {times(bare / seconds)}"
            yield Row(
                f"MLE, {name}",
                f"{len(table):,} readings",
                figure,
                gap([height], [their_height]),
                said,
            )
        yield Row(f"MLE, {name}", "the worst of 6", "", None, against(min(ratios), 10, accurate))


def whole() -> Iterator[Row]:
    """Whole processes on 15 units of 17 readings, after a run that fills PyTensor's cache."""
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, 7):
            path = Path(folder, "readings.csv")
            _table("path" if seed % 2 else "wiener", 15, 17, seed, rate=0.08, unit_sd=0.2).round(
                4
            ).to_csv(path, index=False)
            ours = ["-m", "lifebayes", "degradation", "fit", path, "--threshold", 10]
            found = race({"a": partial(process, ours), "b": partial(process, [__file__, path])}, 3)
            (seconds, _), (other, _) = found.values()
            figure = f"{duration(seconds)}; by hand {duration(other)}"
            yield Row(
                "The default fit, whole process",
                f"data set {seed}",
                figure,
                None,
                against(other / seconds, 5),
            )


def scaling() -> Iterator[Row]:
    """The default fit with its text report, from a frame."""
    import lifebayes as lb
    from lifebayes.reports.fits.fit import brief_report

    def work(table: pd.DataFrame, model: str) -> str:
        fit = lb.degradation.fit(lb.degradation.read(table), 10, model, progress=False)
        assert not fit.problems
        return str(brief_report(fit))

    for model, start_sd in (("path", 0), ("wiener", 0), ("gamma", 0), ("path", 0.3)):
        results = []
        for units in (100, 100, 1000):  # the first loads and compiles what the others need
            table = _table(model, units, 100, start_sd=start_sd, diffusion=0.03)
            seconds = timed(partial(work, table, model))[0]
            tracemalloc.start()
            work(table, model)
            results.append((seconds, tracemalloc.get_traced_memory()[1] / 2**20))
            tracemalloc.stop()
        time, memory = np.divide(results[2], results[1])
        met = verdict(
            f"time x{time:.1f} and memory x{memory:.1f}, for units x10", max(time, memory) <= 12
        )
        figure = f"{duration(results[2][0])}, {results[2][1]:.0f} MB"
        yield Row(
            "1,000 units of 100 readings",
            model + ", starts apart" * bool(start_sd),
            figure,
            None,
            met,
        )


def _by_hand(path: str) -> Any:
    """Each unit's log rate is centred, as suits units with many readings."""
    import arviz as az
    import pymc as pm

    table = pd.read_csv(path).query("time > 0")
    unit, names = pd.factorize(table.unit)
    with pm.Model():
        typical, spread = pm.Normal("log_rate", 0, 10), pm.HalfNormal("unit_sd", 1)
        own = pm.Normal("own", typical, spread, shape=len(names))
        noise = pm.math.exp(pm.Normal("log_noise", 0, 10))
        pm.Normal(
            "value", pm.math.exp(own)[unit] * table.time.to_numpy(), noise, observed=table.value
        )
        pm.Deterministic("B10", 10 * pm.math.exp(-typical - 1.2816 * spread))
        return az.summary(pm.sample(chains=4, random_seed=1, progressbar=False))


if __name__ == "__main__":
    print(_by_hand(sys.argv[1]))
