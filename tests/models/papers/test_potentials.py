"""Each paper's hand-written model against the description that every other method uses."""

from functools import partial

import numpy as np
import pytensor
import pytest
from helpers import VAGUE, field_sample
from pytest import approx
from scipy import stats

import lifebayes as lb

AIRCRAFT = lb.datasets.load("aircraft-7912-scheme-1")
FLUID = lb.datasets.load("insulating-fluid-progressive")
BINOMIAL = lb.Sample.progressive(FLUID.failure_times, FLUID.removals, binomial=True)
FIELD = field_sample("weibull", {"shape": 2, "scale": 3}, 30)
EARLY_LOSSES = lb.Sample.from_status([0, 0.2, 1, 1, 2.5, 4], [0, 0, 1, 1, 1, 0], [2, 3, 1, 1, 1, 4])
CARBON = tuple(lb.datasets.load(f"carbon-hybrid-{name}") for name in ("stress", "strength"))
UNCOMPILED = pytensor.compile.Mode("py", "fast_compile")


RENAMED = {"stress_lam": "lam", "strength_lam": "alpha", "stress_mu": "mu1", "strength_mu": "mu2"}


def two_rayleighs(stress, strength, common="mu", priors=None, fix=None):
    priors = {name: priors[own] for name, own in RENAMED.items() if own in (priors or {})}
    return lb.models.stress_strength_posterior(
        stress, strength, "rayleigh2", common=common, priors=priors, fix=fix
    )


DESCRIPTIONS = {
    "power_lindley": partial(lb.models.posterior, family="power-lindley"),
    "inverted_exponential": partial(lb.models.posterior, family="gie"),
    "hierarchical_rayleigh": lb.models.hierarchical_posterior,
    "exponential_shrinkage": lb.models.shrinkage_posterior,
    "rayleigh_stress_strength": two_rayleighs,
}
SAMPLES = {"planned": FLUID, "binomial": BINOMIAL, "field": FIELD, "early losses": EARLY_LOSSES}
OPTIONS = [
    ("power_lindley", [AIRCRAFT], {"priors": VAGUE | {"p": "beta(2,3)"}, "removals": "binomial"}),
    ("power_lindley", [BINOMIAL], {"removals": "fixed", "fix": {"alpha": 0.6}}),
    ("power_lindley", [BINOMIAL], {"fix": {"p": 0.2}}),
    ("power_lindley", [AIRCRAFT], {"priors": {"B10": "between(1,9)"}}),
    ("power_lindley", [AIRCRAFT], {"priors": {"beta": "gamma(2,b)", "b": "uniform(1,30)"}}),
    ("inverted_exponential", [lb.datasets.load("transceiver-case-3")], {}),
    ("inverted_exponential", [FLUID], {"priors": {"alpha": "gamma(2,1)"}, "fix": {"lam": 1.3}}),
    ("inverted_exponential", [FLUID], {"priors": {"B10": "between(0.1,2)"}}),
    ("hierarchical_rayleigh", [FLUID], {"c": 200}),
    ("exponential_shrinkage", [FLUID], {"guess": 7, "prior": "hartigan"}),
    ("exponential_shrinkage", [FLUID], {"guess": 7, "p": 2, "threshold": 0.1}),
    ("rayleigh_stress_strength", CARBON, {"priors": {"lam": "gamma(2,3)"}}),
    ("rayleigh_stress_strength", CARBON, {"fix": {"mu": 1}}),
    ("rayleigh_stress_strength", CARBON, {"common": ()}),
    ("rayleigh_stress_strength", CARBON[::-1], {"common": ()}),
    ("rayleigh_stress_strength", CARBON, {"common": "lam"}),
]


def assert_same_density(builder, samples, options):
    """Both take the same coordinates, and may differ by a constant."""
    model = getattr(lb.models, builder)(*samples, **options)
    described = DESCRIPTIONS[builder](*samples, **options)
    keys = [model.rvs_to_values[model[RENAMED.get(name, name)]].name for name in described.names]
    assert len(keys) == len(model.free_RVs)
    u = described.start() + np.random.default_rng(0).normal(0, 0.5, (6, len(keys)))
    points = [dict(zip(keys, each, strict=True)) for each in u]
    logp, expected = model.compile_logp(mode=UNCOMPILED), described.log_density(u)
    assert np.isfinite(expected).all() and np.ptp(expected) > 0.01
    assert np.diff([logp(point) for point in points]) == approx(np.diff(expected), abs=1e-8)


@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("builder", DESCRIPTIONS)
def test_the_density_is_the_descriptions_for_every_kind_of_sample(builder, kind):
    strength = CARBON[1:] if builder == "rayleigh_stress_strength" else ()
    assert_same_density(builder, [SAMPLES[kind], *strength], {})


@pytest.mark.parametrize(("builder", "samples", "options"), OPTIONS)
def test_the_density_is_the_descriptions_under_every_option(builder, samples, options):
    assert_same_density(builder, samples, options)


@pytest.mark.parametrize(("mu1", "mu2"), [(0.3, 1.1), (1.1, 0.3), (0.7, 0.7)])
def test_the_reliability_matches_scipys_integral(mu1, mu2):
    model = lb.models.rayleigh_stress_strength(*CARBON, common=())
    values = {"lam": 0.8, "alpha": 2.5, "mu1": mu1, "mu2": mu2}
    stress, strength = stats.rayleigh(mu1, 1.6**-0.5), stats.rayleigh(mu2, 5**-0.5)
    ours = model["reliability"].eval({model[n]: x for n, x in values.items()}, mode=UNCOMPILED)
    assert ours == approx(stress.expect(strength.sf), rel=1e-7)
