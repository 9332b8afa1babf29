"""Pooled groups, against closed forms and against sums over their effects."""

import numpy as np
import pytest
from covariates import Test, worst_gap
from helpers import REFERENCE, compiled, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import lifebayes as lb

pytestmark = pytest.mark.filterwarnings("ignore:Quadrature cannot handle")


def lots(count, size, family="weibull", p=0, spread=0.5, steps=False, **watching):
    rng, index = np.random.default_rng(count), np.repeat(np.arange(count), size)
    test = Test(family, rng.integers(-1, 2, (len(index), p)) * 1.0, index, steps)
    truth = np.array([0.6, 0, *[-0.5] * p, np.log(spread)])
    return test.simulate(truth, rng, rng.normal(0, spread, count)[index], **watching), truth


@given(
    st.sampled_from(["weibull", "lognormal", "log-logistic"]),
    st.sampled_from([{}, {"end": 0.3}, {"end": 2, "visits": 3}, {"entry": 0.3}, {"steps": True}]),
    st.floats(-1, 2),
    st.floats(-6, 0),
    st.floats(-1, 1),
)
def test_the_effects_are_integrated_out_as_a_dense_sum_does(family, watching, shape, spread, shift):
    test, _ = lots(4, 3, family, 1, **watching)
    posterior = lb.models.posterior(test.sample(), family, **test.arguments)
    spread, u = spread - max(shape, 0) / 2 * (spread > -1), posterior.start()
    u[posterior.names.index(test.names[0])], u[-1] = (
        shape * (-1 if family == "lognormal" else 1),
        spread,
    )
    u[-2] = shift
    theta = np.array([posterior.values_of(name, u) for name in test.names])
    theta[[0, -1]] = np.log(theta[[0, -1]])
    z = np.arange(-60, 60, 0.02)[:, None]
    expected = (special.logsumexp(test.by_lot(theta, z), axis=0) + np.log(0.02)).sum()
    if expected > -300:  # farther out, brute force's survivals underflow
        assert posterior.log_likelihood(u) == approx(expected, abs=1e-4)


@pytest.mark.parametrize("spread", [1.0, 0.001])
def test_the_mle_of_balanced_lognormal_lots_is_the_analysis_of_variances(spread):
    test, _ = lots(7, 40, "lognormal", spread=spread)
    logs = np.log(test.rows[:, 0]).reshape(7, 40)
    within, between = logs.var(axis=1, ddof=1).mean(), logs.mean(axis=1).var()
    assert (between > within / 40) == (spread == 1)
    sigma, sd = (within, between - within / 40) if spread == 1 else (logs.var(), 0)
    fit = lb.fit(test.sample(), "lognormal", "mle", formula="(1|lot)")
    assert [fit.estimate(n) for n in ("mu", "sigma", "lot_sd")] == approx(
        [logs.mean(), sigma**0.5, sd**0.5], abs=1e-5
    )
    assert fit.interval("mu")[0] < logs.mean()


def test_each_lots_effect_and_a_new_lots_life_are_normal_when_the_rest_is_known():
    test, _ = lots(5, 3, "lognormal")
    means, fix = np.log(test.rows[:, 0]).reshape(5, 3).mean(axis=1), {"sigma": 1.0, "lot_sd": 0.7}
    fit = lb.fit(
        test.sample(), "lognormal", "quadrature", formula="(1|lot)", fix=fix, b_lives=50, seed=1
    )
    each, levels = 0.49 + 1 / 3, np.array([0.025, 0.5, 0.975])
    weight, of_mu = 0.49 / each, each / 5
    laws = {
        "0": stats.norm(
            means.mean() + weight * (means[0] - means.mean()),
            np.sqrt(weight / 3 + (1 - weight) ** 2 * of_mu),
        ),
        "(new)": stats.norm(means.mean(), np.sqrt(0.49 + of_mu)),
    }
    for label, law in laws.items():
        reached = law.cdf(np.log(fit.groups[label].quantile("B50", levels)))
        assert np.all(np.abs(reached - levels) < 4 * np.sqrt(levels * (1 - levels) / 4000))
    unit = stats.norm(means.mean(), np.sqrt(1.49 + of_mu))
    (row,) = lb.predict(fit, 1).intervals
    assert unit.cdf(np.log([row.lower, row.median, row.upper])) == approx(levels, abs=0.005)


