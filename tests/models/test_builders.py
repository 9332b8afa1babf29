import numpy as np
import pymc as pm
import pytensor
import pytest
from helpers import GOMPERTZ, VAGUE, field_sample, reference
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.estimators.answers import arviz_adapter
from lifebayes.models.core.priors import as_prior
from lifebayes.numerics.point import Point

AIRCRAFT = lb.datasets.load("aircraft-7912-scheme-1")
FLUID = lb.datasets.load("insulating-fluid-progressive")
STRESS, STRENGTH = (lb.datasets.load(f"carbon-hybrid-{name}") for name in ("stress", "strength"))
UNCOMPILED = pytensor.compile.Mode("py", "fast_compile")


def test_plain_pm_sample_matches_the_reference_without_divergences():
    model = lb.models.power_lindley(
        AIRCRAFT, priors=VAGUE | {"p": "beta(0.001,0.001)"}, removals="binomial"
    )
    trace = pm.sample(
        model=model,
        chains=2,
        cores=1,
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
    )
    assert int(trace.sample_stats["diverging"].sum()) == 0
    for name in ("alpha", "beta", "p"):
        draws = trace.posterior[name].values
        assert abs(
            draws.mean() - reference("power-lindley")[AIRCRAFT.name][name]["mean"]
        ) < 4 * arviz_adapter.mcse(draws)


FIELD = field_sample("weibull", {"shape": 2, "scale": 3}, 30)
POSTERIORS = {
    "default priors": lambda: lb.models.posterior(FLUID, "weibull"),
    "proper priors": lambda: lb.models.posterior(
        FLUID, "weibull", priors={"shape": "lognormal(0,1)", "scale": "inverse-gamma(2,9)"}
    ),
    "cut priors": lambda: lb.models.posterior(
        FLUID, "exponential2", priors={"scale": "normal(5,4)", "mu": "gamma(2,9)"}
    ),
    "improper limits": lambda: lb.models.posterior(
        FLUID, "gamma", priors={"shape": "gamma(1,0)", "rate": "inverse-gamma(0,0.1)"}
    ),
    "uniform and flat": lambda: lb.models.posterior(
        FLUID, "lognormal", priors={"sigma": "uniform(0.5,4)"}
    ),
    "binomial": lambda: lb.models.posterior(
        AIRCRAFT,
        "power-lindley",
        fix={"alpha": 0.6},
        priors={"p": "beta(0,0)"},
        removals="binomial",
    ),
    "hierarchical": lambda: lb.models.hierarchical_posterior(FLUID, 30),
    "shrinkage": lambda: lb.models.shrinkage_posterior(FLUID, 7, prior="hartigan"),
    "two samples": lambda: lb.models.stress_strength_posterior(STRESS, STRENGTH, "rayleigh2"),
    "own family": lambda: lb.models.posterior(FLUID, GOMPERTZ),
    "every kind of row": lambda: lb.models.posterior(FIELD, "lognormal"),
    "own family, every kind of row": lambda: lb.models.posterior(FIELD, GOMPERTZ),
    "threshold, every kind of row": lambda: lb.models.posterior(FIELD, "rayleigh2"),
    "B-life": lambda: lb.models.posterior(
        FLUID, "lognormal", priors={"sigma": "between(1,3)", "B10": "between(0.2,4)"}
    ),
    "own family, B-life": lambda: lb.models.posterior(
        FLUID, GOMPERTZ, priors={"b": "between(0.01,1)", "B1": "between(0.02,1)"}
    ),
    "a probability between limits": lambda: lb.models.posterior(
        AIRCRAFT, "exponential", priors={"p": "between(0.1,0.6)"}, removals="binomial"
    ),
}


@pytest.mark.parametrize("case", POSTERIORS)
def test_the_pymc_density_is_the_described_posterior(case):
    posterior = POSTERIORS[case]()
    model = lb.models.to_pymc(posterior)
    logp = model.compile_logp(mode=UNCOMPILED)
    keys = [model.rvs_to_values[model[name]].name for name in posterior.names]
    u = posterior.start() + np.random.default_rng(0).normal(0, 0.3, (4, len(keys)))
    theirs = np.array([logp(dict(zip(keys, point, strict=True))) for point in u])
    assert np.diff(theirs) == approx(np.diff(posterior.log_density(u)), abs=1e-8)


