"""What every general method owes every family."""

import csv

import numpy as np
import pytest
from helpers import GOMPERTZ, REFERENCE, TRUTHS, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.estimators.answers import arviz_adapter
from lifebayes.estimators.methods import importance, metropolis_hastings
from lifebayes.models.core.mode import find_mode

FLUID = lb.datasets.load("insulating-fluid-progressive")


@pytest.mark.parametrize(
    "family",
    [*swept(lb.FAMILIES, lb.FAMILIES.keys() - {"generalized-gamma"}), GOMPERTZ],
    ids=lambda f: getattr(f, "name", f),
)
def test_every_family_runs_through_every_general_method(family):
    """The PyMC samplers run on three families here; the others' PyMC densities are tested apart."""
    truth, priors = (
        TRUTHS.get(family, {"a": 0.2, "b": 0.5}),
        {GOMPERTZ: {"b": "gamma(2,2)"}, "gompertz": {"shape": "between(0.001,5)"}}.get(family),
    )
    three = len(truth) == 3  # 60 failures leave these far from normal
    sample = lb.plans.Progressive("5,0*58,10").simulate(family, truth, seed=11)
    methods = [
        "mh",
        "importance",
        "lindley",
        "mle",
        *["nuts"] * (family in ("gamma", "lognormal", GOMPERTZ)),
    ]
    result = lb.compare_samplers(
        sample,
        family,
        priors=priors,
        methods=methods,
        at=2.0,
        seed=1,
        draws=5000 if three else 1500,
    )
    assert [problem for problem in result.problems if "R-hat" not in problem] == []
    grid = result.fits["quadrature"]
    for name, value in truth.items():
        low, high = grid.interval(name, 0.9999)
        assert low < value < high and low < result.fits["mle"].estimate(name) <= high
        if family not in ("exponential2", GOMPERTZ) and not three:
            assert (
                abs(result.fits["lindley"].estimate(name) - grid.estimate(name))
                < 0.5 * grid.estimates()[name].sd
            )
    first = lb.predict(grid, 5).intervals[0]
    assert 0 < first.lower < first.median < first.upper


@pytest.mark.parametrize(
    "row",
    list(csv.DictReader((REFERENCE / "survreg.csv").read_text().splitlines())),
    ids=lambda r: r["data"] + r["family"],
)
def test_mle_matches_survreg(row):
    fit = lb.fit(lb.datasets.load(row["data"]), row["family"].replace("logl", "log-l"), "mle")
    location, scale, se_location, se_log_scale, height = map(float, list(row.values())[2:])
    z = stats.norm.ppf([0.025, 0.5, 0.975])
    expected = {"mu": location + z * se_location, "sigma": scale * np.exp(z * se_log_scale)}
    expected |= {"scale": np.exp(expected["mu"]), "shape": 1 / expected["sigma"][::-1]}
    assert fit.diagnostics["log_likelihood"] == approx(height)
    for name in fit.posterior.names:
        lower, upper = fit.interval(name, kind="log-wald")
        assert [lower, fit.estimate(name), upper] == approx(expected[name], rel=1e-5)


