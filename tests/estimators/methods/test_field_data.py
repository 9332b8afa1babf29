"""Every method on inspections, late entry and truncation."""

import warnings

import numpy as np
import pandas as pd
import pytest
from definitions import scipy_log_likelihood
from helpers import GOMPERTZ, REFERENCE, TRUTHS, field_sample, swept
from pytest import approx
from scipy import optimize, stats
from scipy.interpolate import CubicSpline

import lifebayes as lb

CRACKS = lb.datasets.load("part-cracks")
CHANNING = lb.datasets.load("channing-house", ignore="sex")
MIXED = field_sample("weibull", TRUTHS["weibull"])
LEVELS = np.array([0.025, 0.5, 0.975])


@pytest.mark.parametrize("row", [*pd.read_csv(REFERENCE / "survreg-intervals.csv").itertuples()])
def test_mle_and_its_errors_match_rs_survreg(row):
    fit = lb.fit(lb.datasets.load(row.data), row.family.replace("logl", "log-l"), "mle")
    first, second = fit.estimates(fit.posterior.names).values()
    if row.family == "lognormal":
        ours = [first.estimate, second.estimate, first.sd, second.sd / second.estimate]
    else:
        ours = [np.log(second.estimate), 1 / first.estimate]
        ours += [second.sd / second.estimate, first.sd / first.estimate]
    assert ours == approx([row.location, row.scale, row.location_se, row.log_scale_se], rel=2e-5)
    assert fit.diagnostics["log_likelihood"] == approx(row.log_likelihood, abs=1e-6)


def test_mle_of_scipys_censored_data_matches_scipys_fit():
    data = stats.CensoredData([1.2, 2.5, 3.1], left=[1, 2], right=[4, 5], interval=[[1, 3], [2, 6]])
    shape, _, scale = stats.gamma.fit(data, floc=0)
    fit = lb.fit(lb.read(data), "gamma", "mle")
    assert [fit.estimate("shape"), 1 / fit.estimate("rate")] == approx([shape, scale], rel=1e-3)


@pytest.mark.parametrize(
    ("sample", "shapes", "scales"),
    [
        (CRACKS, (0.7, 2.8), (1500, 4000)),
        (CHANNING, (3, 15), (850, 1130)),
        (MIXED, (0.7, 3.5), (1.7, 5)),
    ],
    ids=["inspections", "late entry", "every kind"],
)
def test_mle_and_quadrature_match_brute_force_on_scipys_likelihood(sample, shapes, scales):
    frame = sample.to_frame()

    def height(shape, scale):
        return scipy_log_likelihood(stats.weibull_min(shape, scale=scale), frame)

    axes = [np.geomspace(*limits, 161) for limits in (shapes, scales)]
    logs = np.array([height(shape, axes[1][:, None]) for shape in axes[0]])
    weights = np.exp(logs - logs.max())
    fit = lb.fit(sample, "weibull", "quadrature")
    for k, name in enumerate(["shape", "scale"]):
        mass = CubicSpline(np.log(axes[k]), weights.sum(axis=1 - k)).antiderivative()
        below = mass(np.log(fit.quantile(name, LEVELS))) / mass(np.log(axes[k][-1]))
        assert below == approx(LEVELS, abs=2e-4)
    start = np.log([fit.median("shape"), fit.median("scale")])
    options = {"xatol": 1e-8, "fatol": 1e-10}
    best = optimize.minimize(
        lambda u: -height(*np.exp(u)), start, method="Nelder-Mead", options=options
    )
    mle = lb.fit(sample, "weibull", "mle")
    assert [mle.estimate("shape"), mle.estimate("scale")] == approx(np.exp(best.x), rel=1e-5)


@pytest.mark.parametrize("name", swept([*lb.FAMILIES, "own"], ["lognormal", "rayleigh2", "own"]))
def test_every_family_recovers_its_truth_and_the_samplers_agree(name):
    family, truth = (GOMPERTZ, {"a": 0.2, "b": 0.5}) if name == "own" else (name, TRUTHS[name])
    sample = field_sample(family, truth, 150, seed=3)
    priors = {"b": "gamma(2,2)"} if name == "own" else None
    methods = ["mh", "importance", "mle"]
    result = lb.compare_samplers(sample, family, priors=priors, methods=methods, seed=1)
    grid = ["quadrature"] * (name != "generalized-gamma")  # its grid would take minutes
    assert result.agree and set(result.fits) == {*grid, *methods}, result.verdict
    for key, value in truth.items():
        lower, upper = result.fits[result.reference[0]].interval(key, 0.999)
        assert lower < value < upper


@pytest.mark.compiles
def test_the_pymc_samplers_and_lindley_agree_on_every_kind_of_row():
    result = lb.compare_samplers(MIXED, "weibull", seed=1)
    assert result.agree and list(result.skipped) == ["exact", "mps"], result.verdict
    assert "interval-censored failures and right truncation" in result.skipped["exact"]
    right = result.fits["quadrature"].estimate("shape")
    assert result.fits["lindley"].estimate("shape") == approx(right, rel=3e-3)


