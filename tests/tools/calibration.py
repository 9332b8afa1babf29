"""Simulation-based calibration: ranks of the truth among a sampler's draws must be uniform.

The truth is drawn from the prior and the data from the truth, with brute force's formulas, so
nothing here shares code with a sampler. The log-likelihood is ranked too, because it can show a
fault in the joint posterior that no single parameter does (Modrak and others).
"""

import argparse
import sys
import warnings
from dataclasses import dataclass

import brute_force as bf
import joblib
import numpy as np
from awkward import quantile
from scipy import stats

import lifebayes as lb

KEPT = 100
RUNS = {
    "nuts": {"chains": 2, "draws": 250},
    "metropolis": {"chains": 1, "draws": 1500},
    "mh": {"chains": 10, "draws": 400},
    "importance": {"draws": 4000},
}
"""Short runs, which still leave the draws that are kept all but independent."""
FALSE_ALARM = 0.01
"""The chance that a whole run fails though every sampler is right."""


@dataclass(frozen=True)
class Design:
    """`priors` are lognormal, or normal for the lognormal's mu. Units are watched up to `end`.

    A Weibull may have B10 in the place of its scale. Its priors are then stated by `between`.
    """

    family: str
    priors: dict
    units: int
    end: float
    visits: int = 0
    entry: float = 0.0

    def parameters(self, *values):
        """What brute force takes, from the values on which the priors are normal."""
        if "B10" not in self.priors:
            return values
        log_shape, log_life = values
        return log_shape, log_life - np.log(-np.log(0.9)) / np.exp(log_shape)

    def prior_text(self, name, real):
        if "B10" not in self.priors:
            return f"{'log' * (not real)}normal{self.priors[name]}"
        return "between({},{})".format(*np.exp(stats.norm(*self.priors[name]).interval(0.95)))


DESIGNS = {
    "a few failures in 500": Design("weibull", {"shape": (0.3, 0.4), "scale": (3.5, 1)}, 500, 1),
    "inspections": Design("lognormal", {"sigma": (-0.3, 0.5), "mu": (0, 1)}, 15, 2, visits=4),
    "late entry": Design("log-logistic", {"shape": (0.7, 0.4), "scale": (0, 0.7)}, 8, 3, entry=0.6),
    "a threshold": Design("exponential2", {"mu": (-1, 0.5), "scale": (0, 0.7)}, 6, 50),
    "stated priors": Design("weibull", {"shape": (0.7, 0.3), "B10": (0, 0.6)}, 20, 1.5, visits=6),
}


def simulate(design, truth, rng):
    """Rows for brute force. Every other unit enters late, if any does."""
    entry = design.entry * (np.arange(design.units) % 2)
    with np.errstate(all="ignore"):
        gone = np.where(entry > 0, np.exp(bf.logs(design.family, entry, *truth)[2]), 0)
    lower = upper = quantile(design.family, truth, rng.uniform(gone, 1))
    running = lower > design.end
    if design.visits:
        step = design.end / design.visits
        lower, upper = step * (lower // step), step * (lower // step + 1)
    limits = [np.where(running, design.end, lower), np.where(running, np.inf, upper), entry]
    rows, count = np.unique(np.column_stack(limits), axis=0, return_counts=True)
    return np.column_stack([rows[:, :2], count, rows[:, 2], np.full(len(rows), np.inf)])


def ranks(design, method, seed, fit=lb.fit):
    """For each parameter and the log-likelihood, the truth's rank, spread evenly over (0, 1)."""
    rng = np.random.default_rng([3, seed])
    truth = [rng.normal(*prior) for prior in design.priors.values()]
    rows = simulate(design, design.parameters(*truth), rng)
    real = {name: (design.family, name) == ("lognormal", "mu") for name in design.priors}
    priors = {name: design.prior_text(name, real[name]) for name in design.priors}
    sample = lb.Sample.from_intervals(*rows.T[:3], entry=rows[:, 3])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", lb.LifeBayesWarning)
        result = fit(sample, design.family, method, priors=priors, seed=seed, **RUNS[method])
        drawn = [result.draws(name).ravel() for name in design.priors]
        kept = np.linspace(0, len(drawn[0]) - 1, KEPT).astype(int)
        drawn = [
            x[kept] if r else np.log(x[kept]) for x, r in zip(drawn, real.values(), strict=True)
        ]
        values = [np.append(true, x) for true, x in zip(truth, drawn, strict=True)]
        values.append(bf.log_likelihood(design.family, rows, *design.parameters(*values)))
    return [
        ((x[1:] < x[0]).sum() + rng.uniform(0, 1 + (x[1:] == x[0]).sum())) / len(x) for x in values
    ]


def least_p_value(found):
    """Of two tests on each column of ranks: for a shift, and for too narrow or wide a posterior."""
    folded = np.abs(2 * np.array(found) - 1)
    return min(stats.kstest(x, "uniform").pvalue for x in np.hstack([found, folded]).T)


def calibrate(name, method, replicates):
    return least_p_value([ranks(DESIGNS[name], method, seed) for seed in range(replicates)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200, help="for each design and method")
    parser.add_argument("--methods", default=",".join(RUNS))
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    methods = options.methods.split(",")
    found = joblib.Parallel(options.jobs, return_as="generator", batch_size=1)(
        joblib.delayed(calibrate)(name, method, options.replicates)
        for method in methods
        for name in DESIGNS
    )
    limit = FALSE_ALARM / (len(methods) * sum(2 * len(d.priors) + 2 for d in DESIGNS.values()))
    print(f"| Least p-value | {' | '.join(DESIGNS)} |\n|" + " --- |" * (1 + len(DESIGNS)))
    least = 1.0
    for method in methods:
        row = [next(found) for _ in DESIGNS]
        print(f"| `{method}` | {' | '.join(f'{p:.2g}' for p in row)} |", flush=True)
        least = min(least, *row)
    print(f"\nA p-value below {limit:.0e} fails.")
    sys.exit(int(least < limit))


if __name__ == "__main__":
    main()
