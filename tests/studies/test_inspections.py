import itertools

import numpy as np
import pytest
from helpers import assert_mean, assert_same_data
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.estimators.answers.chains import Sampling
from lifebayes.estimators.answers.losses import as_loss
from lifebayes.estimators.batches.batch import Request, fit_batch

PLAN = lb.plans.Inspections(12, [1, 2, 4])


def test_the_counts_found_are_multinomial():
    batch = PLAN.simulate_batch("gamma", {"shape": 2, "rate": 1}, 4000, seed=1)
    chances = np.diff(stats.gamma(2).cdf([0, 1, 2, 4, np.inf]))
    for counts, chance in zip(batch.table.count.T, chances, strict=True):
        assert_mean(counts, 12 * chance)
        assert_mean((counts - 12 * chance) ** 2, 12 * chance * (1 - chance))


def test_a_record_is_sorted_into_its_inspections_and_checked():
    sample = PLAN.record([0.5, 1, 3, 4])
    assert_same_data(sample, lb.Sample.from_intervals([0, 2, 4], [1, 4, None], [2, 2, 8]))
    assert PLAN.validate(lb.read(sample.to_frame())).plan is PLAN
    for attempt, cause in (
        (lambda: PLAN.record([5]), "after the deadline 4"),
        (lambda: PLAN.validate(lb.Sample.from_intervals([1], [4], [12])), "from 1 to 4 is neither"),
        (lambda: lb.plans.Inspections(5, [2, 1]), "increasing"),
        (lambda: lb.duration(PLAN, "exponential", {"scale": 1}), "ends at the last one, 4"),
    ):
        with pytest.raises(lb.LifeBayesError, match=cause):
            attempt()


def test_a_study_matches_a_sum_over_every_possible_outcome():
    def chances(scale):
        return np.diff(stats.expon(scale=scale).cdf([0, 1, 2, 4, np.inf]))

    scales = np.geomspace(0.1, 200, 2000)
    logs, errors, weights = np.log([chances(scale) + 1e-300 for scale in scales]), [], []
    for found in itertools.product(range(13), repeat=3):
        if 0 < sum(found) <= 12 and found[0] < 12:
            counts = [*found, 12 - sum(found)]
            errors.append(scales[(logs @ counts).argmax()] - 2)
            weights.append(stats.multinomial.pmf(counts, 12, chances(2)))
    study = {"family": "exponential", "truth": {"scale": 2}, "methods": "mle", "replicates": 4000}
    study["plans"] = {"units": 12, "inspections": [1, 2, 4]}
    row, _ = lb.simulate(study, progress=False, workers=1).rows
    assert abs(row["bias"] - np.average(errors, weights=weights)) < 4 * row["bias_se"]
    assert abs(row["mse"] - np.average(np.square(errors), weights=weights)) < 4 * row["mse_se"]


@pytest.mark.parametrize("method", ["mle", "quadrature"])
@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("weibull", {"shape": 2.5, "scale": 2.5}),
        pytest.param("exponential2", {"scale": 1.5, "mu": 0.9}, marks=pytest.mark.sweep),
    ],
)
def test_a_batch_gives_what_single_fits_give_and_refuses_the_same(method, family, truth):
    batch = PLAN.simulate_batch(family, truth, 25, seed=2)
    kind = "likelihood" if method == "mle" else "equal-tailed"
    request = Request(("scale",), (as_loss("squared"),), 0.95, kind)
    settings = Sampling(1, None, None, None, None)
    answers = fit_batch(lb.models.posterior(batch, family), method, request, settings)[0]
    for sample, (_, *limits) in zip(batch, answers.T, strict=True):
        try:
            alone = lb.fit(sample, family, method).interval("scale")
        except lb.NoEstimateError:
            alone = [np.nan] * 2
        assert limits == approx(alone, rel=5e-3, nan_ok=True), sample.to_frame()