@pytest.mark.parametrize(
    ("build", "names"),
    [
        (lambda: lb.models.power_lindley(AIRCRAFT), {"alpha", "beta"}),
        (lambda: lb.models.lifetime(FLUID, "weibull", fix={"shape": 1}), {"scale"}),
        (
            lambda: lb.models.lifetime(FLUID, "weibull", priors={"B10": "between(1,9)"}),
            {"shape", "scale", "B10"},
        ),
        (lambda: lb.models.inverted_exponential(FLUID), {"alpha", "lam"}),
        (lambda: lb.models.hierarchical_rayleigh(FLUID), {"lam", "b"}),
        (lambda: lb.models.exponential_shrinkage(FLUID), {"scale", "mu"}),
        (lambda: lb.models.exponential_shrinkage(FLUID, 8, p=2, threshold=0), {"scale"}),
        (
            lambda: lb.models.rayleigh_stress_strength(STRESS, STRENGTH),
            {"lam", "alpha", "mu", "reliability"},
        ),
        (
            lambda: lb.models.rayleigh_stress_strength(STRESS, STRENGTH, fix={"mu": 1}),
            {"lam", "alpha", "reliability"},
        ),
        (
            lambda: lb.models.rayleigh_stress_strength(STRESS, STRENGTH, common=()),
            {"lam", "alpha", "mu1", "mu2", "reliability"},
        ),
    ],
)
def test_builders_use_the_natural_names(build, names):
    model = build()
    assert {variable.name for variable in [*model.free_RVs, *model.deterministics]} == names


def test_the_models_reliability_is_right_when_the_stress_starts_later():
    model = lb.models.rayleigh_stress_strength(STRESS, STRENGTH, common=())
    values = {
        model[name]: x for name, x in {"lam": 3.0, "alpha": 2.5, "mu1": 2.0, "mu2": 1.0}.items()
    }
    assert model["reliability"].eval(values, mode="FAST_COMPILE") == approx(0.010072, abs=1e-6)


def test_the_potential_takes_a_tensor_per_row_or_per_sample():
    rows = {"time": [1.0, 2.0, 4.0], "failed": [True, False, True], "count": [1, 3, 2]}
    scales = np.array([1.0, 2.0, 3.0])
    oracle = stats.weibull_min(1.5, scale=scales)
    expected = (
        np.where(rows["failed"], oracle.logpdf(rows["time"]), oracle.logsf(rows["time"]))
        @ rows["count"]
    )
    with pm.Model() as model:
        scale = pm.Flat("scale", shape=3)
        lb.censored_potential("rows", rows, "weibull", shape=1.5, scale=scale)
    assert model.compile_logp(mode=UNCOMPILED)({"scale": scales}) == approx(expected)
    groups = lb.censored_logp([FLUID, AIRCRAFT], "exponential", scale=np.array([9.0, 50.0]))
    apart = lb.log_likelihood(FLUID, "exponential", scale=9) + lb.log_likelihood(
        AIRCRAFT, "exponential", scale=50
    )
    assert groups.eval(mode="FAST_COMPILE") == approx(apart)
    with pytest.raises(lb.LifeBayesError, match="sorted and merged"):
        lb.censored_logp(FLUID, "exponential", scale=np.ones(8))


@pytest.mark.parametrize(
    ("text", "oracle"),
    [
        ("gamma(2, 0.5)", stats.gamma(2, scale=2)),
        ("inverse-gamma(3,2)", stats.invgamma(3, scale=2)),
        ("Beta(2,5)", stats.beta(2, 5)),
        ("normal(0.4,2)", stats.norm(0.4, 2)),
        ("lognormal(-1,0.5)", stats.lognorm(0.5, scale=np.exp(-1))),
        ("half-normal(0.5)", stats.halfnorm(0, 0.5)),
        ("half-cauchy(0.5)", stats.halfcauchy(0, 0.5)),
    ],
)
def test_priors_match_scipy(text, oracle):
    x = np.array([0.1, 0.4, 0.9])
    ours = as_prior(text).log_density(Point({"x": x}), "x")
    assert np.diff(ours) == approx(np.diff(oracle.logpdf(x)))


ARGUMENTS = st.sampled_from(
    ["0", "1", "-1", "inf", "-inf", "nan", "1e400", "b", "", "2*3", "__import__('os')"]
)
KINDS = st.sampled_from(
    ["gamma", "inverse-gamma", "beta", "uniform", "normal", "lognormal", "half-cauchy", "flat", "x"]
)


@given(
    st.builds(
        lambda kind, parts: f"{kind}({','.join(parts)})", KINDS, st.lists(ARGUMENTS, max_size=3)
    )
    | st.text()
)
def test_any_prior_text_is_read_or_refused(text):
    try:
        prior = as_prior(text)
    except lb.LifeBayesError:
        return
    assert as_prior(prior.exact_text()) == prior
