"""How often the intervals and the forecasts hold the truth, over many simulated data sets."""

import argparse
import contextlib
import sys
import warnings
from collections import defaultdict

import joblib
import numpy as np
import pandas as pd
from populations import LAWS as SCIPY
from scipy import stats

import lifebayes as lb

LAWS = {"weibull": stats.weibull_min(2.0), "lognormal": stats.lognorm(0.7)}
B10 = 1000 * LAWS["weibull"].ppf(0.1)
PLANS = {
    "12 units, all failed": (12, 12),
    "12 units, 6 failed": (12, 6),
    "100 units, 4 failed": (100, 4),
}
STOPPED = {
    "Type I: 20 units, 6 fail": (20, 0.3, None),
    "Type I: 200 units, 6 fail": (200, 0.03, None),
    "4 inspections: 30 units, 12 fail": (30, 0.4, 4),
}
"""Units, the share that fail by the end, and the number of inspections."""
UNDER_WARRANTY = "Nevada table, 6 months' warranty: 25 returns"
FLEETS = {"6 returns": 6, "25 returns": 25, "100 returns": 100}
MONTHS, SHIPPED = 12, 500
KINDS = {"quadrature": ("equal-tailed", "hpd"), "mle": ("likelihood", "log-wald", "wald")}
KINDS["mle"] += ("bootstrap-percentile", "bootstrap-t")
KINDS["mps"] = ("likelihood",)
SHAPES = {"gompertz": (1e-4, 0.1, 3), "inverse-gaussian": (0.3, 3, 50)}
SHAPES |= {"birnbaum-saunders": (0.15, 0.6, 2)}
"""Families whose shape has a proper default prior, and true values across its usual range."""
SHAPE_PLANS = {"15 units, all failed": (15, 15), "30 units, 6 failed": (30, 6)}


def life_test(plan, seed):
    """Whether each 95% interval, and the 95% lower bound, holds B10."""
    (units, failures), found = PLANS[plan], {}
    times = np.sort(1000 * np.random.default_rng([4, seed]).weibull(2.0, units))
    sample = lb.Sample.from_status(
        np.minimum(times, times[failures - 1]), np.arange(units) < failures
    )
    for method, kinds in KINDS.items():
        fit = lb.fit(sample, "weibull", method, seed=seed)
        for kind in kinds:
            lower, upper = fit.interval("B10", kind=kind)
            found[f"{method}, {kind}"] = lower <= B10 <= upper
        for kind in kinds[: 1 + (method == "mle")]:
            found[f"{method}, {kind} lower bound"] = fit.bound("B10", kind=kind) <= B10
    return found


def default_shape(plan, seed):
    """Whether the default 95% intervals hold B10 and the shape."""
    found = {}
    for k, (name, shape) in enumerate((n, x) for n, shapes in SHAPES.items() for x in shapes):
        law, (units, failures) = SCIPY[name](shape, 1000), SHAPE_PLANS[plan]
        times = np.sort(law.rvs(units, random_state=np.random.default_rng([7, k, seed])))
        fit = lb.fit(
            lb.plans.TypeII(units, failures).record(times[:failures]), name, progress=False
        )
        for quantity, true in {"B10": law.ppf(0.1), "shape": shape}.items():
            lower, upper = fit.interval(quantity)
            found[f"{name} {shape:g}, {quantity}"] = lower <= true <= upper
    return found


