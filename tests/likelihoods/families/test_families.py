import mpmath as mp
import numpy as np
import pytest
from definitions import SURVIVAL
from helpers import GOMPERTZ, TRUTHS, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb

HAZARDS = np.array([1e-9, 1e-3, 0.5, 3.0, 40.0, 600.0])


@pytest.mark.parametrize("name", swept(lb.FAMILIES, lb.FAMILIES.keys() - {"generalized-gamma"}))
def test_family_matches_mpmath_into_the_far_tails(name):
    family, values = lb.FAMILIES[name], TRUTHS[name]
    times = family.time_at(HAZARDS, values)

    def survival(x):
        return SURVIVAL[name](x, **{key: mp.mpf(value) for key, value in values.items()})

    with mp.workdps(400):
        for t, hazard in zip(map(mp.mpf, times), HAZARDS, strict=True):
            step = t * mp.mpf(10) ** -40
            density = (survival(t - step) - survival(t + step)) / (2 * step)
            assert family.logsf(float(t), values) == approx(
                float(mp.log(survival(t))), rel=1e-9, abs=0
            )
            assert family.logpdf(float(t), values) == approx(float(mp.log(density)), rel=1e-9)
            assert float(-mp.log(survival(t))) == approx(hazard, rel=1e-7, abs=0)
    start = values["mu"] if family.threshold else 0
    with mp.workdps(20):
        mean = start + mp.quad(
            survival,
            [
                start,
                *times[1:5],
                mp.inf if name in ("gie", "burr12", "frechet", "log-logistic") else times[5],
            ],
        )
    assert family.mean_life(values) == approx(float(mean), rel=1e-7)


def test_pytensor_formulas_and_gradients_match_numpy():
    import pytensor
    import pytensor.tensor as pt

    for name, family in lb.FAMILIES.items():
        times = family.time_at(HAZARDS, TRUTHS[name])
        sample = lb.Sample.from_status([*times[1:], *times[1:]], [1] * 5 + [0] * 5)
        x, point = pt.dvector(), np.array(list(TRUTHS[name].values()))
        logp = lb.censored_logp(
            sample, family, **{n: x[i] for i, n in enumerate(family.parameters)}
        )
        value, slope = pytensor.function(
            [x], [logp, pytensor.grad(logp, x)], mode=pytensor.compile.Mode("py", None)
        )(point)

        def numpy(at, family=family, sample=sample):
            return lb.log_likelihood(
                sample, family, **dict(zip(family.parameters, at, strict=True))
            )

        assert value == approx(numpy(point), rel=1e-10), name
        steps = 1e-7 * np.eye(len(point))
        assert slope == approx(
            [(numpy(point + h) - numpy(point - h)) / 2e-7 for h in steps], rel=1e-5
        ), name


def test_far_censored_weibull_has_the_known_value_and_slope():
    import pytensor.tensor as pt

    shape = pt.dscalar()
    logp = lb.censored_logp(lb.Sample.from_status([50], [False]), "weibull", shape=shape, scale=1)
    assert logp.eval({shape: 1.0}, mode="FAST_COMPILE") == approx(-50)
    assert pt.grad(logp, shape).eval({shape: 1.0}, mode="FAST_COMPILE") == approx(-195.60115)


@given(
    st.sampled_from(list(lb.FAMILIES)), st.floats(-2, 2), st.floats(-2, 2), st.floats(1e-4, 0.9999)
)
def test_quantile_inverts_the_distribution_function(name, first, second, q):
    family = lb.FAMILIES[name]
    values = {
        key: x * np.exp(shift)
        for (key, x), shift in zip(TRUTHS[name].items(), (first, second, 0), strict=False)
    }
    at_zero = family.cdf(0.0, values) if family.below_zero else 0
    assert family.cdf(family.ppf(q, values), values) == approx(max(q, at_zero), rel=1e-7)


def test_a_users_family_gets_scipys_quantile_and_mean():
    values, oracle = {"a": 0.2, "b": 0.5}, stats.gompertz(0.4, scale=2)
    assert GOMPERTZ.ppf([1e-6, 0.5, 0.999], values) == approx(oracle.ppf([1e-6, 0.5, 0.999]))
    assert GOMPERTZ.mean_life(values) == approx(oracle.mean())


def test_no_censoring_gives_scipys_plain_likelihood():
    times = [0.5, 1.5, 1.5, 4.0]
    expected = stats.weibull_min(1.7, scale=3).logpdf(times).sum()
    assert lb.log_likelihood(lb.Sample.complete(times), "weibull", shape=1.7, scale=3) == approx(
        expected
    )


def test_a_family_with_the_wrong_arguments_is_refused():
    with pytest.raises(lb.LifeBayesError, match=r"\(xp, t, a\)"):
        lb.Family("odd", {"a": "positive"}, lambda t, a: t, lambda t, a: t)
