import numpy as np
import pytest
from helpers import FILES, TRUTHS, swept
from pytest import approx
from scipy import optimize, stats

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
METHODS = ["mle", "quadrature", "lindley", "mh", "importance", "nuts", "metropolis"]
RARE = lb.Sample.from_status([120, 340, 560, 700, 910, 1000], [1] * 5 + [0], [1] * 5 + [99_995])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no-failures", "no unit failed"),
        ("last-one-failed", "only one failure"),
        ("all-tied", "tied"),
    ],
)
def test_what_has_no_answer_is_refused_with_the_reason(name, cause, method):
    with pytest.raises(lb.NoEstimateError, match=f"{cause}.*proper prior"):
        lb.fit(lb.read(FILES / f"{name}.csv"), "weibull", method)


@pytest.mark.parametrize("name", ["no-failures", "last-one-failed", "all-tied"])
def test_the_same_data_fit_with_proper_priors(name):
    priors = {"shape": "gamma(4,2)", "scale": "lognormal(5,2)"}
    fit = lb.fit(lb.read(FILES / f"{name}.csv"), "weibull", "importance", priors=priors, seed=1)
    assert fit.problems == () and fit.reference is not None


@pytest.mark.parametrize("method", ["exact", "quadrature"])
def test_no_failures_give_the_conjugate_posterior(method):
    fit = lb.fit(
        lb.read(FILES / "no-failures.csv"),
        "exponential",
        method,
        priors={"scale": "inverse-gamma(2,500)"},
    )
    assert fit.estimate("scale") == approx(1500, rel=1e-5)
    assert fit.interval("scale", 0.95, "equal-tailed") == approx(
        stats.invgamma(2, scale=1500).ppf([0.025, 0.975]), rel=1e-4
    )


def test_a_threshold_on_its_boundary_has_no_wald_interval_or_lindley_expansion():
    rows = lb.fit(FLUID, "exponential2", "mle").estimates()
    assert (rows["mu"].estimate, rows["scale"].estimate) == approx((0.19, 8.635))
    assert rows["mu"].lower is None and "boundary" in rows["mu"].reasons[0]
    with pytest.raises(lb.NoEstimateError, match=r"invalid.*boundary"):
        lb.fit(FLUID, "exponential2", "lindley")


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_extreme_units_keep_the_weibull_mle(factor):
    fit = lb.fit(
        lb.Sample.progressive(FLUID.failure_times * factor, FLUID.removals), "weibull", "mle"
    )
    assert (fit.estimate("shape"), fit.estimate("scale") / factor) == approx(
        (0.974323, 9.225424), rel=1e-6
    )


@pytest.mark.parametrize("method", ["quadrature", "mh", "importance", "lindley"])
def test_an_infinite_posterior_mean_is_not_printed(method):
    fit = lb.fit(FLUID, "weibull", method, seed=1)
    row = fit.estimates()["scale"]
    assert row.estimate is None and any(
        "scale does not exist" in warning for warning in fit.warnings
    )
    assert method == "lindley" or row.lower < row.median < row.upper


def test_a_loss_whose_moment_is_infinite_has_no_estimate():
    for method in ("exact", "quadrature", "mh"):
        fit = lb.fit(FLUID, "exponential", method, seed=1)
        for loss in ("linex:-1", "entropy:-8"):
            with pytest.raises(lb.NoEstimateError, match="does not exist"):
                fit.estimate("scale", loss)


def test_five_failures_among_100_000_units_match_the_profile_equation():
    times, _, counts = RARE.rows()
    shape = optimize.brentq(
        lambda k: (
            1 / k + np.log(times[:5]).mean() - np.average(np.log(times), weights=counts * times**k)
        ),
        0.1,
        10,
    )
    assert lb.fit(RARE, "weibull", "mle").estimate("shape") == approx(shape, rel=1e-5)
    assert lb.fit(RARE, "weibull", "mh", seed=1).problems == ()


def test_a_time_of_zero_is_used_or_explained():
    zero = lb.Sample.complete([0, 1, 2, 5])
    assert lb.fit(zero, "exponential", "mle").estimate("scale") == approx(2)
    with pytest.raises(lb.LifeBayesError, match="time 0"):
        lb.fit(zero, "weibull", "mle")
    censored = lb.Sample.from_status([0, 1, 2, 5], [0, 1, 1, 1])
    plain = lb.Sample.complete([1, 2, 5])
    assert lb.fit(censored, "lognormal", "mle").estimate("mu") == approx(
        lb.fit(plain, "lognormal", "mle").estimate("mu")
    )


HARD = {
    "one failure": lb.Sample.from_status([3, 5], [1, 0], [1, 9]),
    "two failures": lb.Sample.complete([2, 3]),
    "tied": lb.Sample.complete([5] * 4),
    "rare": RARE,
    "wide": lb.Sample.complete([1e-6, 1e-3, 1, 50, 1e4, 1e7, 1e9]),
}
ONE_PARAMETER = ["exponential", "rayleigh", "lindley"]
LOCATION_SCALE = ["weibull", "lognormal", "log-logistic", "normal"]
"""Given two distinct failures, these have a maximum and a proper posterior; given ties, neither."""


