"""Few failures, extreme parameters and slow tails, against brute force or a closed form."""

import awkward
import calibration
import numpy as np
import pytest
from helpers import swept
from pytest import approx
from scipy import integrate, special

import lifebayes as lb
from lifebayes.estimators.answers import chains as sampled
from lifebayes.estimators.methods import pymc_adapter
from lifebayes.numerics.point import Point

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")


def case(family, failures, running, priors=None):
    rows = [(t, t, 1, 0, np.inf) for t in failures] + [(running[0], np.inf, running[1], 0, np.inf)]
    return awkward.Case(2, family, "censored", "", np.array(rows, dtype=float), priors or {})


CASES = {
    "one failure": case("weibull", [300], (1000, 19), {"shape": ("normal", 2, 0.3)}),
    "three in 500": case("weibull", [310, 720, 905], (1000, 497)),
    "two close failures": case("weibull", [880, 905], (1000, 99_998)),
    "a large gamma shape": case("gamma", [96, 99, 101, 102, 107], (107, 3)),
    "a narrow bent ridge": awkward.case(94),
    "a parameter that overflows": awkward.case(90),
    "a hill beyond the entry ages": awkward.case(468),
    "a peak where a threshold meets an inspection": awkward.case(948),
}


@pytest.mark.parametrize("name", CASES)
def test_quadrature_matches_brute_force_without_a_doubt(name):
    assert awkward.judge(CASES[name], "quadrature").outcome == "right"


@pytest.mark.parametrize("name", swept(CASES, ["three in 500", "a large gamma shape"]))
def test_nuts_matches_brute_force_without_diverging(name):
    assert awkward.judge(CASES[name], "nuts").outcome == "right"


def test_a_ridge_far_from_its_tangent_is_followed_to_its_end():
    assert awkward.judge(awkward.case(25), "importance").outcome == "right"


def test_the_judge_sees_a_wrong_answer(monkeypatch):
    fit = lb.fit
    monkeypatch.setattr(
        lb, "fit", lambda *a, **k: fit(*a, **k | {"priors": {"shape": "normal(2.03,0.3)"}})
    )
    assert awkward.judge(CASES["one failure"], "quadrature").outcome == "silently wrong"


@pytest.mark.sweep
@pytest.mark.parametrize("number", range(3, 1080, 31))
def test_a_slice_of_the_sweep_has_no_fault(number):
    assert awkward.judge(awkward.case(number), "quadrature").outcome not in awkward.FAULTS


@pytest.mark.sweep
def test_calibration_passes_a_sampler_and_fails_one_that_counts_each_unit_thrice():
    def overconfident(sample, *arguments, **options):
        return lb.fit(lb.read(sample.to_frame().eval("count = 3 * count")), *arguments, **options)

    design = calibration.DESIGNS["inspections"]
    right, wrong = (
        calibration.least_p_value(
            [calibration.ranks(design, "importance", k, fit) for k in range(60)]
        )
        for fit in (lb.fit, overconfident)
    )
    assert wrong < 1e-3 < right


def diverging(monkeypatch, times):
    """Make the first runs of NUTS report a divergence. Returns the acceptance rates asked for."""
    sample, asked = pymc_adapter.Whitened.sample_nuts, []

    def spoilt(*arguments, **options):
        asked.append(options["target_accept"])
        z, stats = sample(*arguments, **options)
        stats["diverging"][0, 0] |= len(asked) <= times
        return z, stats

    monkeypatch.setattr(pymc_adapter.Whitened, "sample_nuts", spoilt)
    return asked


@pytest.mark.parametrize(("times", "runs", "warns"), [(1, 2, False), (9, 4, True)])
def test_nuts_retries_with_smaller_steps_before_it_warns(times, runs, warns, monkeypatch):
    asked = diverging(monkeypatch, times)
    fit = lb.fit(lb.datasets.load("bank-waiting"), "weibull", seed=1, draws=500)
    assert len(asked) == runs and asked == sorted(set(asked))
    assert any("diverged" in problem for problem in fit.problems) == warns


def test_a_sampler_stops_at_its_limit_of_work_and_says_so(monkeypatch):
    asked = diverging(monkeypatch, 9)
    monkeypatch.setattr(sampled, "_MOST_WORK", 1e5)
    fit = lb.fit(lb.datasets.load("bank-waiting"), "weibull", seed=1, draws=500)
    assert len(asked) == 1 and fit.problems and any("limit of work" in note for note in fit.notes)


NO_FAILURES = lb.Sample.from_status([100], [0], [10])


@pytest.mark.parametrize("method", ["quadrature", "exact", "importance"])
@pytest.mark.parametrize("index", [1.05, 1.2, 1.6])
def test_a_mean_under_a_slow_tail_matches_the_closed_form(index, method):
    priors = {"scale": f"inverse-gamma({index},24)"}
    rows = lb.fit(NO_FAILURES, "exponential", method, priors=priors, seed=1).estimates()
    mean = 1024 / (index - 1)
    for name, factor in {"scale": 1, "mean_life": 1, "B10": -np.log(0.9)}.items():
        assert rows[name].estimate == approx(
            factor * mean, rel=0.1 if method == "importance" else 1e-4
        )
        assert rows[name].sd is None


@pytest.mark.parametrize("index", [0.9, 1.0])
def test_a_mean_that_is_infinite_is_still_withheld(index):
    fit = lb.fit(
        NO_FAILURES, "exponential", "quadrature", priors={"scale": f"inverse-gamma({index},24)"}
    )
    assert fit.estimates()["scale"].estimate is None


def test_a_slow_tail_in_two_dimensions_matches_integration():
    """Far out the chance of surviving is 1, so the scale keeps its prior's tail."""
    priors = {"scale": "inverse-gamma(1.2,24)", "shape": "uniform(1,3)"}

    def moment(power):
        def terms(u, shape):
            return np.exp((power - 1.2) * u - 24 * np.exp(-u) - 10 * (100 * np.exp(-u)) ** shape)

        return integrate.dblquad(terms, 1, 3, 2, 150)[0]

    fit = lb.fit(NO_FAILURES, "weibull", "quadrature", priors=priors)
    assert fit.estimate("scale") == approx(moment(1) / moment(0), rel=1e-3)


@pytest.mark.parametrize(
    ("family", "huge", "other"),
    [
        ("power-lindley", "beta", {"alpha": 90.0}),
        ("burr12", "k", {"c": 90.0}),
        ("frechet", "lam", {"alpha": 90.0}),
        ("gie", "alpha", {"lam": 3.0}),
        ("generalized-exponential", "alpha", {"lam": 3.0}),
        ("exponentiated-rayleigh", "alpha", {"lam": 3.0}),
    ],
)
@pytest.mark.parametrize("log_value", [30.0, 400.0, 900.0])
def test_b_lives_and_means_hold_where_a_parameter_overflows(family, huge, other, log_value):
    with np.errstate(over="ignore"):
        values = Point(other | {huge: np.exp(log_value)})
    values.logs[huge] = log_value
    family, q = lb.FAMILIES[family], special.expit(np.linspace(-25, 25, 401))
    times = family.ppf(q, values)
    assert family.cdf(times, values) == approx(q, rel=1e-6)
    mean = np.trapezoid(times * q * (1 - q), dx=0.125)
    assert family.mean_life(values) == approx(mean, rel=1e-6)
