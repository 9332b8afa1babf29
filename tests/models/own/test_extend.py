"""`extend_idata`, and the terms of `censored_logp` one by one."""

import numpy as np
import pymc as pm
import pytest
from definitions import scipy_log_likelihood
from helpers import TRUTHS, assert_mean, field_sample
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.estimators.answers import arviz_adapter as az
from lifebayes.support.graphs import evaluated

FLUID = lb.datasets.load("insulating-fluid-progressive")
ROWS = {"time": [41, 90, 15, 26, 6, 9.5], "failed": [1, 0, 1, 1, 1, 0], "count": [1, 2, 1, 0, 1, 1]}
STRESS = np.array([-1, -1, 0, 0, 1, 1])


def bare(fit):
    """Its draws alone, as `pm.sample` would give them."""
    return az.inference_data(
        {
            "posterior": az.dataset(
                {n: (x.dims, x.values) for n, x in fit.idata.posterior.items()}, {}
            )
        }
    )


def regression(wrap=lambda logp: logp, pointwise=False):
    with pm.Model() as model:
        level, slope = pm.Normal("level", 3, 1), pm.Normal("slope")
        scale = pm.math.exp(level + slope * STRESS)
        logp = lb.censored_logp(ROWS, "weibull", pointwise=pointwise, shape=1.5, scale=scale)
        pm.Potential("life", wrap(logp))
    return model


@pytest.fixture(scope="module")
def draws():
    return bare(lb.fit_posterior(regression()))


def by_scipy(level, slope):
    law = stats.weibull_min(1.5, scale=np.exp(level[..., None] + slope[..., None] * STRESS))
    terms = np.where(ROWS["failed"], law.logpdf(ROWS["time"]), law.logsf(ROWS["time"]))
    return np.repeat(terms, ROWS["count"], axis=-1), law


def test_terms_of_every_kind_of_row_are_scipys():
    sample, values = field_sample("weibull", TRUTHS["weibull"]), TRUTHS["weibull"]
    frame, law = sample.to_frame(), stats.weibull_min(1.7, scale=3)
    each = [scipy_log_likelihood(law, frame[i : i + 1].assign(count=1)) for i in range(len(frame))]
    terms = evaluated(lb.censored_logp(sample, "weibull", pointwise=True, **values))
    assert terms == approx(np.repeat(each, frame["count"]))


@pytest.mark.parametrize(
    "make",
    [
        regression,
        lambda: regression().copy(),
        lambda: regression(pointwise=True),
        lambda: regression(lambda terms: 1 + terms.sum() - 2, pointwise=True),
    ],
)
def test_a_regression_gets_scipys_term_for_each_unit_in_its_order(draws, make):
    found = lb.extend_idata(draws, make())
    terms, law = by_scipy(draws.posterior["level"].values, draws.posterior["slope"].values)
    assert found.log_likelihood["time"].values == approx(terms)
    assert found.observed_data["time"].values.tolist() == [41, 90, 90, 15, 6, 9.5]
    failed = found.posterior_predictive["failed"].values
    for unit, row in ((1, 1), (5, 5)):  # a survivor is watched until its own time
        assert_mean((failed[..., unit] - law.cdf(ROWS["time"])[..., row]).ravel(), 0)
    assert not hasattr(draws, "log_likelihood")


def test_a_value_that_pm_do_sets_is_the_one_used():
    model = pm.do(regression(), {"slope": -1.0})
    found = lb.extend_idata(bare(lb.fit_posterior(model)), model)
    level = found.posterior["level"].values
    assert found.log_likelihood["time"].values == approx(by_scipy(level, -np.ones(level.shape))[0])


