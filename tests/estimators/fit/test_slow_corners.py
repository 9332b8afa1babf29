"""Models that would be slow for NUTS, or for a plain search, against independent answers."""

import numpy as np
import pytest
from helpers import FILES
from pytest import approx
from scipy import integrate, optimize, special, stats

import lifebayes as lb
from lifebayes.estimators.fit.auto import candidates
from lifebayes.estimators.fit.fitting import sampling
from lifebayes.likelihoods.populations.expression import by_mode

WEIBULL = lb.FAMILIES["weibull"]


def two_modes(size=60):
    rng = np.random.default_rng(3)
    lot = np.arange(size) % 4
    lives = np.array([800 * rng.weibull(3, size), 1500 * rng.weibull(1, size)])
    lives *= np.array([0.5, 0.9, 1.2, 1.8])[lot]
    failed = lives.min(axis=0) < 900
    mode = np.where(failed, np.array(["wear", "surge"])[lives.argmin(axis=0)], "")
    return {
        "time": np.minimum(lives.min(axis=0), 900),
        "status": np.where(failed, "failed", "censored"),
        "mode": mode,
        "lot": np.array(list("ABCD"))[lot],
    }


@pytest.mark.parametrize(
    ("family", "modes", "size", "first"),
    [
        ("weibull", False, 2000, "nuts"),
        ("weibull", False, 60, "importance"),
        ("weibull", True, 2000, "importance"),
        ("gamma", False, 2000, "importance"),
    ],
)
def test_auto_weighs_first_where_compiling_is_slow(family, modes, size, first):
    sample = lb.read(two_modes(size), covariates="lot", modes=True)
    model = lb.models.posterior(sample, family, formula="(1|lot)", modes=modes)
    assert candidates(model, None, sampling(1, None, None, None, None))[0] == first
    assert candidates(model, None, sampling(1, 500, None, None, None))[0] == "nuts"


def test_the_maximum_of_pooled_modes_matches_scipy_on_an_even_grid():
    rows = two_modes()
    z = np.linspace(-7, 7, 281)[:, None]

    def log_likelihood(u):
        shapes, scales, spread = np.exp(u[:2]), np.exp(u[2:4]), np.exp(u[4])
        terms = 0.0
        for name, shape, scale in zip(("surge", "wear"), shapes, scales, strict=True):
            log_age = np.log(rows["time"] / scale) - spread * z
            log_hazard = np.log(shape / rows["time"]) + shape * log_age
            terms = terms + (rows["mode"] == name) * log_hazard - np.exp(shape * log_age)
        lots = terms @ (rows["lot"][:, None] == np.array(list("ABCD")))
        return special.logsumexp(lots + stats.norm.logpdf(z), axis=0, b=0.05).sum()

    best = optimize.minimize(lambda u: -log_likelihood(u), np.log([1, 3, 1500, 800, 0.4]))
    sample = lb.read(rows, covariates="lot", modes=True)
    fit = lb.fit(sample, "weibull", "mle", formula="(1|lot)", modes=True)
    assert fit.diagnostics["log_likelihood"] == approx(-best.fun, abs=1e-5)
    assert fit.median("lot_sd") == approx(np.exp(best.x[4]), rel=1e-3)


def test_a_modes_share_matches_scipy_for_gentle_and_steep_intervals_together():
    family = by_mode((("a", WEIBULL), ("b", WEIBULL)))
    low, high = np.array([0, 100, 500, 700, 1]), np.array([100, 200, 600, 1400, 900.0])
    shapes = np.array([[1.5], [4.0], [12.0]])
    values = {"a_shape": 0.6, "a_scale": 2000, "b_shape": shapes, "b_scale": 700}
    xp, arguments = family.arguments(values)
    with np.errstate(all="ignore"):
        found = np.exp(family.log_cause_share(xp, 0, 1.0 * low, high, arguments))
    first = stats.weibull_min(0.6, scale=2000)
    for (i, j), share in np.ndenumerate(found):
        second, ends = stats.weibull_min(shapes[i, 0], scale=700), np.array([low[j], high[j]])
        own = integrate.quad(lambda t, x=second: first.pdf(t) * x.sf(t), *ends, epsabs=0)[0]
        assert share == approx(own / -np.diff(first.sf(ends) * second.sf(ends))[0], rel=1e-4)


def test_mh_does_not_stick_at_a_faint_peak():
    priors = {f"{part}_shape": "between(0.2,12)" for part in ("first", "second")}
    priors |= {"first_B10": "between(2,400)", "second_B10": "between(100,1500)"}
    sample = lb.read(FILES / "two-peaks.csv")
    fit = lb.fit(sample, "mixture(weibull,weibull)", priors=priors)
    assert (fit.method, fit.checked_by) == ("importance", "short Metropolis chains")


def tied(count):
    """Lognormal lives, and so many more at one age."""
    spread = np.exp(stats.norm.ppf((np.arange(30) + 0.5) / 30))
    return np.r_[spread, np.full(count, 1.1)]


def mass_of_the_spike(times, sd):
    """Its log over the rest's: by even grids, in the part's log spread and its score at the tie."""
    log_sigma = np.arange(-29, 3, 0.1)[:, None]
    logs, sigma, found = np.log(times), np.exp(log_sigma), []
    wide, near = np.linspace(-4, 4, 801), np.log(1.1) + sigma * np.linspace(-5, 5, 101)
    for mu, step, rows in ((near, 0.1 * sigma, log_sigma < -7), (wide, 0.01, log_sigma > -3)):
        part = stats.norm.pdf(logs, mu[..., None], sigma[..., None])
        height = np.log(0.8 * stats.norm.pdf(logs) + 0.2 * part).sum(axis=-1) + np.log(step)
        height += stats.norm.logpdf(mu, 0, 2) + stats.norm.logpdf(log_sigma, 0, sd)
        found.append(special.logsumexp(height[rows[:, 0]]))
    return found[0] - found[1]


@pytest.mark.parametrize(("count", "sd", "spiked"), [(8, 2.0, True), (3, 0.7, False)])
def test_a_spike_on_tied_failures_is_refused_if_it_has_mass(count, sd, spiked):
    assert (mass_of_the_spike(tied(count), sd) > 0) == spiked
    model = {
        "priors": {"first_mu": "normal(0,2)", "first_sigma": f"lognormal(0,{sd})"},
        "fix": {"second_mu": 0, "second_sigma": 1, "weight": 0.2},
    }
    sample, family = lb.Sample.complete(tied(count)), "mixture(lognormal,lognormal)"
    if not spiked:
        assert not lb.fit(sample, family, **model).problems
        return
    for work in (lb.fit, lb.compare_samplers):
        with pytest.raises(lb.NoEstimateError, match=r"spike: 8 failures are tied at 1\.1"):
            work(sample, family, **model)
    model["priors"]["first_sigma"] = "uniform(0.05,10)"  # as the refusal advises
    assert not lb.fit(sample, family, **model).problems
