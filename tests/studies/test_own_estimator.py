import numpy as np
import pytest
from pytest import approx

import lifebayes as lb

STUDY = {"family": "exponential", "truth": {"scale": 2}, "plans": lb.plans.TypeII(12, 6)}


def rows(*methods, workers=1, **more):
    study = STUDY | {"methods": methods, "losses": "squared"} | more
    return lb.simulate(study, replicates=600, workers=workers).rows


def total(sample):
    times, _, counts = sample.rows()
    return times @ counts


def by_hand(sample):
    return {"scale": total(sample) / sample.failures}


def test_the_maximum_by_hand_scores_as_ours_does_for_any_workers():
    def by_hand(sample):
        return {"scale": sample.rows()[0] @ sample.counts / sample.plan.failures}

    found = rows(by_hand, "mle", quantities=["scale", "B10"], workers=2)
    assert [row["method"] for row in found] == ["by_hand"] * 2 + ["mle"] * 2
    assert [row["mse"] for row in found[:2]] == approx([row["mse"] for row in found[2:]])
    assert found[0]["no_interval"] is None


def test_it_may_take_the_loss_and_give_an_interval():
    from scipy.stats import invgamma

    def bayes(sample, loss):
        limits = total(sample) * invgamma.ppf([0.025, 0.975], 6)
        return {"scale": (total(sample) / (5 if str(loss) == "squared" else 6), *limits)}

    found = rows(bayes, "exact", losses=["squared", "entropy:1"])
    for key in ("risk", "length", "coverage"):
        assert [row[key] for row in found[:2]] == approx([row[key] for row in found[2:]])


def test_its_random_numbers_follow_the_seed():
    noisy = {"method": lambda sample, rng: {"scale": rng.exponential()}, "name": "guess"}
    assert rows(noisy) == rows(noisy)


def test_no_estimate_is_counted():
    (row,) = rows(lambda sample: by_hand(sample) if total(sample) > 12 else None)
    assert row["bias"] is None and 200 < row["no_estimate"] < 450


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda sample: 1 / 0, "raised ZeroDivisionError on a sample of 12 units"),
        (lambda sample: by_hand(sample) if total(sample) > 4 else [][0], "raised IndexError"),
        (lambda: 1, "raised TypeError"),
        (lambda sample: 2.0, "returned 2.0. It must return a mapping"),
        (lambda sample: {"scale": (2, 3, 1)}, r"\(estimate, lower, upper\)"),
        (lambda sample: {"scale": np.ones(2)}, r"\(estimate, lower, upper\)"),
        (lambda sample: {"scael": 1}, "Did you mean 'scale'"),
        (lambda sample: {"B10": 1}, "gives none of the quantities scale"),
    ],
)
def test_a_faulty_estimator_is_named_with_its_cause(function, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        rows(function)