@pytest.mark.parametrize(
    ("build", "family", "options"),
    [
        (lb.models.power_lindley, "power-lindley", {"removals": "binomial"}),
        (lb.models.inverted_exponential, "gie", {}),
        (None, "weibull", {"priors": {"B10": "between(0.1,10)"}}),
        (None, "weibull", {"formula": "log(kv)"}),
        (None, "weibull", {"formula": "(1|kv)", "fix": {"shape": 0.8}}),
    ],
)
def test_a_builders_model_gets_the_groups_of_our_own_fit(build, family, options):
    sample = FLUID
    if "formula" in options:
        sample = lb.datasets.load("insulating-fluid-voltages", covariates=["kv"])
    model = build(sample, **options) if build else lb.models.lifetime(sample, family, **options)
    fit = lb.fit(sample, family, "mh", seed=1, **options)
    drawn = bare(fit)
    if fit.pooled:
        drawn.posterior["kv_offset"] = offsets(model, drawn.posterior)
    found = lb.extend_idata(drawn, model)
    for group in ("log_likelihood", "observed_data", "posterior_predictive"):
        assert found[group]["time"].values == approx(fit.idata[group]["time"].values)


def offsets(model, posterior):
    """The effects are a straight line in them."""
    from lifebayes.support.graphs import Vectorised

    effects, others = posterior["kv"], [x for x in model.free_RVs if x.name != "kv_offset"]
    line = Vectorised([*others, model["kv_offset"]], [model["kv"]])
    given = [posterior[x.name].values for x in others]
    zero, one = (line(*given, np.full(effects.shape, k))[0] for k in (0.0, 1.0))
    return (effects - zero) / (one - zero)


def test_each_of_several_potentials_has_its_own_variables():
    other = lb.datasets.load("insulating-fluid")
    fit = lb.stress_strength(FLUID, other, "exponential", "quadrature")
    found = lb.extend_idata(bare(fit), lb.models.stress_strength(FLUID, other, "exponential"))
    assert set(found.log_likelihood.data_vars) == {"stress_time", "strength_time"}


def test_draws_from_another_model_are_refused(draws):
    weibull = bare(lb.fit(FLUID, "weibull"))
    longer = lb.Sample.complete(100 * FLUID.ordered_failures())
    for idata, model, cause in [
        (draws, lb.models.lifetime(FLUID, "weibull"), "no draws of shape and scale"),
        (weibull, lb.models.lifetime(longer, "weibull"), "not from this model's posterior"),
        (regression(), draws, "takes the result of pm.sample"),
        (draws, "model", "must be a pm.Model"),
        (draws, regression(lambda logp: 1 - logp), "weighs or mixes"),
        (draws, regression(lambda logp: logp / 2), "weighs or mixes"),
        (draws, regression(lambda logp: pm.math.zeros(())), "no censored potential"),
    ]:
        with pytest.raises(lb.LifeBayesError, match=cause):
            lb.extend_idata(idata, model)


@pytest.mark.compiles
def test_arviz_takes_the_result_of_a_plain_sample():
    sample, arviz = lb.datasets.load("insulating-fluid"), az.arviz()
    models = {name: lb.models.lifetime(sample, name) for name in ("weibull", "log-logistic")}
    options = {"chains": 2, "cores": 1, "random_seed": 1, "progressbar": False}
    traces = {name: pm.sample(model=model, **options) for name, model in models.items()}
    found = {name: lb.extend_idata(traces[name], model) for name, model in models.items()}
    ours = arviz.loo(lb.fit(sample, "weibull").idata, pointwise=True)
    theirs = arviz.loo(found["weibull"], pointwise=True)
    key = "elpd" if hasattr(ours, "elpd") else "elpd_loo"
    assert getattr(theirs, key) == approx(getattr(ours, key), abs=0.4)
    assert set(arviz.compare(found).index) == set(models)
    plot = getattr(arviz, "plot_ppc_dist", None) or arviz.plot_ppc
    assert plot(found["weibull"], var_names=["time"]) is not None
    with pytest.raises(lb.LifeBayesError, match="log-density that its sampler recorded"):
        lb.extend_idata(traces["weibull"], models["log-logistic"])