@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
@pytest.mark.parametrize("case", swept(HARD, HARD.keys() - {"two failures"}))
@pytest.mark.parametrize("size", swept(["small", "three parameters"], ["small"]))
def test_every_family_answers_or_says_why_not(case, size):
    for family in (
        n for n, x in lb.FAMILIES.items() if (len(x.parameters) < 3) == (size == "small")
    ):
        for method in ("mle", "quadrature"):
            try:
                rows = lb.fit(HARD[case], family, method).estimates()
            except lb.LifeBayesError as error:
                assert "prior" in str(error) and family not in ONE_PARAMETER
                assert family not in LOCATION_SCALE or HARD[case].distinct_failures < 2
                continue
            assert family not in LOCATION_SCALE or case != "tied"
            for row in rows.values():
                values = [row.estimate, row.median, row.lower, row.upper]
                assert all(np.isfinite(x) for x in values if x is not None)
                assert None not in values or row.reasons


@pytest.mark.parametrize(("unit", "survivors"), [(1.0, 5000), (1e-4, 10**6)])
def test_a_maximum_far_from_the_rough_weibull_matches_the_profile_likelihood(unit, survivors):
    times, end = unit * np.array([2.0, 50, 700, 9000]), unit * 2e4
    sample = lb.Sample.from_status([*times, end], [1, 1, 1, 1, 0], [1, 1, 1, 1, survivors])

    def alpha(lam):
        bases = np.log(-np.expm1(-lam / np.append(times, end)))
        return -4 / (bases[:4].sum() + survivors * bases[4])

    def profile(log_lam):
        ratios = np.exp(log_lam) / times
        terms = np.log(ratios * alpha(np.exp(log_lam))) - ratios - np.log(-np.expm1(-ratios))
        return -terms.sum()

    best = optimize.minimize_scalar(profile, bounds=np.log(unit * np.array([0.01, 100])))
    fit = lb.fit(sample, "gie", "mle")
    assert fit.estimate("lam") == pytest.approx(np.exp(best.x), rel=1e-3)
    assert fit.estimate("alpha") == pytest.approx(alpha(np.exp(best.x)), rel=1e-3)


def test_mass_that_rises_until_the_formulas_give_out_is_improper():
    lower, upper = [2.092, 2.092, 2.598, 2.993], [2.446, None, None, None]
    for unit in (1e-3, 1.0):
        limits = (unit * np.array(x, dtype=float) for x in (lower, upper))
        with pytest.raises(lb.NoEstimateError, match="improper"):
            lb.fit(
                lb.Sample.from_intervals(*limits, [1, 1, 1, 9]),
                "exponentiated-rayleigh",
                "quadrature",
            )


@pytest.mark.parametrize("method", ["quadrature", "importance"])
@pytest.mark.parametrize(
    ("failure", "end", "running"), [(44959098.0, 50832969.2, 99), (4.75606908, 5.27360909, 999)]
)
def test_one_lognormal_failure_is_improper(failure, end, running, method):
    """With mu integrated out, the density of log sigma tends to a constant."""
    sample = lb.Sample.from_intervals([failure, end], [failure, np.inf], [1, running])
    with pytest.raises(lb.NoEstimateError, match="only one failure"):
        lb.fit(sample, "lognormal", method)


@pytest.mark.parametrize("method", ["auto", "mh"])
def test_tied_first_failures_leave_a_threshold_no_posterior_unless_the_shape_is_bounded(method):
    tied = lb.Sample.complete([5, 5, 5, 6, 7, 9, 12, 15, 20, 28])
    with pytest.raises(lb.NoEstimateError, match="3 failures are tied"):
        lb.fit(tied, "weibull3", method)
    lower, upper = lb.fit(tied, "weibull3", priors={"shape": "uniform(1,20)"}).interval("mu")
    assert lower < 3 < upper < 5


SCALED = [name for name in TRUTHS if name not in ("power-lindley", "lindley", "burr12")]


@pytest.mark.parametrize("family", swept(SCALED, ["generalized-gamma"]))
def test_a_family_with_a_scale_gives_the_same_lives_in_any_unit(family):
    times = lb.plans.Complete(40).simulate(family, TRUTHS[family], seed=1).failure_times
    for method in ("auto", "mle"):
        lives = []
        for unit in (1, 3.6e9, 1e-7):
            row = lb.fit(lb.Sample.complete(times * unit), family, method).estimates("B10")["B10"]
            lives.append([x / unit for x in (row.median, row.lower, row.upper) if x is not None])
        assert np.array(lives[1:]) == approx(np.array(lives[:1] * 2), rel=1e-3)


def test_the_generalized_gammas_density_vanishes_where_its_square_would_overflow():
    far = {"mu": 20.0, "sigma": 1e-160, "q": np.array([-1.0, 1.0])}
    with np.errstate(all="ignore"):
        assert (lb.FAMILIES["generalized-gamma"].logpdf(1.0, far) < -1e100).all()
