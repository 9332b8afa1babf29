"""Repairable systems: maxima against surpyval, a million repairs, and a pooled fleet.

As a script, it fits the pooled fleet in a CSV file, as "ours" or "by-hand", and prints the result.
"""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import Row, against, duration, gap, race, simulator, timed, times, verdict

MODELS = {
    "power-law": ("CrowAMSAA", {}),
    "log-linear": ("CoxLewis", {}),
    "constant": ("HPP", {}),
    "kijima-1": ("GeneralizedRenewal", {"kijima": "i"}),
    "kijima-2": ("GeneralizedRenewal", {"kijima": "ii"}),
}


def _logs(repair: str) -> dict[str, pd.DataFrame]:
    """surpyval lets q exceed 1, so Kijima's models get logs whose q is well within it."""
    sizes = {"1 system": (1, 4), "5 systems": (5, 8), "20 systems": (20, 20)}
    sizes |= {"60 systems": (60, 40), "200 systems": (200, 25), "1,000 systems": (1000, 25)}
    fleet = simulator("repair_logs").fleet
    if repair not in ("kijima-1", "kijima-2"):
        return {k: fleet(1, n, 1.5, 2.0 * scale) for k, (n, scale) in sizes.items()}
    q = 0.1 if repair == "kijima-1" else 0.5
    return {k: fleet(1, n, 2.5, scale, 0, repair, q) for k, (n, scale) in sizes.items()}


def mle() -> Iterator[Row]:
    """Each starts from plain arrays, and gives the maximum with every parameter's Wald limits.

    surpyval is also timed bare, without them.
    """
    if not find_spec("surpyval"):
        return
    from surpyval import recurrent

    import lifebayes as lb

    def ours(name: str, system: Any, age: Any, repaired: Any) -> float:
        log = lb.repairs.RepairLog.from_events(system, age, repaired)
        family, repair = (None, name) if name.startswith("kijima") else (name, None)
        fit = lb.repairs.fit(log, family, "mle", repair=repair, interval="log-wald", progress=False)
        fit.estimates(fit.posterior.names)
        return fit.diagnostics["log_likelihood"]

    def theirs(name: str, system: Any, age: Any, repaired: Any, limits: bool = True) -> Any:
        fitter, options = MODELS[name]
        fit = getattr(recurrent, fitter).fit(age, system, 1 * ~repaired, **options)
        return limits and (list(map(fit.param_cb, fit.parameter_names)), fit.log_likelihood)[1]

    for name in MODELS:
        ratios, accurate = [], True
        for label, table in _logs(name).items():
            repaired = (table.event == "repair").to_numpy(bool)
            data = name, pd.factorize(table.system)[0], table.time.to_numpy(), repaired
            contenders = {"ours": partial(ours, *data), "theirs": partial(theirs, *data)}
            found = race(contenders | {"bare": partial(theirs, *data, limits=False)}, 5, 0.05)
            (seconds, height), (other, their_height), (bare, _) = found.values()
            ratios, accurate = [*ratios, other / seconds], accurate and height > their_height - 1e-6
            figure = f"{duration(seconds)}; surpyval {duration(other)}, or {duration(bare)} bare"
            who, said = f"{label}, {repaired.sum():,} repairs", times(ratios[-1])
            said += f", {times(bare / seconds)}"
            yield Row(f"MLE, {name}", who, figure, gap([height], [their_height]), said)
        yield Row(f"MLE, {name}", "the worst of 6", "", None, against(min(ratios), 10, accurate))