@pytest.mark.parametrize(
    ("family", "name", "prior", "fix"),
    [
        ("exponential", "scale", "inverse-gamma(2,5)", {}),
        ("exponential2", "scale", "log-flat", {"mu": 0.1}),
        ("rayleigh", "lam", "gamma(2,30)", {}),
        ("rayleigh2", "lam", "flat", {"mu": 0.1}),
        ("weibull", "scale", "log-flat", {"shape": 1.4}),
        ("gie", "alpha", "gamma(2,1)", {"lam": 1.0}),
        ("burr12", "k", "gamma(2,1)", {"c": 1.2}),
        ("gamma", "rate", "gamma(2,1)", {"shape": 0.7}),
        ("frechet", "lam", "gamma(2,1)", {"alpha": 0.7}),
        ("generalized-exponential", "alpha", "gamma(2,1)", {"lam": 0.1}),
        ("exponentiated-rayleigh", "alpha", "gamma(2,1)", {"lam": 0.001}),
        ("lognormal", "mu", "normal(1,2)", {"sigma": 1.5}),
        ("lognormal", "sigma", "log-flat", {"mu": 1.5}),
    ],
)
def test_exact_matches_quadrature_in_every_conjugate_case(family, name, prior, fix):
    sample = lb.datasets.load("insulating-fluid")
    exact, grid = (
        lb.fit(sample, family, m, priors={name: prior}, fix=fix) for m in ("exact", "quadrature")
    )
    for loss in ("squared", "linex:0.1", *["entropy:1.5"] * (name != "mu")):
        assert exact.estimate(name, loss) == approx(grid.estimate(name, loss), rel=1e-6)
    assert exact.interval(name, 0.9, "equal-tailed") == approx(
        grid.interval(name, 0.9, "equal-tailed"), rel=1e-4
    )


def test_derived_quantities_match_scipys_inverse_gamma():
    fit, law = lb.fit(FLUID, "exponential", "quadrature"), stats.invgamma(8, scale=72.69)
    limits = law.ppf([0.025, 0.975])
    expected = {
        "mean_life": limits,
        "B10": -np.log(0.9) * limits,
        "reliability(3)": np.exp(-3 / limits),
        "hazard(3)": 1 / limits[::-1],
    }
    for name, values in expected.items():
        assert fit.interval(name, 0.95, "equal-tailed") == approx(values, rel=1e-4)
    assert fit.estimate("reliability(3)") == approx((72.69 / 75.69) ** 8)
    lower, upper = fit.interval("scale", kind="hpd")
    assert law.pdf(lower) == approx(law.pdf(upper), rel=2e-3)


def _calibration(kind, size, rng):
    """True values drawn from the priors, and the posterior of a test simulated at each."""
    plan = lb.plans.Progressive("2,0*8,3")
    first, second = rng.gamma(6, 1 / 4, (2, size))
    priors = ["gamma(6,4)"] * 2
    if (
        kind == "gibbs"
    ):  # a threshold's prior is cut at the first failure, which the likelihood does anyway
        second, priors[1] = rng.uniform(0, 2, size), "uniform(0,2)"
    family = lb.FAMILIES[{"gibbs": "rayleigh2", "importance": "gie"}.get(kind, "power-lindley")]
    batch = plan.draw(
        family,
        dict(zip(family.parameters, (first[:, None], second[:, None]), strict=True)),
        size,
        rng,
    )
    return np.column_stack([first, second]), lb.models.posterior(
        batch, family, priors=dict(zip(family.parameters, priors, strict=True))
    )


@pytest.mark.parametrize("kind", ["paper", "log", "gibbs", "importance"])
def test_simulation_based_calibration_of_the_hand_derived_samplers(kind):
    rng = np.random.default_rng(7)
    truth, posterior = _calibration(kind, 600, rng)
    if kind == "importance":
        u, log_weights = importance.paper_proposal(posterior, 1500, rng)
        weights = np.exp(log_weights - log_weights.max(axis=0))[..., None]
        shares = (weights * (posterior.constrain(u) < truth)).sum(axis=0) / weights.sum(axis=0)
    else:
        u, notes, _ = metropolis_hastings.sample(
            posterior, [find_mode(posterior)], (1, 950), 200, None if kind == "gibbs" else kind, rng
        )
        assert ("Gibbs" in notes[0]) == (kind == "gibbs")
        shares = (
            (posterior.constrain(u[0, ::50]) < truth).sum(axis=0) + rng.random(truth.shape)
        ) / 20
    for column in shares.T:
        assert stats.kstest(column, "uniform").pvalue > 0.002
        assert stats.kstest(2 * np.abs(column - 0.5), "uniform").pvalue > 0.002


SCALED = {"weibull": "scale", "log-logistic": "scale", "exponential2": "mu", "rayleigh2": "mu"}


