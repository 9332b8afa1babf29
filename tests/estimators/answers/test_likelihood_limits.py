"""The default interval of `mle`, against a profile that SciPy traces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import interpolate, optimize, stats

import lifebayes as lb
from lifebayes.diagnostics import curves

LAWS = {
    "weibull": stats.gumbel_l,
    "lognormal": stats.norm,
    "log-logistic": stats.logistic,
}


def simulated(seed, units, failures):
    times = np.sort(np.random.default_rng(seed).weibull(1.5, units))
    return np.minimum(times, times[failures - 1]), np.arange(units) < failures


def profile(law, times, failed, age, share):
    """The greatest log-likelihood among the laws by which that share has failed at that age."""

    def minus(log_sigma):
        z = law.ppf(share) + np.log(times / age) / np.exp(log_sigma)
        return -np.where(failed, law.logpdf(z) - log_sigma - np.log(times), law.logsf(z)).sum()

    with np.errstate(all="ignore"):
        start = min(np.linspace(-8, 8, 33), key=minus)
        return -optimize.minimize_scalar(minus, (start - 0.5, start, start + 0.5), tol=1e-10).fun


@given(st.sampled_from(list(LAWS)), st.integers(0, 999), st.integers(3, 15), st.integers(0, 80))
def test_each_limit_lies_where_the_profile_has_fallen_by_half_a_chi_square(
    family, seed, failures, running
):
    times, failed = simulated(seed, failures + running, failures)
    fit = lb.fit(lb.Sample.from_status(times, failed), family, "mle")
    top, age = profile(LAWS[family], times, failed, fit.median("B10"), 0.1), times[1]
    points = [(life, 0.1) for life in fit.interval("B10")]
    points += [(age, 1 - share) for share in fit.interval(f"reliability({float(age)!r})")]
    falls = [top - profile(LAWS[family], times, failed, *point) for point in points]
    assert falls == approx([stats.chi2.ppf(0.95, 1) / 2] * 4, abs=1e-4)


@pytest.mark.parametrize("failures", [4, 1500])
def test_with_many_rows_a_coefficients_limits_lie_where_a_refit_has_fallen_as_far(failures):
    rng = np.random.default_rng(1)
    lives = np.exp(0.5 * (x := rng.normal(size=2000))) * rng.weibull(2, 2000)
    end = np.sort(lives)[failures - 1]
    times, failed = np.minimum(lives, end), lives <= end
    fit = lb.fit(lb.Sample.from_status(times, failed, columns={"x": x}), method="mle", formula="x")
    for slope in fit.interval("x"):
        refit = lb.fit(lb.Sample.from_status(times / np.exp(slope * x), failed), "weibull", "mle")
        height = refit.diagnostics["log_likelihood"] - slope * x[failed].sum()
        assert fit.diagnostics["log_likelihood"] - height == approx(1.920729, abs=1e-4)


def test_groups_and_the_bands_of_plots_have_the_single_fits_limits():
    """A band runs through the points at which a search stops, 1e-3 standard errors short."""
    parts = [simulated(seed, 20, 5 + seed % 4) for seed in range(12)]
    times, failed = map(np.concatenate, zip(*parts, strict=True))
    sample = lb.Sample.from_status(times, failed, columns={"lot": np.repeat([*"ABCDEFGHIJKL"], 20)})
    groups = lb.fit(sample, "weibull", "mle", by="lot")
    for lot, part in zip("ABCDEFGHIJKL", parts, strict=True):
        alone, row = lb.fit(lb.Sample.from_status(*part), "weibull", "mle"), groups[lot].estimates
        assert (row["B10"].lower, row["B10"].upper) == approx(alone.interval("B10"), rel=1e-4)
    band = curves.life(alone, alone.lifetimes, np.array([0.01, 0.5]))
    limits = [alone.interval(name) for name in ("B1", "B50")]
    assert np.transpose([band.lower, band.upper]) == approx(np.array(limits), rel=1e-3)


@pytest.mark.parametrize("name", ["shape", "scale"])
def test_a_plotted_profile_crosses_its_cut_at_both_limits(name):
    fit = lb.fit(lb.Sample.from_status(*simulated(1, 40, 4)), "weibull", "mle")
    curve = lb.estimators.profile_likelihood(fit, name)
    spline = interpolate.CubicSpline(np.log(curve.values), curve.log_likelihood, extrapolate=False)
    heights = spline(np.log(fit.interval(name)))
    assert fit.diagnostics["log_likelihood"] - heights == approx([1.9207] * 2, abs=0.01)


def test_the_limits_are_said_to_be_too_narrow_up_to_a_dozen_failures():
    with pytest.warns(lb.LifeBayesWarning, match="too narrow"):
        lb.fit(lb.Sample.from_status(*simulated(1, 40, 12)), "weibull", "mle")
    assert not lb.fit(lb.Sample.from_status(*simulated(1, 40, 13)), "weibull", "mle").warnings
