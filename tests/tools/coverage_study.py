"""How often the intervals and the forecasts hold the truth, over many simulated data sets."""

import argparse
import sys
import warnings
from collections import defaultdict

import joblib
import numpy as np

import lifebayes as lb

SHAPE, SCALE = 2.0, 1000.0
B10 = SCALE * (-np.log(0.9)) ** (1 / SHAPE)
PLANS = {
    "12 units, all failed": (12, 12),
    "12 units, 6 failed": (12, 6),
    "100 units, 4 failed": (100, 4),
}
FLEETS = {"6 returns": 6, "25 returns": 25, "100 returns": 100}
MONTHS, SHIPPED = 12, 500
KINDS = {"quadrature": ("equal-tailed", "hpd"), "mle": ("likelihood", "log-wald", "wald")}


def life_test(plan, seed):
    """Whether each 95% interval, and the 95% lower bound, holds B10."""
    (units, failures), found = PLANS[plan], {}
    times = np.sort(SCALE * np.random.default_rng([4, seed]).weibull(SHAPE, units))
    sample = lb.Sample.from_status(
        np.minimum(times, times[failures - 1]), np.arange(units) < failures
    )
    for method, kinds in KINDS.items():
        fit = lb.fit(sample, "weibull", method)
        for kind in kinds:
            lower, upper = fit.interval("B10", kind=kind)
            found[f"{method}, {kind}"] = lower <= B10 <= upper
        for kind in kinds[: 1 + (method == "mle")]:
            found[f"{method}, {kind} lower bound"] = fit.bound("B10", kind=kind) <= B10
    return found


def warranty(fleet, seed):
    """Whether each 90% interval holds the next year's returns, of old and new units.

    Every unit's life is drawn. Failures are known to the month. A refusal gives no verdict.
    """
    rng, ages = np.random.default_rng([5, seed]), np.arange(MONTHS, -MONTHS, -1)[:, None]
    scale = (SHIPPED * np.sum(ages[:MONTHS] ** SHAPE) / FLEETS[fleet]) ** (1 / SHAPE)
    lives = scale * rng.weibull(SHAPE, (2 * MONTHS, SHIPPED))
    failed = (lives <= ages)[:MONTHS]
    lower = np.where(failed, lives[:MONTHS] // 1, ages[:MONTHS])
    sample = lb.Sample.from_intervals(lower.ravel(), np.where(failed, lower + 1, np.inf).ravel())
    to_come, found = np.sum((ages < lives) & (lives <= ages + MONTHS)), {}
    for name, method, priors in (
        ("quadrature", "quadrature", None),
        ("quadrature, shape between 1.5 and 3", "quadrature", {"shape": "between(1.5,3)"}),
        ("mle (plug-in)", "mle", None),
    ):
        try:
            fit = lb.fit(sample, "weibull", method, priors=priors)
        except lb.NoEstimateError:
            continue
        whole = lb.forecast(fit, 1, periods=MONTHS, ship=SHIPPED, level=0.9).periods[-1].cumulative
        found[name] = whole.lower <= to_come <= whole.upper
    return found


def verdicts(trial, design, seeds):
    found = defaultdict(list)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LifeBayesWarning)
        for seed in seeds:
            for name, held in trial(design, seed).items():
                found[name].append(held)
    return found


def table(trial, designs, replicates, jobs):
    """Prints the coverages, and returns each row's list of verdicts by design."""
    rows = defaultdict(lambda: defaultdict(list))
    tasks = [(d, seeds) for d in designs for seeds in np.array_split(np.arange(replicates), 20)]
    runs = joblib.Parallel(jobs)(joblib.delayed(verdicts)(trial, *task) for task in tasks)
    for (design, _), run in zip(tasks, runs, strict=True):
        for name, held in run.items():
            rows[name][design] += held
    print(f"\n| Method | {' | '.join(designs)} |\n|" + " --- |" * (1 + len(designs)))
    for name, row in rows.items():
        cells = [
            f"{np.mean(x):.1%}" + f" of {len(x):,}" * (len(x) < replicates) for x in row.values()
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return rows


def short(held, level):
    return np.mean(held) < level - 3.5 * np.sqrt(level * (1 - level) / len(held))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=2000, help="life tests of each plan")
    parser.add_argument("--fleets", type=int, default=300, help="fleets of each size")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    tests = table(life_test, PLANS, options.tests, options.jobs)["quadrature, equal-tailed"]
    fleets = table(warranty, FLEETS, options.fleets, options.jobs)["quadrature"]
    missed = [short(x, 0.95) for x in tests.values()] + [short(x, 0.9) for x in fleets.values()]
    sys.exit(int(any(missed)))


if __name__ == "__main__":
    main()
