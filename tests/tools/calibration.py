"""Simulation-based calibration: ranks of the truth among a sampler's draws must be uniform.

The truth is drawn from the prior and the data from the truth, with brute force's formulas, so
nothing here shares code with a sampler. The log-likelihood is ranked too, because it can show a
fault in the joint posterior that no single parameter does (Modrak and others).
"""

import argparse
import sys
import warnings
from dataclasses import dataclass, replace

import brute_force as bf
import joblib
import numpy as np
import populations as pp
import repair_logs as rl
from awkward import quantile
from covariates import Test, coordinates
from scipy import stats
from wear import PROCESSES, Truth

import lifebayes as lb
from lifebayes.estimators.fit.fitting import run, sampling
from lifebayes.estimators.methods.registry import METHODS
from lifebayes.estimators.results.reporting import reporting
from lifebayes.support.progress import showing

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


@dataclass(frozen=True)
class WithCovariates:
    """`priors` are normal, on the scales and in the order that `covariates.Test` has.

    If `use` is given, the second is on log B10 there, in the place of the intercept. The spread of
    lots has its default prior.
    """

    test: Test
    priors: dict
    watching: dict
    use: float | None = None

    def theta(self, values):
        theta = np.array(values).T
        if self.use is not None:
            theta[..., 1] += theta[..., 1] - self.test.log_life(theta, self.use)
        return theta

    def drawn(self, method, seed, rng):
        """For each quantity and the log-likelihood: the truth, and then the draws."""
        test, lots = self.test, self.test.lots
        truth = [
            rng.normal(*prior) if prior else np.log(abs(rng.normal()))
            for prior in self.priors.values()
        ]
        effects = None if lots is None else rng.normal(0, np.exp(truth[-1]), lots.max() + 1)
        test = replace(test).simulate(
            self.theta(truth), rng, 0.0 if lots is None else effects[lots], **self.watching
        )
        priors = {
            name: f"{'log' * (name in ('shape', 'sigma', 'scale', 'B10'))}normal{prior}"
            for name, prior in self.priors.items()
            if prior
        }
        use = None if self.use is None else dict.fromkeys(test.columns, self.use)
        posterior = lb.models.posterior(
            test.sample(), test.family, priors=priors, use=use, **test.arguments
        )
        result = unchecked(posterior, method, seed)
        values = [
            with_truth(true, coordinates(name, result.draws(name)))
            for name, true in zip(self.priors, truth, strict=True)
        ]
        if lots is None:
            return [*values, test.log_likelihood(self.theta(values))]
        each = np.array(
            [with_truth(true, result.draws(f"lot[{j}]")) for j, true in enumerate(effects)]
        )
        return [*values, each[0], test.unit_terms(self.theta(values), each.T[:, lots]).sum(axis=-1)]


@dataclass(frozen=True)
class Combined:
    design: pp.Population

    @property
    def priors(self):
        return self.design.priors

    def drawn(self, method, seed, rng):
        design, (truth, rows) = self.design, self.design.data(rng)
        posterior = lb.models.posterior(
            pp.sample_of(rows), priors=design.stated, **pp.arguments(design.model)
        )
        result = unchecked(posterior, method, seed)
        values = {name: with_truth(true, result.draws(name)) for name, true in truth.items()}
        return [*values.values(), pp.log_likelihood(design.model, values, rows)]


@dataclass(frozen=True)
class Repairs:
    """Six Weibull systems. q is uniform, and the systems' spread half-normal."""

    repair: str
    pooled: bool = False

    @property
    def priors(self):
        own = {"q": None} if self.repair.startswith("kijima") else {}
        spread = {"system_sd": None} if self.pooled else {}
        return {"shape": (0.3, 0.25), "scale": (-0.8, 0.3)} | own | spread

    def drawn(self, method, seed, rng):
        truth = {n: rng.lognormal(*x) if x else rng.uniform() for n, x in self.priors.items()}
        truth |= {"system_sd": abs(rng.normal()) * 0.4} if self.pooled else {}
        effects, ends = rng.normal(0, truth.get("system_sd", 0), 6), np.linspace(0.5, 1.5, 6)
        each = [
            rl.history(rng, end, truth["shape"], scale, self.repair, truth.get("q", 1.0))
            for end, scale in zip(ends, truth["scale"] * np.exp(effects), strict=True)
        ]
        table, priors = rl.as_table(each, ends), self.priors
        stated = {name: f"lognormal{x}" for name, x in priors.items() if x}
        stated |= {"system_sd": "normal(0,0.4)"} if self.pooled else {}
        model = {"repair": self.repair, "formula": "(1|system)" if self.pooled else None}
        posterior = lb.models.repairs_posterior(lb.repairs.read(table), priors=stated, **model)
        result = unchecked(posterior, method, seed)
        values = {name: with_truth(true, result.draws(name)) for name, true in truth.items()}
        own = {
            f"M{k + 1}": with_truth(true, result.draws(f"system[M{k + 1}]"))
            for k, true in enumerate(effects if self.pooled else ())
        }
        law = rl.weibull(values["shape"], values["scale"])
        height = rl.log_likelihood(table, law, self.repair, values.get("q", 1.0), own)
        return [*values.values(), *list(own.values())[:1], height]


