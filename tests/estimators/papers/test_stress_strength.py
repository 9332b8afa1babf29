import numpy as np
import pytest
from helpers import assert_matches, assert_within_error, reference
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, special, stats

import lifebayes as lb
from lifebayes.models.core.laws import OddsLaw, PowerOfGamma
from lifebayes.models.life.interference import integrated_logit, rayleigh_logit
from lifebayes.numerics.point import Point
from lifebayes.support.namespace import NumPyNamespace

STRESS, STRENGTH = (lb.datasets.load(f"carbon-hybrid-{name}") for name in ("stress", "strength"))
EXPECTED = reference("stress-strength")
CASES = {"known mu=1.0": {"fix": {"mu": 1.0}}, "common": {"common": "mu"}, "separate": {}}


def fit(prior, case, method, **options):
    return lb.stress_strength(
        STRESS, STRENGTH, "rayleigh2", method, priors={"lam": prior}, **CASES[case], **options
    )


@pytest.mark.compiles
@pytest.mark.parametrize("prior", EXPECTED)
@pytest.mark.parametrize("case", CASES)
def test_every_method_matches_the_reference(prior, case):
    expected, grid = EXPECTED[prior][case], fit(prior, case, "quadrature")
    assert_matches(grid, "reliability", expected, 2e-3 if case == "separate" else 1e-4)
    if case == "common":
        assert grid.estimate("mu") == approx(expected["mu_mean"], rel=1e-4)
        assert fit(prior, case, "lindley").estimate("reliability") == approx(
            expected["lindley"], rel=1e-5
        )
    elif case != "separate":
        assert_matches(fit(prior, case, "exact"), "reliability", expected, 1e-6)
    if prior == "gamma(0,0)":
        for method in ("mh", "importance", *["nuts"] * (case == "separate")):
            result = fit(prior, case, method, seed=1)
            assert result.problems == ()
            assert_within_error(result, "reliability", grid.estimate("reliability"))


def test_mle_matches_the_profile_equation():
    def rates(mu):
        return [
            s.failures / np.sum(s.rows()[2] * (s.rows()[0] - mu) ** 2) for s in (STRESS, STRENGTH)
        ]

    def profile(mu):
        pairs = zip((STRESS, STRENGTH), rates(mu), strict=True)
        return -sum(
            s.failures * np.log(rate) + s.failure_counts @ np.log(s.failure_times - mu)
            for s, rate in pairs
        )

    lam, alpha = rates(
        optimize.minimize_scalar(profile, bounds=(0, 1.311), options={"xatol": 1e-10}).x
    )
    assert fit("log-flat", "common", "mle").estimate("reliability") == approx(
        lam / (lam + alpha), rel=1e-6
    )


def test_misprint_the_integral_for_r_fails_when_the_stress_starts_later():
    lam, alpha, mu1, mu2 = 3, 2.5, 2, 1
    printed = (
        1
        - integrate.quad(
            lambda y: (
                2 * alpha * (y - mu2) * np.exp(-alpha * (y - mu2) ** 2 - lam * (y - mu1) ** 2)
            ),
            mu2,
            9,
        )[0]
    )
    assert printed == approx(0.4688, abs=1e-4)
    assert special.expit(
        rayleigh_logit(NumPyNamespace(), lam, alpha, np.array(mu2 - mu1))
    ) == approx(0.010072, abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b", "k"), [(11, 8, 13.1 / 4.2), (3, 40, 0.01), (1500, 2500, 0.4), (1, 1, 1e4)]
)
def test_misprint_the_exact_mean_holds_on_every_branch(a, b, k):
    """The printed branch for z < -1 gives 9e-9 in the first case, and overflows in the third."""
    import mpmath

    logits, weights = OddsLaw(PowerOfGamma(a, np.log(k), 1), PowerOfGamma(b, 0.0, 1)).nodes
    assert weights @ special.expit(logits) == approx(
        float(a / (a + b) * mpmath.hyp2f1(1, b, a + b + 1, 1 - k)), rel=1e-7
    )
    assert a != 11 or weights @ special.expit(logits) == approx(0.318157, abs=1e-6)


def test_misprint_the_density_of_r_has_the_exponent_b_minus_one():
    a, b, k = 11, 8, 13.1 / 4.2
    r = OddsLaw(PowerOfGamma(a, np.log(k), 1), PowerOfGamma(b, 0.0, 1)).quantile(0.3)
    mass = integrate.quad(
        lambda x: k**a * x ** (a - 1) * (1 - x) ** (b - 1) / (k * x + 1 - x) ** (a + b), 0, r
    )[0]
    assert mass / special.beta(a, b) == approx(0.3)


def test_misprint_a_rejected_proposal_must_stay_put():
    """Proposing until acceptance, as printed, keeps only the moves, and biases the threshold."""
    result, right = (
        fit("gamma(0,0)", "common", "mh", seed=2, draws=4000, chains=96),
        EXPECTED["gamma(0,0)"]["common"]["mu_mean"],
    )
    mu = result.draws("mu")
    assert_within_error(result, "mu", right)
    assert abs(mu[:, 1:][np.diff(mu) != 0].mean() - right) > 4 * result.mcse("mu")


def test_misprint_nothing_fails_before_the_studys_printed_deadline():
    truth = {"lam": 3, "mu": 2}
    assert lb.duration(lb.plans.HybridI("0*9,30", 0.7), "rayleigh2", truth).expected_failures == 0
    assert lb.duration(
        lb.plans.HybridI("0*9,30", 2.7), "rayleigh2", truth
    ).expected_failures == approx(10, abs=1e-6)


@given(st.floats(0.05, 20), st.floats(0.05, 20), st.floats(0, 1.5), st.floats(0, 1.5))
@example(18.0, 0.05, 0.0, 0.0)
def test_numerical_integration_matches_the_rayleigh_closed_form(lam, alpha, mu1, mu2):
    family = lb.FAMILIES["rayleigh2"]
    with np.errstate(all="ignore"):
        found = integrated_logit(
            family, Point({"lam": lam, "mu": mu1}), family, Point({"lam": alpha, "mu": mu2})
        )
    assert found == approx(
        rayleigh_logit(NumPyNamespace(), lam, alpha, np.array(mu2 - mu1)), abs=1e-6
    )


@pytest.mark.parametrize(
    ("gap", "first", "second"), [(1, 1, 1), (6, 0.6, 0.8), (-1, 0.01, 3), (2, 2, 0.02)]
)
def test_numerical_integration_matches_the_lognormal_closed_form(gap, first, second):
    family, z = lb.FAMILIES["lognormal"], gap / np.hypot(first, second)
    with np.errstate(all="ignore"):
        found = integrated_logit(
            family, Point({"mu": 0.0, "sigma": first}), family, Point({"mu": gap, "sigma": second})
        )
    assert found == approx(special.log_ndtr(z) - special.log_ndtr(-z), abs=1e-7)


def test_two_different_families_match_scipys_integral():
    result = lb.stress_strength(STRESS, STRENGTH, "weibull", "mle", strength_family="lognormal")
    shape, scale, mu, sigma = map(result.estimate, result.posterior.names)
    x, y = stats.weibull_min(shape, scale=scale), stats.lognorm(sigma, scale=np.exp(mu))
    assert result.estimate("reliability") == approx(
        integrate.quad(lambda t: x.pdf(t) * y.sf(t), 0, 12)[0], rel=1e-7
    )
    sampled = lb.stress_strength(
        STRESS, STRENGTH, "weibull", "importance", strength_family="lognormal", seed=1
    )
    assert sampled.warnings == [] and sampled.reference is not None