def stopped(design, law, rng):
    """A test that ends at a fixed time, and its true B10."""
    units, share, visits = STOPPED[design]
    lives, end = law.rvs(units, random_state=rng), law.ppf(share)
    if not visits:
        return lb.Sample.from_status(np.minimum(lives, end), lives <= end), law.ppf(0.1)
    lower = np.minimum(lives * visits // end, visits)
    upper = np.where(lives <= end, lower + 1, np.inf)
    return lb.Sample.from_intervals(lower, upper), law.ppf(0.1) * visits / end


def shipments(law, returns, rng, warranty=None):
    """A year's Nevada table as it is read, its true B10, and the returns of the next year.

    Each unit starts at its own moment of its month, which the reader takes as the middle.
    """
    months, limit = np.arange(2 * MONTHS)[:, None], warranty or np.inf
    ages, scales = np.minimum(np.arange(0.5, MONTHS), limit), np.geomspace(1, 1e4, 4000)
    scale = np.interp(-returns, -SHIPPED * law.cdf(ages / scales[:, None]).sum(axis=1), scales)
    lives = scale * law.rvs((2 * MONTHS, SHIPPED), random_state=rng)
    came = np.where(lives <= limit, (months + rng.random(lives.shape) + lives) // 1, np.inf)
    labels = pd.period_range("2025-01", periods=MONTHS, freq="M").astype(str)
    table = {"month": labels, "shipped": [SHIPPED] * MONTHS}
    for j, label in enumerate(labels):
        table[label] = np.where(months[:MONTHS, 0] <= j, (came[:MONTHS] == j).sum(axis=1), np.nan)
    sample = lb.read(pd.DataFrame(table), warranty=warranty or "none")
    return sample, scale * law.ppf(0.1), np.sum((came >= MONTHS) & (came < 2 * MONTHS))


def defaults(design, seed):
    """Whether the default 95% interval holds B10. A refusal gives no verdict."""
    found = {}
    for name, law in LAWS.items():
        rng = np.random.default_rng([6, seed])
        sample, true, *_ = (
            stopped(design, law, rng) if design in STOPPED else shipments(law, 25, rng, 6)
        )
        named = None if name == "weibull" else name
        fits = {name: (named, "auto"), f"{name}, mle": (named, "mle")}
        for row, arguments in (fits | {f"{name}, no -f": ()} if named else fits).items():
            with contextlib.suppress(lb.NoEstimateError):
                lower, upper = lb.fit(sample, *arguments, progress=False).interval("B10")
                found[row] = lower <= true <= upper
    return found


def warranty(fleet, seed, families=LAWS):
    """Whether each 90% interval holds the next year's returns, of old and new units."""
    found = {}
    for name in families:
        sample, _, to_come = shipments(LAWS[name], FLEETS[fleet], np.random.default_rng([5, seed]))
        rows = {name: "auto", f"{name}, mle": "mle", f"{name}, plug-in": "mle"}
        for row, method in rows.items():
            with contextlib.suppress(lb.NoEstimateError):
                fit = lb.fit(sample, name, method, progress=False)
                year = {"periods": MONTHS, "ship": SHIPPED, "plug_in": row.endswith("plug-in")}
                whole = lb.forecast(fit, 1, level=0.9, **year).periods[-1].cumulative
                found[row] = whole.lower <= to_come <= whole.upper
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
    parser.add_argument("--samples", type=int, default=1000, help="samples of each other design")
    parser.add_argument("--fleets", type=int, default=300, help="fleets of each size")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    tests = table(life_test, PLANS, options.tests, options.jobs)
    others = table(defaults, [*STOPPED, UNDER_WARRANTY], options.samples, options.jobs)
    fleets = table(warranty, FLEETS, options.fleets, options.jobs)
    shapes = table(default_shape, SHAPE_PLANS, options.samples // 2, options.jobs)
    missed = [short(x, 0.95) for x in tests["quadrature, equal-tailed"].values()]
    for name in LAWS:
        missed += [np.mean(x) < 0.9 for x in others[name].values()]  # these limits are not exact
        missed += [short(x, 0.9) for row in (name, f"{name}, mle") for x in fleets[row].values()]
    missed += [np.mean(x) < 0.85 for x in fleets["weibull, mle"].values()]
    missed += [np.mean(x) < 0.88 for row in shapes.values() for x in row.values()]
    sys.exit(int(any(missed)))


if __name__ == "__main__":
    main()
