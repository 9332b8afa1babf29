"""The product of spacings, Tierney and Kadane's approximation, and the bootstrap."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import lifebayes as lb
from lifebayes.models.general import posterior

FLUID = lb.datasets.load("insulating-fluid")
SAMPLE = lb.plans.TypeII(12, 6).record([1.1, 2.0, 3.7, 4.1, 6.6, 9.0])
TOTAL = 26.5 + 6 * 9.0


def test_spacings_match_scipy():
    bounds = {"c": (0.1, 5), "scale": (1, 50), "loc": (0, 0)}
    times = FLUID.ordered_failures()

    def simplex(cost, bounds):
        """SciPy's default search is random, and at times stops 0.4% short of the peak."""
        return optimize.minimize(cost, [1, 0, 10], bounds=bounds, method="Nelder-Mead", tol=1e-12)

    peer = stats.fit(stats.weibull_min, times, bounds, method="mse", optimizer=simplex).params
    fit = lb.fit(FLUID, "weibull", "mps")
    assert [fit.estimate("shape"), fit.estimate("scale")] == approx([peer.c, peer.scale], rel=1e-6)


def test_spacings_with_removals_ties_and_a_threshold_match_their_definition():
    times = np.array([5.2, 5.9, 5.9, 6.4, 7.7, 7.7, 7.7, 9.1, 10.5, 13.0, 14.2, 19.0])
    removals = np.array([2, 0, 1, 0, 0, 3, 0, 0, 1, 0, 0, 2])

    def cost(x):
        law = stats.weibull_min(np.exp(x[0]), 5.2 * special.expit(x[2]), np.exp(x[1]))
        gaps = np.diff(law.cdf([0, *times, np.inf]))
        gaps[:-1] = np.where(np.diff(times, prepend=0) == 0, law.pdf(times), gaps[:-1])
        return -np.log(gaps).sum() - removals @ law.logsf(times)

    top = optimize.minimize(cost, [0, 2, 2], method="Nelder-Mead", tol=1e-10).x
    fit = lb.fit(lb.Sample.progressive(times, removals), "weibull3", "mps")
    found = [fit.estimate(name) for name in ("shape", "scale", "mu")]
    assert found == approx([*np.exp(top[:2]), 5.2 * special.expit(top[2])], rel=1e-5)


@pytest.mark.parametrize("method", ["mps", "tierney-kadane"])
@pytest.mark.parametrize(
    "plan", [lb.plans.HybridI("2,0*8,4", 1.2), lb.plans.FirstFailure("1*9", 3)]
)
def test_a_batch_gives_what_its_samples_give_alone(method, plan):
    batch = plan.simulate_batch("weibull", {"shape": 2, "scale": 1}, 6, seed=1)
    solution = lb.estimators.methods.registry.METHODS[method].solve(posterior(batch, "weibull"))
    alone = [lb.fit(sample, "weibull", method).estimate("shape") for sample in batch]
    assert solution.marginal("shape").estimates(lb.SquaredError()) == approx(alone, rel=1e-5)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [("mps", {}, "not interval-censored"), ("mle", {"interval": "bootstrap-t"}, "not interval")],
)
def test_inspections_are_refused(method, options, cause):
    sample = lb.Sample.from_intervals([1, 2, 3], [2, 3, 4], [3, 5, 2])
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.fit(sample, "weibull", method, **options)


@pytest.mark.parametrize(("loss", "k"), [("squared", 1), ("entropy:2", -2), ("precautionary", 2)])
def test_tierney_kadane_matches_its_closed_form_for_an_exponential(loss, k):
    def log_laplace(a):
        """Of the integral of scale^-a exp(-TOTAL / scale), whose peak is at TOTAL / a."""
        return (1 - a) * np.log(TOTAL / a) - a - np.log(a) / 2

    right = np.exp((log_laplace(7 - k) - log_laplace(7)) / k)
    fit = lb.fit(SAMPLE, "exponential", "tierney-kadane", loss=loss)
    assert fit.estimate("scale") == approx(right, rel=1e-5)


def test_tierney_kadane_gives_the_mean_of_a_negative_parameter():
    sample = lb.Sample.complete(FLUID.ordered_failures() / 100)
    fit = lb.fit(sample, "lognormal", "tierney-kadane")
    assert fit.estimate("mu") == approx(np.log(sample.ordered_failures()).mean(), rel=1e-5)


def test_tierney_kadane_is_refused_where_the_peak_is_on_a_boundary():
    with pytest.raises(lb.NoEstimateError, match="no smooth peak"):
        lb.fit(SAMPLE, "exponential2", "tierney-kadane")