@pytest.mark.parametrize("method", [compiled("nuts"), *swept(["importance"], [])])
def test_the_posterior_of_lots_with_three_units_matches_brute_force(method):
    test, truth = lots(6, 3, end=2.5)
    fit = lb.fit(test.sample(), "weibull", method, formula="(1|lot)", seed=1)
    theta, weights = test.posterior(truth, draws=5000)
    assert not fit.problems and worst_gap(fit, test, theta, weights, 0.0)[0] < 4
    z = np.arange(-6, 6, 0.1)
    given = special.softmax([test.by_lot(theta, each)[:, 0] for each in z], axis=0)
    expected = weights @ (z @ given * np.exp(theta[:, -1]))
    assert fit.estimate("lot[0]") == approx(
        expected, abs=4 * fit.estimates("lot[0]")["lot[0]"].sd / 30
    )


@pytest.mark.sweep
@pytest.mark.parametrize(("count", "size"), [(6, 3000), (300, 3)])
def test_nuts_samples_cleanly_and_agrees_with_the_integrated_posterior(count, size):
    fit = lb.fit(lots(count, size)[0].sample(), "weibull", "nuts", formula="(1|lot)", seed=1)
    assert not fit.problems and fit.checked_by == "importance sampling"
    assert fit.solution.ess > 1000 and f"lot[{count - 1}]" in fit.diagnostics["r_hat"]


@pytest.mark.compiles
def test_the_pymc_model_keeps_the_effects_with_their_normal_prior():
    import pymc as pm

    priors = {"shape": "between(1,3)", "scale": "between(0.5,2)"}
    model = lb.models.lifetime(lots(6, 3)[0].sample(), "weibull", formula="(1|lot)", priors=priors)
    assert model.coords[model.named_vars_to_dims["lot"][0]] == tuple("012345")
    effects, spread = pm.draw([model["lot"], model["lot_sd"]], 500, random_seed=1)
    assert stats.kstest((effects / spread[:, None]).ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize(
    ("size", "priors", "cause"),
    [(1, {}, "no group has two failures"), (3, {"lot_sd": "log-flat"}, "cannot rule out zero")],
)
def test_an_improper_pooled_posterior_is_refused(size, priors, cause):
    with pytest.raises(lb.NoEstimateError, match=cause):
        lb.fit(lots(8, size)[0].sample(), "weibull", formula="(1|lot)", priors=priors)


def test_a_saved_pooled_fit_opens_with_its_own_effects():
    import xarray as xr

    path = REFERENCE / "fit-pooled.nc"
    fit, stored = lb.load(path), xr.load_dataset(path, group="posterior", engine="h5netcdf")
    for name in ("lot", "scale", "x", "lot_sd"):
        assert fit.draws(name) == approx(stored[name].values, rel=1e-12)
    life = (
        stored.scale
        * np.exp(0.25 * stored.x + stored.lot.sel(lot_dim="2"))
        * (-np.log(0.9)) ** (1 / stored["shape"])
    )
    assert fit.at(x=0.25, lot=2).median("B10") == approx(float(life.median()), rel=1e-4)


def test_the_fit_at_one_lot_has_plots_and_a_report():
    import matplotlib.pyplot as plt

    there = lb.fit(lots(12, 4)[0].sample(), "weibull", "mle", formula="(1|lot)", seed=1).at(lot=3)
    assert (
        lb.plots.probability_paper(there)
        .get_legend_handles_labels()[1][-1]
        .startswith("use: lot=3")
    )
    assert lb.report(there).verdict.startswith("At lot=3, 10% of units")
    plt.close("all")