def test_an_exponential_with_late_entry_is_conjugate():
    frame = CHANNING.to_frame()
    law = stats.invgamma(176 + 2, scale=(frame.time - frame.entry) @ frame["count"] + 50)
    fit = lb.fit(CHANNING, "exponential", "exact", priors={"scale": "inverse-gamma(2,50)"})
    assert fit.quantile("scale", LEVELS) == approx(law.ppf(LEVELS), rel=1e-10)
    with pytest.raises(lb.LifeBayesError, match="with late entry, no parameter has a conjugate"):
        lb.fit(CHANNING, "gamma", "exact", fix={"shape": 2})
    with pytest.raises(lb.LifeBayesError, match="with left-censored failures and interval-"):
        lb.fit(CRACKS, "exponential", "exact")


def test_e_bayes_counts_each_units_exposure_from_its_entry():
    sample = lb.Sample.from_status([2, 3, 4], [1, 1, 0], entry=[1, 0, 3])
    assert lb.e_bayes(sample, b=1.5).estimates["bayes"].estimate == approx(3 / (1.5 + 3 + 9 + 7))


def test_a_plateau_beyond_a_deep_valley_is_left_out_and_said_to_be():
    flat = lb.fit(CHANNING, "weibull", "importance", seed=1)
    assert any("levels off for extremely small shape" in note for note in flat.notes)
    assert not flat.problems
    vague = {"shape": "lognormal(2,30)", "scale": "lognormal(7,30)"}
    proper = lb.fit(CHANNING, "weibull", "quadrature", priors=vague)
    assert flat.reference.marginal("B10").median == approx(proper.median("B10"), rel=1e-4)


def test_a_plateau_is_found_though_the_formulas_overflow_on_it():
    """As alpha falls to zero F is exp(-lam) at every age, a level within e^-10 of the peak."""
    failed = [0.21, 0.48, 0.55, 0.58, 0.63, 0.65, 0.66, 0.81, 0.87, 0.89, 0.91]
    running = [0.06, 0.15, 0.25, 0.26, 0.27, 0.27, 0.34, 0.5, 0.58]
    once = lb.Sample.from_intervals([0] * 11 + running, failed + [None] * 9)
    level = lb.log_likelihood(once, "frechet", alpha=1e-12, lam=-np.log(11 / 20))
    assert level == approx(11 * np.log(11 / 20) + 9 * np.log(9 / 20))
    with pytest.raises(lb.NoEstimateError, match="improper"):
        lb.fit(once, "frechet", "quadrature")


def test_a_users_own_weibull_is_refused_where_ours_is():
    def log_survival(xp, t, k, s):
        return -((t / s) ** k)

    def log_density(xp, t, k, s):
        return xp.log(k / t) + k * xp.log(t / s) - (t / s) ** k

    own = lb.Family("own", {"k": "positive", "s": "positive"}, log_density, log_survival)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        times, ends = rng.weibull(2, 60), rng.uniform(0.5, 2, 60)
        seen = times[times < ends]
        sample = lb.Sample.from_intervals(seen, seen, truncated_above=ends[times < ends])
        for family in ("weibull", own):
            with pytest.raises(lb.NoEstimateError, match="improper"):
                lb.fit(sample, family, "quadrature")


def test_a_long_tail_that_does_end_is_not_taken_for_a_plateau():
    """One failure from outside the truncation makes the density fall as scale^-shape."""
    times = np.random.default_rng(1).weibull(2, 400)
    seen = np.append(times[times < 0.6], 0.9)
    ends = np.append(np.full(len(seen) - 1, 0.6), np.inf)
    fit = lb.fit(
        lb.Sample.from_intervals(seen, seen, truncated_above=ends), "weibull", "quadrature"
    )
    shape, log_scale = np.geomspace(0.8, 4, 300)[:, None], np.linspace(-1.5, 14, 4000)
    n, rate = len(seen), np.exp(-shape * log_scale)
    log_density = n * np.log(shape * rate) + (shape - 1) * np.log(seen).sum()
    log_density -= rate * (seen**shape).sum(axis=1, keepdims=True)
    log_density -= (n - 1) * np.log(-np.expm1(-rate * 0.6**shape))
    mass = np.exp(log_density - log_density.max()).sum(axis=0)
    below = (mass.cumsum() - mass / 2) / mass.sum()
    limits = np.log(fit.interval("scale", 0.95, "equal-tailed"))
    assert np.interp(limits, log_scale, below) == approx([0.025, 0.975], abs=5e-4)
    assert not any("levels off" in note for note in fit.notes)