def scaling() -> Iterator[Row]:
    """The default fit with its text report, once the log has been read."""
    import lifebayes as lb
    from lifebayes.reports.fits.fit import brief_report

    def work(log: Any) -> str:
        return str(brief_report(lb.repairs.fit(log, progress=False)))

    for label, each, sd in (("alike", 100, 0.0), ("alike", 10, 0.0), ("that differ", 100, 0.3)):
        results = []
        for size in (1000, 100_000, 1_000_000):  # the first loads what the others need
            table = simulator("repair_logs").large_fleet(1, size // each, each, sd=sd)
            log = lb.repairs.read(table)  # a copy has none of what has been worked out
            seconds = min(timed(partial(work, replace(log)))[0] for _ in range(3))
            tracemalloc.start()
            work(log)
            results.append((seconds, tracemalloc.get_traced_memory()[1] / 2**20))
            tracemalloc.stop()
        time, memory = np.divide(results[2], results[1])
        text = f"time x{time:.1f} and memory x{memory:.1f}, for repairs x10"
        met = verdict(text, max(time, memory) <= 12.5 and results[2][0] < 10)
        figure = f"{duration(results[2][0])}, {results[2][1]:.0f} MB"
        yield Row("A million repairs", f"{size // each:,} systems {label}", figure, None, met)


def pooled() -> Iterator[Row]:
    """Whole processes, after a first run of each, which fills PyTensor's cache.

    Each gives draws of every parameter and effect, and the least of their effective sizes counts.
    """
    with tempfile.TemporaryDirectory() as folder:
        for each in (10, 100):
            path = str(Path(folder, "log.csv"))
            simulator("repair_logs").large_fleet(1, 1000, each, sd=0.3).to_csv(path, index=False)
            runs = [_run(who, path) for who in ("ours", "by-hand") * 2][2:]
            rates = [ess / seconds for seconds, ess, _ in runs]
            error = gap(*(medians for _, _, medians in runs))
            verdicts = against(rates[0] / rates[1], 10, error < 0.01), ""
            for k, who in enumerate(("lifebayes", "by hand, with nutpie")):
                figure = f"{rates[k]:,.0f} ESS/s, in {duration(runs[k][0])}"
                work = f"1,000 systems with {each} repairs each"
                yield Row(work, who, figure, None if k else error, verdicts[k])


def _run(who: str, path: str) -> tuple[float, float, list[float]]:
    import arviz as az

    out = f"{path}.npz"
    seconds = timed(lambda: subprocess.run([sys.executable, __file__, who, path, out], check=True))[
        0
    ]
    draws = np.load(out)
    ess = az.ess(az.convert_to_dataset({name: draws[name] for name in draws}))
    medians = [float(np.median(draws[name])) for name in ("shape", "system_sd")]
    return seconds, min(float(ess[name].min()) for name in draws), medians


def _ours(path: str) -> dict[str, Any]:
    import lifebayes as lb

    fit = lb.repairs.fit(lb.repairs.read(path), formula="(1|system)", progress=False)
    assert fit.checked_by and not fit.problems
    return {name: fit.draws(name) for name in ("shape", "scale", "system_sd", "system")}


def _by_hand(path: str) -> dict[str, Any]:
    """Each system's repairs enter through their sums, as a careful user would have them."""
    import nutpie
    import pymc as pm

    table = pd.read_csv(path).assign(log=lambda x: np.log(x.time))
    ends = table[table.event == "end"].set_index("system").log
    sums = table[table.event == "repair"].groupby("system").log.agg(["size", "sum"])
    count, total = sums.reindex(ends.index, fill_value=0).to_numpy().T
    with pm.Model() as model:
        shape = pm.Deterministic("shape", pm.math.exp(pm.Normal("log_shape", 0, 3)))
        typical, spread = pm.Normal("scale", 5, 10), pm.HalfNormal("system_sd", 1)
        log_scales = pm.Normal("system", typical, spread, shape=len(ends))
        terms = count * (pm.math.log(shape) - shape * log_scales) + shape * total
        pm.Potential("likelihood", terms - pm.math.exp(shape * (ends.to_numpy() - log_scales)))
    draws = nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=1, progress_bar=False)
    return {
        name: draws.posterior[name].values for name in ("shape", "scale", "system_sd", "system")
    }


if __name__ == "__main__":
    np.savez(sys.argv[3], **{"ours": _ours, "by-hand": _by_hand}[sys.argv[1]](sys.argv[2]))