@dataclass(frozen=True)
class Wear:
    """Five units, each read five times. The spreads are half-normal, and the start is normal."""

    model: str
    apart: bool = False

    @property
    def priors(self):
        own = {"diffusion": (-1.5, 0.4)} if self.model in PROCESSES else {"noise_sd": (-1.5, 0.5)}
        own |= {"limit": (1, 0.3), "limit_sd": 0.3} if self.model == "saturating" else {}
        own |= {"start": None, "start_sd": 0.4, "power": (0, 0.3)} if self.apart else {}
        return {"rate": (0.5, 0.4), "unit_sd": 0.4} | own

    def drawn(self, method, seed, rng):
        truth, stated = {}, {}
        for name, x in self.priors.items():
            logged = isinstance(x, tuple)
            truth[name] = (
                rng.lognormal(*x) if logged else abs(rng.normal(0, x)) if x else rng.normal()
            )
            stated[name] = f"lognormal{x}" if logged else f"normal(0,{x or 1})"
        model = Truth(self.model, 20, **truth)
        table = model.simulate(rng, 5, (0, 0.3, 0.5, 1, 1.4))
        readings = lb.degradation.Readings.from_arrays(table.time, table.value, table.unit)
        posterior = lb.models.degradation_posterior(readings, 20, self.model, priors=stated)
        result = unchecked(posterior, method, seed)
        values = {name: with_truth(true, result.draws(name)) for name, true in truth.items()}
        each = (
            replace(model, **dict(zip(values, x, strict=True)))
            for x in zip(*values.values(), strict=True)
        )
        return [*values.values(), np.array([x.log_likelihood(table, 801).sum() for x in each])]


def unchecked(posterior, method, seed):
    """Without the second method's check, which would take most of the time."""
    options = (RUNS[method].get(key) for key in ("draws", "tune", "chains", "proposal"))
    shown = reporting(posterior)
    return run(posterior, method, METHODS[method], shown, sampling(seed, *options), None)


def with_truth(true, draws):
    return np.append(true, draws.ravel()[np.linspace(0, draws.size - 1, KEPT).astype(int)])


_LEVELS = np.repeat([[0.0, 0], [0, 1], [1, 0], [1, 1], [2, 0.5]], 4, axis=0)

DESIGNS = {
    "a few failures in 500": Design("weibull", {"shape": (0.3, 0.4), "scale": (3.5, 1)}, 500, 1),
    "inspections": Design("lognormal", {"sigma": (-0.3, 0.5), "mu": (0, 1)}, 15, 2, visits=4),
    "late entry": Design("log-logistic", {"shape": (0.7, 0.4), "scale": (0, 0.7)}, 8, 3, entry=0.6),
    "a threshold": Design("exponential2", {"mu": (-1, 0.5), "scale": (0, 0.7)}, 6, 50),
    "stated priors": Design("weibull", {"shape": (0.7, 0.3), "B10": (0, 0.6)}, 20, 1.5, visits=6),
    "two stresses": WithCovariates(
        Test("weibull", _LEVELS, shaped=True),
        {
            "shape": (0.5, 0.3),
            "B10": (1, 0.7),
            "x0": (-0.8, 0.3),
            "x1": (0, 0.5),
            "shape_x0": (0, 0.2),
        },
        {"end": 2.0},
        use=-1.0,
    ),
    "step stress": WithCovariates(
        Test("lognormal", np.zeros((20, 1)), steps=True),
        {"sigma": (-0.3, 0.3), "mu": (0.5, 0.5), "x": (-1, 0.5)},
        {"end": 1.8, "visits": 6},
    ),
    "pooled lots": WithCovariates(
        Test("weibull", np.zeros((24, 0)), np.arange(24) % 6),
        {"shape": (0.5, 0.3), "scale": (0, 0.7), "lot_sd": None},
        {"end": 2.0, "entry": 0.1},
    ),
    **{
        name: Combined(pp.MODELS[name])
        for name in ("limited", "mixture", "competing", "inspected modes", "drives", "weibull3")
    },
    **{f"{name} repair": Repairs(name) for name in ("minimal", "perfect", "kijima-1", "kijima-2")},
    "pooled systems": Repairs("minimal", pooled=True),
    **{f"{name} wear": Wear(name) for name in ("path", "saturating", *PROCESSES)},
    "paths that start apart": Wear("path", apart=True),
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
    if isinstance(design, WithCovariates | Combined | Repairs | Wear):
        with np.errstate(all="ignore"), showing(False):
            return _ranked(design.drawn(method, seed, rng), rng)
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
    return _ranked(values, rng)


def _ranked(values, rng):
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
    parser.add_argument("--designs", default=",".join(DESIGNS))
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    methods, designs = options.methods.split(","), options.designs.split(",")
    found = joblib.Parallel(options.jobs, return_as="generator", batch_size=1)(
        joblib.delayed(calibrate)(name, method, options.replicates)
        for method in methods
        for name in designs
    )
    limit = FALSE_ALARM / (len(methods) * sum(2 * len(d.priors) + 4 for d in DESIGNS.values()))
    print(f"| Least p-value | {' | '.join(designs)} |\n|" + " --- |" * (1 + len(designs)))
    least = 1.0
    for method in methods:
        row = [next(found) for _ in designs]
        print(f"| `{method}` | {' | '.join(f'{p:.2g}' for p in row)} |", flush=True)
        least = min(least, *row)
    print(f"\nA p-value below {limit:.0e} fails.")
    sys.exit(int(least < limit))


if __name__ == "__main__":
    main()
