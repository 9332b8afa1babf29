"""How often the 95% intervals of B10 and of remaining life hold, and how often a model that holds
is said to bend.

Usage: python tests/tools/wear_coverage.py [REPLICATES]

A short run of importance sampling, with no second method's check, stands for the default method on
the same posterior. A unit's remaining life counts if it has not crossed.
"""

import sys
import warnings
from dataclasses import replace

import joblib
import numpy as np
from wear import HEAT, Truth

import lifebayes as lb
from lifebayes.estimators.fit.fitting import run, sampling
from lifebayes.estimators.methods.registry import METHODS
from lifebayes.estimators.results.path_check import find_path_bend
from lifebayes.estimators.results.reporting import reporting
from lifebayes.reports.degradation.view import wandering

HOT = {"units": 15, "celsius": (85, 100, 115)}
DESIGNS = {
    "paths, 10 units": (Truth(), {}, {}),
    "paths, 4 units": (Truth(), {"units": 4}, {}),
    "paths that fall from starts apart": (Truth(start=20, start_sd=0.6), {}, {}),
    "paths, hot, power fitted": (Truth(power=0.5, rate=0.5, energy=0.6), HOT, {"power": "fit"}),
    "destructive, hot": (
        Truth(unit_sd=0, noise_sd=0.6, energy=0.6),
        HOT | {"times": (0, 30, 60, 100)},
        {},
    ),
    "saturating": (Truth("saturating", rate=0.01, limit=15, limit_sd=1), {}, {}),
    "wiener": (Truth("wiener"), {}, {}),
    "gamma": (Truth("gamma"), {}, {}),
    "inverse gaussian, starts apart": (Truth("inverse-gaussian", start_sd=0.6), {}, {}),
}


def replicate(name, seed, b10):
    warnings.simplefilter("ignore")
    (truth, plan, options), rng = DESIGNS[name], np.random.default_rng([seed, 31])
    table, left = truth.simulate(rng, lives=True, **plan)
    if destructive := "destructive" in name:
        table = table.drop(columns="unit")
        table["value"] += rng.normal(0, truth.noise_sd, len(table)) * (table.time == 0)
    options = options | ({"formula": HEAT, "use": "celsius=60"} if truth.energy else {})
    readings = lb.degradation.read(table)
    posterior = lb.models.degradation_posterior(readings, truth.threshold, truth.model, **options)
    settings = sampling(seed, 1500, None, None, None)
    fit = run(
        posterior,
        "importance",
        METHODS["importance"],
        reporting(posterior, b_lives=()),
        settings,
        None,
    )
    lower, upper = fit.interval("B10")
    each = {} if destructive else lb.degradation.predict(fit).each
    lives = [(each[str(k)].remaining_life, x) for k, x in enumerate(left, 1) if each and x]
    ends = [
        [np.inf if x is None else x for x in (life.lower, true, life.upper)] for life, true in lives
    ]
    held = sum(low <= true <= high for low, true, high in ends)
    return (
        lower <= b10 <= upper,
        held,
        len(lives),
        bool(find_path_bend(fit.posterior)),
        bool(wandering(fit)),
    )


def study(name, replicates, jobs=2):
    """The shares of B10s and of remaining lives that were held, and of each kind of objection."""
    truth = DESIGNS[name][0]
    spread = replace(truth, start_sd=truth.noise_sd) if "destructive" in name else truth
    b10 = np.quantile(spread.lives(np.random.default_rng(0), 200_000, 60), 0.1)
    runs = joblib.Parallel(jobs)(joblib.delayed(replicate)(name, k, b10) for k in range(replicates))
    held, lives, units, bends, wanders = np.sum(runs, axis=0)
    return (
        held / replicates,
        lives / units if units else np.nan,
        bends / replicates,
        wanders / replicates,
    )


if __name__ == "__main__":
    count, missed = int(sys.argv[1]) if sys.argv[1:] else 400, False
    print(
        "| Design | B10 | Remaining life | Said to bend | Said to wander |\n" + "| --- " * 5 + "|"
    )
    for design in DESIGNS:
        shares = study(design, count)
        missed |= any(not 0.92 <= x <= 0.98 for x in shares[:2] if x == x) or max(shares[2:]) > 0.02
        print(
            f"| {design} | " + " | ".join(f"{x:.1%}" if x == x else "" for x in shares) + " |",
            flush=True,
        )
    sys.exit(int(missed))