@pytest.mark.parametrize(("method", "factor"), [("mle", 1 / 6), ("lindley", 7 / 36)])
def test_bootstrap_limits_of_an_exponential_are_the_chi_square_ones(method, factor):
    """The estimate is `factor` times a gamma total. Each limit is held by its probability."""
    size, levels = 20_000, np.array([0.025, 0.975])
    fit = lb.fit(SAMPLE, "exponential", method, interval="bootstrap-t", draws=size)
    allowed, law = 4 * np.sqrt(0.025 * 0.975 / size), stats.gamma(6)
    assert law.sf(TOTAL / np.array(fit.interval("scale"))) == approx(levels, abs=allowed)
    percentile = np.array(fit.interval("scale", kind="bootstrap-percentile"))
    assert law.cdf(percentile / (factor**2 * TOTAL)) == approx(levels, abs=allowed)
    assert fit.bound("scale", "lower", 0.975) == approx(fit.interval("scale")[0])


def test_weibull_bootstrap_t_limits_are_the_posteriors():
    """Both are exact under Type-II censoring, though one is conditional, so they nearly agree."""
    sample = lb.plans.TypeII(30, 20).simulate("weibull", {"shape": 2, "scale": 100}, seed=1)
    fit = lb.fit(sample, "weibull", "mle", interval="bootstrap-t", draws=10_000)
    assert fit.interval("B10") == approx(lb.fit(sample, "weibull").interval("B10"), rel=0.04)


def test_a_bootstrap_is_repeatable_and_survives_saving(tmp_path):
    options = {"interval": "bootstrap-percentile", "draws": 300}
    fit = lb.fit(FLUID, "weibull", "mps", **options)
    fit.save(tmp_path / "fit.nc")
    assert lb.load(tmp_path / "fit.nc").estimates() == fit.estimates()
    assert lb.fit(FLUID, "weibull", "mps", **options).interval("B10") == fit.interval("B10")


def test_both_kinds_of_limit_in_a_table_come_from_one_set_of_refits():
    kinds = ["bootstrap-percentile", "bootstrap-t"]
    result = lb.compare_samplers(FLUID, "weibull", methods="mle", interval=kinds, draws=199, seed=1)
    table = result.by_loss().query("quantity == 'B10'").set_index("interval")
    assert len(result.fits["mle"].solution.refits) == 1
    for kind in kinds:
        alone = lb.fit(FLUID, "weibull", "mle", interval=kind, draws=199, seed=1)
        assert tuple(table.loc[kind, ["lower", "upper"]]) == approx(alone.interval("B10"))


def test_the_bootstrap_says_why_it_has_no_limits():
    with pytest.raises(lb.LifeBayesError, match="are for lindley, tierney-kadane, mle, mps"):
        lb.fit(FLUID, "weibull", interval="bootstrap-t")
    with pytest.raises(lb.NoEstimateError, match="end of a range"):
        lb.fit(SAMPLE, "exponential2", "mle").interval("mu", kind="bootstrap-percentile")
    few = lb.plans.TypeI(20, 10).record([3, 7])
    with pytest.raises(lb.NoEstimateError, match="biased few"):
        lb.fit(few, "weibull", "mle").interval("shape", kind="bootstrap-t")


def test_a_study_finds_that_bootstrap_t_holds_its_level():
    methods = [
        {"method": "mle", "interval": kind, "draws": 199}
        for kind in ("bootstrap-t", "bootstrap-percentile")
    ]
    study = {"family": "exponential", "truth": {"scale": 1}, "plans": lb.plans.TypeII(10, 3)}
    study |= {"methods": methods, "losses": "squared", "level": 0.9}
    t, percentile = lb.simulate(study, replicates=400, workers=1).rows
    low, high = stats.gamma(3).ppf([0.05, 0.95])
    right = np.diff(stats.gamma(3).cdf([9 / high, 9 / low]))[0]
    assert abs(t["coverage"] - 0.9) < 4 * t["coverage_se"]
    assert abs(percentile["coverage"] - right) < 4 * percentile["coverage_se"]


def test_a_study_without_intervals_ignores_a_bootstraps_draws():
    """Some of these tests have no failure, and are fitted one by one."""
    study = {"family": "exponential", "truth": {"scale": 1}, "plans": lb.plans.TypeI(5, 0.3)}
    study |= {"losses": "squared", "interval": "none", "priors": {"scale": "lognormal(0, 0.5)"}}
    method = {"method": "tierney-kadane"}
    study["methods"] = [method, method | {"interval": "bootstrap-t", "draws": 199}]
    plain, bootstrap = lb.simulate(study, replicates=50, workers=1).rows
    assert bootstrap["mse"] == plain["mse"] > 0