def intervals(*rows, **more):
    return lb.Sample.from_intervals(*zip(*rows, strict=True), **more)


EARLY = np.array([1, 2, 3, 5, 6, 7, 8, 9, 9.5, 9.8])
WEAK = {
    "every failure is left-censored": (
        intervals((0, 8, 1), (0, 14, 2), (3, None, 300), (9, None, 200), (15, None, 20)),
        True,
    ),
    "only failures before truncated_above": (
        lb.Sample.from_intervals(EARLY, EARLY, truncated_above=10),
        False,
    ),
    "by its first inspection": (intervals((0, 5, 4), (0, 9, 2)), False),
    "one and the same age": (intervals((0, 5, 4), (5, None, 9)), False),
    "one and the same age, so": (intervals((2, 5, 4), (5, 9, 6)), False),
    "every unit entered late": (
        lb.Sample.from_status([11, 13, 25, 40, 300, 900], [1] * 6, entry=[10, 12, 20, 10, 15, 30]),
        False,
    ),
}


@pytest.mark.parametrize("cause", WEAK)
def test_data_that_cannot_decide_are_refused_with_the_cause_and_what_would_help(cause):
    sample, has_maximum = WEAK[cause]
    message = f"{cause}.*proper prior.*would also help"
    for method in ("quadrature", "mh", *["mle"] * (not has_maximum)):
        with pytest.raises(lb.NoEstimateError, match=message):
            lb.fit(sample, "weibull", method)
    if has_maximum:
        assert lb.fit(sample, "weibull", "mle").estimate("shape") > 1
    priors = {"shape": "gamma(4,2)", "scale": "lognormal(2,1)"}
    with warnings.catch_warnings():
        warnings.simplefilter("error", lb.LifeBayesWarning)
        assert lb.fit(sample, "weibull", "importance", priors=priors, seed=1).reference


@pytest.mark.parametrize("first", [2, 12, 30])
def test_a_threshold_under_inspections_matches_a_search_over_a_fine_grid(first):
    sample = intervals((3, 4, first), (4, 6, 20), (6, 9, 9), (9, None, 4))
    frame, fit = sample.to_frame(), lb.fit(sample, "exponential2", "mle")
    mus, scales = np.linspace(0, 3.999, 4000), np.geomspace(1, 8, 600)[:, None]
    best = max(scipy_log_likelihood(stats.expon(mu, scales), frame).max() for mu in mus[2900:])
    assert fit.diagnostics["log_likelihood"] == approx(best, abs=2e-3)
    assert fit.diagnostics["log_likelihood"] >= best - 1e-9


def test_loo_matches_refitting_without_each_kind_of_unit():
    from lifebayes.diagnostics.loo import leave_one_out

    fit = lb.fit(MIXED, "weibull", "quadrature", seed=1)
    scores, frame = leave_one_out(fit).scores, MIXED.to_frame()
    for row in range(0, len(frame), 9):
        rest = lb.read(frame.assign(count=frame["count"] - (frame.index == row)))
        point, weights = lb.fit(rest, "weibull", "quadrature").solution.nodes(("shape", "scale"))
        law = stats.weibull_min(point["shape"][:, None], scale=point["scale"][:, None])
        chances = np.exp(scipy_log_likelihood(law, frame.iloc[[row]].assign(count=1)))
        assert scores[row] == approx(np.log(weights @ chances), abs=0.02)


def test_arviz_gets_a_term_and_the_limits_of_every_unit():
    from lifebayes.estimators.answers.arviz_adapter import arviz

    fit = lb.fit(CRACKS, "weibull", "quadrature", seed=1)
    assert fit.idata.log_likelihood["time"].shape == (4, 1000, 167)
    assert float(fit.idata.constant_data["lower"][5]) == 186
    found = arviz().loo(fit.idata)
    ours = lb.rank(CRACKS, "weibull", loo=True, seed=1).families[0]
    elpd = found.elpd if hasattr(found, "elpd") else found.elpd_loo
    assert elpd == approx(ours.elpd_loo, abs=0.01)
    assert ours.ks is None


def test_predictions_start_from_each_survivors_age():
    fit, frame = lb.fit(CHANNING, "weibull", "mle"), CHANNING.to_frame().query("status != 'failed'")
    law = stats.weibull_min(fit.estimate("shape"), scale=fit.estimate("scale"))
    chances = 1 - law.sf(frame.time + 12) / law.sf(frame.time)
    assert lb.forecast(fit, 12).expected == approx(chances @ frame["count"])
    fit = lb.fit(CRACKS, "weibull", "mle")
    law = stats.weibull_min(fit.estimate("shape"), scale=fit.estimate("scale"))
    (first,) = lb.predict(fit, removed=True, ranks=1, plug_in=True).intervals
    assert (first.of, first.median) == (73, approx(law.isf(law.sf(1932) * 0.5 ** (1 / 73))))
