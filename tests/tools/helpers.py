"""Reference answers, and small tools that many tests use."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifebayes as lb
from lifebayes.models.core.assemble import assemble
from lifebayes.models.core.parameters import Vector
from lifebayes.models.life.terms import LifeTerm

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"
FILES = ROOT / "tests" / "datasets" / "files"
ROOMS = """
    support
    numerics numerics.optimize numerics.quadrature numerics.quantiles
    likelihoods.families likelihoods.populations likelihoods.samples likelihoods.plans
    likelihoods.nonparametric likelihoods.censored likelihoods.repairs likelihoods.degradation
    likelihoods
    datasets.tables datasets.life datasets.repairs datasets.degradation datasets
    models.core models.life models.regression models.own models.general models.papers
    models.repairs models.degradation models.systems models
    estimators.answers estimators.geometry estimators.methods estimators.results estimators.fit
    estimators.batches estimators.papers estimators
    diagnostics diagnostics.repairs decisions decisions.repairs
    decisions.systems decisions.replacement decisions.accelerated
    reports.core reports.plots reports.fits reports.decisions reports.repairs
    reports.degradation reports
    studies cli
""".split()  # noqa: SIM905
"""Each may import only from those before it."""
FOLDERS = [room for room in ROOMS if "." not in room]

VAGUE = {"alpha": "gamma(0.001,0.001)", "beta": "gamma(0.001,0.001)"}
SCHEMES = [f"aircraft-7912-scheme-{k}" for k in (1, 2, 3, 4)]

TRUTHS = {
    "power-lindley": {"alpha": 2.0, "beta": 0.7},
    "weibull": {"shape": 1.7, "scale": 3.0},
    "exponential": {"scale": 3.0},
    "exponential2": {"scale": 3.0, "mu": 1.0},
    "rayleigh": {"lam": 0.4},
    "rayleigh2": {"lam": 0.4, "mu": 1.0},
    "gie": {"alpha": 4.0, "lam": 3.0},
    "generalized-exponential": {"alpha": 2.5, "lam": 0.8},
    "exponentiated-rayleigh": {"alpha": 1.5, "lam": 0.3},
    "burr12": {"c": 3.0, "k": 1.5},
    "frechet": {"alpha": 4.0, "lam": 2.0},
    "log-logistic": {"shape": 4.0, "scale": 2.0},
    "lognormal": {"mu": 0.5, "sigma": 0.6},
    "gamma": {"shape": 2.5, "rate": 1.2},
    "lindley": {"beta": 0.6},
    "weibull3": {"shape": 2.2, "scale": 3.0, "mu": 1.0},
    "generalized-gamma": {"mu": 0.8, "sigma": 0.5, "q": 0.6},
    "birnbaum-saunders": {"shape": 0.5, "scale": 2.0},
    "inverse-gaussian": {"shape": 5.0, "scale": 2.0},
    "gompertz": {"shape": 0.05, "scale": 0.8},
    "signed-gompertz": {"shape": 1.25, "rate": 0.06},
    "normal": {"mu": 3.0, "sigma": 0.4},
    "gumbel": {"mu": 3.0, "sigma": 0.12},
}

GOMPERTZ = lb.Family(
    "gompertz",
    {"a": "positive", "b": "positive"},
    log_density=lambda xp, t, a, b: xp.log(a) + b * t - a / b * xp.expm1(b * t),
    log_survival=lambda xp, t, a, b: -a / b * xp.expm1(b * t),
)


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def assert_matches(fit, name, expected, rel=1e-4):
    """Hold a deterministic fit against whichever summaries a reference entry has."""
    from pytest import approx

    for key, value in expected.items():
        if key == "mean" or key.startswith("entropy"):
            assert fit.estimate(name, "squared" if key == "mean" else key) == approx(
                value, rel=rel
            ), key
        elif key in ("sd", "median"):
            assert getattr(fit.estimates(name)[name], key) == approx(value, rel=rel), key
        elif key in ("hpd", "equal-tailed"):
            limits = fit.interval(name, 0.95, key)
            assert limits == approx(value, rel=max(rel, 1e-3) if key == "hpd" else rel), key


def assert_within_error(fit, name, expected, loss="squared"):
    assert abs(fit.estimate(name, loss) - expected) < 4 * fit.mcse(name, loss)


def assert_same_data(first, second):
    ours, theirs = first.to_columns(), second.to_columns()
    assert ours.keys() == theirs.keys()
    for name in ours:
        np.testing.assert_array_equal(ours[name], theirs[name])


def assert_mean(values, expected, errors=4):
    """The mean of independent values lies within so many standard errors."""
    assert abs(np.mean(values) - expected) <= errors * stats.sem(values) + 1e-12


def run_test_by_hand(lifetimes, removals, rng, earliest=0.0, latest=np.inf, hurry=np.inf, least=0):
    """Follow every unit through a test. Returns the failure times and the end."""
    alive, failures, m = sorted(lifetimes), [], len(removals)
    while alive and len(failures) < m and (alive[0] <= latest or len(failures) < least):
        failures.append(alive.pop(0))
        if len(failures) < m and failures[-1] <= hurry:
            for _ in range(removals[len(failures) - 1]):
                alive.pop(rng.integers(len(alive)))
    if len(failures) < m:
        return failures, max([latest, *failures])
    if failures[-1] < earliest:
        return failures + [t for t in alive if t <= earliest], earliest
    return failures, failures[-1]


def swept(names, quick):
    """Parameters of which `make test` runs those that are `quick`, `make test-long` the rest."""
    return [pytest.param(name, marks=[pytest.mark.sweep] * (name not in quick)) for name in names]


def compiled(name):
    """A parameter whose PyMC model takes too long to compile for `make test`."""
    return pytest.param(name, marks=pytest.mark.compiles)


def field_sample(family, values, units=80, seed=0, truncated=True):
    """Every kind of row at once: units enter late, are inspected or watched, and may be lost."""
    rng, family = np.random.default_rng(seed), lb.likelihoods.get_family(family)
    first = np.where(rng.random(units) < 0.4, rng.uniform(0, 0.5, units), 0)
    last = np.where(rng.random(units) < 0.2 * truncated, rng.uniform(0.6, 0.95, units), 1)
    life, *visits = first + (last - first) * rng.random((4, units))
    visits = np.sort(visits, axis=0)
    lower = np.where(visits < life, visits, first).max(axis=0)
    upper = np.where(visits >= life, visits, last).min(axis=0)
    watched = (rng.random(units) < 0.4) & (upper < 1)

    def ages(q):
        inside = family.ppf(np.clip(q, 1e-9, 1 - 1e-9), values)
        return np.where(q == 0, 0, np.where(q == 1, np.inf, inside))

    limits = (ages(np.where(watched, life, x)) for x in (lower, upper))
    return lb.Sample.from_intervals(*limits, entry=ages(first), truncated_above=ages(last))


def scale_by_voltage(**priors):
    """A Weibull with one shape, and a vector of scales with an element for each voltage."""
    frame = pd.read_csv(ROOT / "datasets" / "data" / "insulating-fluid-voltages.csv")
    vector = Vector("scale", "kv", tuple(map(str, frame.kv.unique())))
    terms = [
        LifeTerm(
            f"kv{kv}",
            lb.FAMILIES["weibull"],
            lb.read(group.time),
            {"shape": "shape", "scale": name},
        )
        for (kv, group), name in zip(frame.groupby("kv"), vector.elements, strict=True)
    ]
    return assemble(terms, priors, None, vectors=[vector])


def read_table(text, **options):
    """Read a table whose rows are parted by " / ", and fail on any warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read_warned(text, **options)


def read_warned(text, **options):
    data = text if isinstance(text, bytes) else text.replace(" / ", "\n").encode()
    return lb.read(io.BytesIO(data), **options)
