"""A builder's model is an ordinary one to each of PyMC's tools."""

import cloudpickle
import numpy as np
import pymc as pm
import pytensor
import pytest
from pytest import approx
from scipy import optimize, stats

import lifebayes as lb

pytestmark = pytest.mark.filterwarnings("ignore:The effect of Potentials")

TIMES = np.array([310.0, 520.0, 640.0, 900.0, 1400.0])
SAMPLE = lb.read(TIMES)
PRIORS = {"shape": "gamma(4,2)", "scale": "inverse-gamma(3,2000)"}
UNCOMPILED = pytensor.compile.Mode("py", "fast_compile")
PLAIN = {"compile_kwargs": {"mode": UNCOMPILED}}


def weibull():
    return lb.models.lifetime(SAMPLE, "weibull", priors=PRIORS)


def log_likelihood(shape, scale):
    return stats.weibull_min(shape, scale=scale).logpdf(TIMES).sum()


def log_prior(shape, scale):
    return stats.gamma(4, scale=0.5).logpdf(shape), stats.invgamma(3, scale=2000).logpdf(scale)


def density(model, **values):
    point = {f"{name}_log__": np.log(x) for name, x in values.items()}
    return model.compile_logp(jacobian=False, mode=UNCOMPILED)(point)


def test_smc_matches_the_conjugate_posterior():
    model = lb.models.lifetime(SAMPLE, "exponential", priors={"scale": "inverse-gamma(3,200)"})
    trace = pm.sample_smc(
        1000, model=model, chains=1, cores=1, random_seed=1, progressbar=False,
        compute_convergence_checks=False,
    )  # fmt: skip
    shares = stats.invgamma(8, scale=200 + TIMES.sum()).cdf(trace.posterior["scale"].values.ravel())
    assert stats.kstest(shares, "uniform").statistic < 2 / np.sqrt(500)


def test_a_copy_and_a_pickle_have_the_same_density_and_start():
    model = weibull()
    for other in (model, model.copy(), cloudpickle.loads(cloudpickle.dumps(model))):
        expected = log_likelihood(1.5, 700) + sum(log_prior(1.5, 700))
        assert density(other, shape=1.5, scale=700) == approx(expected)
        assert other.initial_point() == model.initial_point()


def test_do_drops_a_prior_and_observe_keeps_it():
    of_shape, of_scale = log_prior(2.0, 700)
    expected = log_likelihood(2.0, 700) + of_scale
    assert density(pm.do(weibull(), {"shape": 2.0}), scale=700) == approx(expected)
    assert density(pm.observe(weibull(), {"shape": 2.0}), scale=700) == approx(expected + of_shape)


def test_log_likelihood_and_log_prior_are_computed_for_a_model_that_the_user_extends():
    with weibull() as model:
        pm.Normal("gauge", model["shape"], 0.5, observed=[2.2])
        trace = lb.fit(SAMPLE, "weibull", "quadrature", priors=PRIORS, seed=1).idata
        trace = trace.isel(draw=slice(5))
        options = {"extend_inferencedata": False, "progressbar": False, **PLAIN}
        terms = pm.compute_log_likelihood(trace, **options)
        priors = pm.stats.compute_log_prior(trace, **options)
    shape = trace.posterior["shape"].values
    assert terms["gauge"].values[..., 0] == approx(stats.norm(shape, 0.5).logpdf(2.2))
    for name in PRIORS:
        assert priors[name].values == approx(trace.log_prior[name].values)


def test_find_map_matches_scipy():
    found = pm.find_MAP(model=weibull(), progressbar=False)
    best = optimize.minimize(
        lambda u: -log_likelihood(*np.exp(u)) - sum(log_prior(*np.exp(u))), [0.5, 6.5]
    )
    assert [found["shape"], found["scale"]] == approx(np.exp(best.x), rel=1e-3)


@pytest.mark.parametrize(
    "priors", [None, {"shape": "gamma(0.001,0.001)", "scale": "normal(0,1e12)"}]
)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_start_is_among_the_data_whatever_the_priors(priors, unit):
    start = lb.models.lifetime(lb.read(TIMES * unit), "weibull", priors=priors).initial_point()
    (shape,), (scale,) = ([np.exp(x) for k, x in start.items() if n in k] for n in PRIORS)
    assert 1 < shape < 4 and 500 < scale / unit < 1200


@pytest.mark.parametrize(
    ("family", "priors", "name", "law", "limits"),
    [
        ("exponential", {"scale": "normal(100,400)"}, "scale", stats.norm(100, 400), (0, np.inf)),
        (
            "exponential2",
            {"scale": "gamma(2,0.01)", "mu": "gamma(2,0.005)"},
            "mu",
            stats.gamma(2, scale=200),
            (0, 310),
        ),
        ("exponential", {"scale": "uniform(-50,900)"}, "scale", stats.uniform(-50, 950), (0, 900)),
    ],
)
def test_prior_predictive_draws_are_cut_as_the_prior_is(family, priors, name, law, limits):
    model = lb.models.lifetime(SAMPLE, family, priors=priors)
    drawn = pm.sample_prior_predictive(1000, model=model, random_seed=1, **PLAIN).prior[name].values
    low, high = law.cdf(limits)
    assert limits[0] < drawn.min() and drawn.max() < limits[1]
    assert stats.kstest((law.cdf(drawn.ravel()) - low) / (high - low), "uniform").pvalue > 1e-3


def test_a_builder_in_single_precision_is_right_or_refused():
    with pytensor.config.change_flags(floatX="float32"):
        expected = log_likelihood(1.5, 700) + sum(log_prior(1.5, 700))
        found = density(weibull(), shape=np.float32(1.5), scale=np.float32(700))
        assert found == approx(expected, rel=1e-5)
        with pytest.raises(lb.LifeBayesError, match="floatX is float32, which cannot hold lam"):
            lb.models.lifetime(lb.read(TIMES * 1e20), "rayleigh")