@given(
    st.sampled_from([n for n in lb.FAMILIES if n not in ("power-lindley", "lindley", "burr12")]),
    st.floats(-6, 9),
    st.sampled_from(["mle", "quadrature"]),
)
def test_changing_the_unit_scales_the_b_life(family, power, method):
    sample = lb.datasets.load("carbon-hybrid-stress")
    times, failed, counts = sample.rows()
    scaled = lb.Sample.from_status(times * 10**power, failed, counts)
    first, second = (lb.fit(each, family, method).median("B10") for each in (sample, scaled))
    assert second == approx(first * 10**power, rel=1e-4, abs=0)


def test_idata_has_a_log_likelihood_term_for_every_unit():
    fit = lb.fit(FLUID, "weibull", "mh", seed=1, draws=4000, chains=8)
    terms = fit.idata.log_likelihood["time"].values
    assert terms.shape == (8, 4000, 19)
    assert terms.sum(axis=-1) == approx(
        lb.log_likelihood(FLUID, "weibull", shape=fit.draws("shape"), scale=fit.draws("scale"))
    )
    assert arviz_adapter.arviz().summary(fit.idata).shape[0] == 2


def test_a_short_run_warns_and_a_method_that_does_not_apply_names_those_that_do():
    with pytest.warns(lb.LifeBayesWarning, match="has not converged"):
        lb.fit(FLUID, "weibull", "mh", seed=1, draws=100, chains=2)
    with pytest.raises(lb.LifeBayesError, match=r"These do: nuts.*quadrature"):
        lb.fit(FLUID, "weibull", "exact")


def test_a_fit_warns_when_its_sampler_disagrees_with_quadrature(monkeypatch):
    honest = metropolis_hastings.random_walk
    monkeypatch.setattr(
        metropolis_hastings,
        "random_walk",
        lambda density, *rest: honest(lambda u: 0.8 * density(u), *rest),
    )
    with pytest.warns(lb.LifeBayesWarning, match="disagrees with quadrature"):
        lb.fit(lb.datasets.load("bank-waiting"), "weibull", "mh", seed=1)


def test_ctrl_c_in_one_metropolis_chain_stops_them_all():
    from lifebayes.estimators.geometry.reparameterization import reparameterize
    from lifebayes.estimators.methods import pymc_adapter

    posterior, steps = lb.models.posterior(FLUID, "exponential"), []
    mapping = reparameterize(posterior)

    def advance(_):
        steps.append(1)
        if len(steps) == 150:
            raise KeyboardInterrupt

    model = pymc_adapter.whitened(posterior, mapping, "metropolis")
    values = pymc_adapter.inputs(posterior, mapping)
    with pytest.raises(KeyboardInterrupt):
        options = {"chains": 4, "draws": 500, "tune": 100, "random_seed": 1}
        model.sample_metropolis(values, lambda n, rng: np.zeros((n, 1)), advance, **options)
    assert len(steps) == 150


def test_nuts_on_enough_data_to_share_the_cores_matches_the_closed_form():
    sample = lb.plans.Complete(2000).simulate("exponential", {"scale": 3}, seed=1)
    first, second = (lb.fit(sample, "exponential", seed=1, draws=500) for _ in range(2))
    assert abs(first.estimate("scale") - sample.failure_times.sum() / 1999) < 4 * first.mcse(
        "scale"
    )
    assert np.array_equal(first.draws("scale"), second.draws("scale"))


def test_each_chain_of_nuts_has_a_start_of_its_own(monkeypatch):
    from lifebayes.estimators.methods import pymc_adapter

    sample, drawn = pymc_adapter.Whitened.sample_nuts, set()

    def watched(self, values, starts, *rest, **options):
        def recorded(count, rng):
            drawn.update(map(tuple, points := starts(count, rng)))
            return points

        return sample(self, values, recorded, *rest, **options)

    monkeypatch.setattr(pymc_adapter.Whitened, "sample_nuts", watched)
    lb.fit(FLUID, "exponential", "nuts", seed=1, chains=8, draws=500)
    assert len(drawn) >= 8
