"""PyMC's distributions and the user's own variables as priors; and the builders' warning."""

import warnings

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import integrate, stats

import lifebayes as lb
from lifebayes.models.own.density import Density
from lifebayes.studies.study_file import read_study

FLUID = lb.datasets.load("insulating-fluid")


def log_density(model, **values):
    """Of the variables themselves."""
    density = Density(model)
    u = density.coordinates([np.reshape(values[x.name], (1, 1)) for x in density.variables])
    return density.function([model.logp(jacobian=False)])(u)[0].item()


@pytest.mark.parametrize(
    ("make", "law"),
    [
        (lambda: pm.Weibull.dist(2, 1.5), stats.weibull_min(2, scale=1.5)),
        (lambda: pm.Pareto.dist(3, 0.5), stats.pareto(3, scale=0.5)),
        (lambda: pm.Normal.dist(0, 2), stats.halfnorm(0, 2)),
        (lambda: pm.Truncated.dist(pm.Normal.dist(), 0.5, 2), stats.truncnorm(0.5, 2)),
        (lambda: "half-normal(2)", stats.halfnorm(0, 2)),
        (lambda: "HalfCauchy(0.5)", stats.halfcauchy(0, 0.5)),
    ],
)
def test_a_prior_has_scipys_density_in_a_builder_and_in_a_fit(make, law):
    options = {"priors": {"shape": make()}, "fix": {"scale": 12}}

    def height(shape):
        return law.logpdf(shape) + lb.log_likelihood(FLUID, "weibull", shape=shape, scale=12)

    model = lb.models.lifetime(FLUID, "weibull", **options)
    assert log_density(model, shape=0.9) == approx(height(0.9))
    low, high = np.clip(law.support(), 0, 5)
    mass, first = (
        integrate.quad(lambda x, k=k: x**k * np.exp(height(x) + 70), low, high)[0] for k in (0, 1)
    )
    assert lb.fit(FLUID, "weibull", **options).estimate("shape") == approx(first / mass, rel=1e-5)


@pytest.mark.compiles
def test_two_distributions_never_share_compiled_code():
    for mu in (-1, 0.5):
        fit = lb.fit(FLUID, "weibull", "nuts", priors={"shape": pm.LogNormal.dist(mu, 0.3)}, seed=1)
        assert fit.checked_by == "quadrature" and not fit.problems


def test_builders_share_a_variable_of_the_open_model():
    with pm.Model() as model:
        log_alpha, spread = pm.Normal("log_alpha"), pm.HalfNormal("spread")
        priors = {"alpha": pm.math.exp(log_alpha), "lam": pm.Exponential.dist(1 / spread)}
        for name in "ab":
            with pm.Model(name):
                lb.models.inverted_exponential(FLUID, priors=priors)
    lams = {"a::lam": 1.0, "b::lam": 2.0}
    right = stats.norm.logpdf(-0.5) + stats.halfnorm.logpdf(0.7)
    for lam in lams.values():
        right += stats.expon(scale=0.7).logpdf(lam)
        right += lb.log_likelihood(FLUID, "gie", alpha=np.exp(-0.5), lam=lam)
    assert log_density(model, log_alpha=-0.5, spread=0.7, **lams) == approx(right)


def test_a_variable_outside_the_parameters_range_has_no_density():
    with pm.Model() as model:
        lb.models.lifetime(FLUID, "exponential", priors={"scale": pm.Normal("mean", 10, 5)})
    assert log_density(model, mean=-1.0) == -np.inf < log_density(model, mean=1.0)


def test_a_second_sample_is_never_dropped_for_having_the_first_ones_name():
    with pm.Model(), pytest.raises(ValueError, match="already exists"):
        priors = {"scale": pm.HalfNormal("mean", 10)}
        for _ in range(2):
            lb.models.lifetime(FLUID, "exponential", priors=priors)


def test_a_prior_that_cannot_serve_is_refused_with_its_cause(tmp_path):
    with pm.Model():
        stranger = pm.HalfNormal("k")
    for prior, cause in [
        (pm.Poisson.dist(3), "is discrete"),
        (pm.HalfNormal.dist(shape=3), "1 dimension"),
        (pm.HalfNormal.dist() + 1, "is a distribution, such as"),
        (stranger, "k of another model"),
    ]:
        with pytest.raises(lb.LifeBayesError, match=cause):
            lb.models.lifetime(FLUID, "weibull", priors={"shape": prior})
    with pytest.raises(lb.LifeBayesError, match="only a builder"):
        lb.fit(FLUID, "weibull", priors={"shape": stranger})
    with pytest.raises(lb.LifeBayesError, match="cannot be saved"):
        lb.fit(FLUID, "weibull", priors={"shape": pm.Weibull.dist(2, 1)}).save(tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "build",
    [
        lambda: lb.models.lifetime(lb.Sample.complete([5, 5, 5]), "weibull"),
        lambda: lb.models.lifetime(lb.Sample.from_status([5, 9], [1, 0], [1, 9]), "weibull"),
        lambda: lb.models.lifetime(FLUID, "mixture(weibull,weibull)"),
        lambda: lb.models.power_lindley(lb.Sample.from_status([5], [0], [9])),
        lambda: lb.models.inverted_exponential(lb.Sample.complete([5])),
    ],
)
def test_a_builder_warns_of_an_improper_posterior(build):
    with pytest.warns(lb.LifeBayesWarning, match="meaningless draws.*improper") as caught:
        build()
    assert caught[0].filename == __file__


def test_a_builder_is_silent_once_priors_make_it_proper():
    sample = lb.Sample.from_status([5, 9], [1, 0], [1, 9])
    with warnings.catch_warnings(), pm.Model():
        warnings.simplefilter("error", lb.LifeBayesWarning)
        model = lb.models.lifetime(sample, "weibull", priors={"shape": pm.Gamma("k", 9, 4)})
    assert "scale" in model


def test_a_study_does_not_resume_under_another_distribution():
    def fingerprint(scale):
        study = {"family": "weibull", "truth": {"shape": 2, "scale": 1}, "plans": {"units": 9}}
        priors = {"shape": pm.Weibull.dist(2, scale)}
        return read_study(study | {"priors": priors}).fingerprint(None)

    assert fingerprint(1.5) == fingerprint(1.5) != fingerprint(1.501)
