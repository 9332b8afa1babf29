"""With two or three units, each spread between them makes a funnel with a long tail."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from wear import Truth

import lifebayes as lb
from lifebayes.estimators.geometry.reparameterization import reparameterize
from lifebayes.estimators.methods.importance import adaptive_proposal


def readings(units, start_sd, seed):
    truth = Truth(start=20, start_sd=start_sd, noise_sd=0.05)
    return lb.degradation.read(truth.simulate(np.random.default_rng(seed), units))


def test_the_map_through_a_second_funnel_has_the_jacobian_of_finite_differences():
    posterior = lb.models.degradation_posterior(readings(2, 0.4, 0), 10)
    mapping, rng = reparameterize(posterior), np.random.default_rng(0)
    assert mapping.charts[0]["funnel1"] == approx([0.95, 0, 0, 0, 0], abs=0.05)
    z, steps = rng.normal(0, 1.5, (20, 5)), 1e-5 * np.eye(5)
    high, low = (mapping.coordinates(posterior, z[:, None] + x, rng) for x in (steps, -steps))
    factor = mapping.density_of(posterior)(z)
    factor -= posterior.log_density(mapping.coordinates(posterior, z, rng))
    assert np.ptp(factor - np.linalg.slogdet(high - low)[1]) < 1e-5


def test_coordinates_apart_weigh_a_long_tail_as_scipy_does():
    laws = stats.loggamma(0.3), stats.norm(1, 2)
    u, log_weights = adaptive_proposal(
        lambda u: sum(law.logpdf(u[..., k]) for k, law in enumerate(laws)),
        np.zeros(2),
        np.eye(2),
        40_000,
        np.random.default_rng(0),
        3.0,
        apart=True,
    )
    weights = special.softmax(log_weights)
    for p in (0.025, 0.5, 0.975):
        below = u < [law.ppf(p) for law in laws]
        errors = np.linalg.norm(weights[:, None] * (below - p), axis=0)
        assert np.all(np.abs(weights @ below - p) < 4 * errors)


@pytest.mark.parametrize(("units", "start_sd"), [(2, 0.4), (2, 1e-9), (3, 1e-9)])
def test_the_default_needs_no_compiled_sampler(units, start_sd):
    found = lb.degradation.fit(readings(units, start_sd, 1), 10)
    assert (found.method, found.checked_by) == ("importance", "short Metropolis chains")
    assert not found.problems


def test_one_unit_does_not_speak_for_others_without_saying_so():
    report = lb.report(lb.degradation.fit(readings(1, 0.4, 0), 10))
    assert "If all units are just like the one that was read: 10% of" in str(report)
