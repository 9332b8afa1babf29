"""When to replace: against closed forms, SciPy, a brute-force posterior and plain simulation."""

import numpy as np
import pandas as pd
import pytest
from helpers import TRUTHS, swept
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from repair_logs import after, fleet
from scipy import integrate, optimize, special, stats
from wear import Truth

import lifebayes as lb

COSTS = {"planned_cost": 1, "failure_cost": 8}
TIMES = np.array([410, 620, 890, 890, 1150, 1380.0])
SIX = lb.Sample.from_status([*TIMES, 1500], [1] * 6 + [0], [1] * 6 + [4])


def known(family="weibull", params=None, **more):
    params = params or {"shape": 2.5, "scale": 1000}
    return lb.replace(family=family, params=params, **COSTS | more)


def age_cost(survival, age, planned=1, failure=8):
    uptime = integrate.quad(survival, 0, age, epsabs=0, epsrel=1e-10, limit=200)[0]
    return (failure - (failure - planned) * survival(age)) / uptime


def lowest(cost, low, high):
    ages = np.geomspace(low, high, 40)
    k = np.argmin(list(map(cost, ages)))
    ends = ages[[max(k - 1, 0), min(k + 1, 39)]]
    found = optimize.minimize_scalar(cost, bounds=ends, options={"xatol": 1e-8 * ages[k]})
    return found.x, found.fun


# Known parameters


@pytest.mark.parametrize(
    ("family", "params", "law"),
    [
        ("weibull", {"shape": 2.5, "scale": 1000}, stats.weibull_min(2.5, scale=1000)),
        ("weibull", {"shape": 1.2, "scale": 3e-7}, stats.weibull_min(1.2, scale=3e-7)),
        ("weibull", {"shape": 300, "scale": 1e9}, stats.weibull_min(300, scale=1e9)),
        ("lognormal", {"mu": 5, "sigma": 0.5}, stats.lognorm(0.5, scale=np.exp(5))),
        ("gamma", {"shape": 3, "rate": 0.01}, stats.gamma(3, scale=100)),
        ("log-logistic", {"shape": 3, "scale": 7}, stats.fisk(3, scale=7)),
        ("weibull3", {"shape": 2, "scale": 50, "mu": 200}, stats.weibull_min(2, 200, 50)),
    ],
)
def test_age_replacement_matches_scipy(family, params, law):
    found = known(family, params)
    age, rate = lowest(lambda t: age_cost(law.sf, t), *law.ppf([1e-5, 0.999]))
    assert (found.age, found.cost_rate) == approx((age, rate), rel=1e-4)
    assert found.run_to_failure == approx(8 / law.mean(), rel=1e-5)
    assert found.saving.expected == approx(1 - rate * law.mean() / 8, abs=1e-5)
    assert found.best.failures == approx(law.cdf(found.age), rel=1e-6)
    assert [age_cost(law.sf, t) for t in found.near_best] == approx([1.02 * rate] * 2, rel=1e-4)


@pytest.mark.parametrize("family", swept(TRUTHS, ("gie", "gompertz", "gumbel")))
def test_every_family_costs_what_its_survival_function_says(family):
    found, law = known(family, TRUTHS[family], failure_cost=30, at=1.5), lb.FAMILIES[family]
    expected = age_cost(lambda t: np.exp(law.logsf(t, TRUTHS[family])), 1.5, failure=30)
    assert found.others[0].cost_rate.expected == approx(expected, rel=1e-5)
    assert found.run_to_failure == approx(30 / law.mean_life(TRUTHS[family]), rel=1e-4)


@given(st.floats(1.1, 12), st.floats(-20, 20), st.floats(-6, 3))
def test_a_weibulls_overhaul_age_is_the_closed_form(shape, log_scale, log_ratio):
    scale, ratio = np.exp([log_scale, log_ratio])
    found = known("power-law", {"shape": shape, "scale": scale}, planned_cost=ratio, failure_cost=1)
    age = scale * (ratio / (shape - 1)) ** (1 / shape)
    assert found.policy == "overhaul" and found.run_to_failure == np.inf
    assert found.age == approx(age, rel=1e-4)
    assert found.cost_rate == approx(ratio * shape / (shape - 1) / age, rel=1e-7)


def test_block_replacement_matches_the_renewal_function_of_two_stages():
    def cost(t):
        return (1 + 8 * (t / 2 - (1 - np.exp(-2 * t)) / 4)) / t

    found = known("gamma", {"shape": 2, "rate": 1}, policy="block", at=[0.05, 3, 40])
    assert (found.age, found.cost_rate) == approx(lowest(cost, 0.1, 10), rel=2e-4)
    assert [x.cost_rate.expected for x in found.others] == approx(
        cost(np.array([0.05, 3, 40])), rel=1e-4
    )


@pytest.mark.parametrize("policy", ["age", "block", "overhaul"])
@pytest.mark.parametrize("shape", [0.3, 0.9, 1.0])
def test_without_wear_it_is_best_to_run_to_failure(policy, shape):
    found = known(params={"shape": shape, "scale": 50}, policy=policy, failure_cost=1e5)
    assert (found.age, found.saving, found.near_best, found.chance_it_pays) == (None, None, None, 0)
    limit = 0 if policy == "overhaul" and shape < 1 else 1e5 / 50 / special.gamma(1 + 1 / shape)
    assert found.cost_rate == found.run_to_failure == approx(limit, rel=1e-3)
    assert lb.report(found).verdict.startswith("Run to failure")


def test_units_that_never_fail_count_unless_they_are_very_few():
    def with_share(fraction):
        return known("limited(weibull)", {"shape": 2.5, "scale": 1000, "fraction": fraction})

    assert with_share(1 - 1e-5).age == approx(known().age, rel=1e-4)
    assert (with_share(0.9).age, with_share(0.9).cost_rate) == (None, 0)
    assert "never fail" in lb.report(with_share(0.9)).meaning


@given(st.floats(1.5, 8), st.floats(3, 1e4), st.floats(-30, 30))
def test_the_unit_of_time_changes_nothing_and_age_beats_block(shape, cost, log_scale):
    one, other = (
        known(params={"shape": shape, "scale": x}, failure_cost=cost)
        for x in np.exp([0, log_scale])
    )
    assert other.age == approx(one.age * np.exp(log_scale), rel=1e-4)
    block = known(params={"shape": shape, "scale": 1}, failure_cost=cost, policy="block")
    assert one.cost_rate <= block.cost_rate * (1 + 1e-6) <= one.run_to_failure * (1 + 2e-6)


def test_a_b_life_stands_for_the_scale():
    b10 = stats.weibull_min(2.5, scale=1000).ppf(0.1)
    assert known(params={"shape": 2.5, "b10": b10}).age == approx(known().age)


# Each policy, run


def assert_rate(costs, lengths, expected):
    """Within four standard errors of a ratio."""
    rate = costs.sum() / lengths.sum()
    assert abs(rate - expected) < 4 * stats.sem(costs - rate * lengths) / lengths.mean()


def test_age_replacement_and_downtime_match_a_simulation():
    lives = 1000 * np.random.default_rng(1).weibull(2.5, 400_000)
    found = known()
    assert_rate(np.where(lives < found.age, 8, 1), np.minimum(lives, found.age), found.cost_rate)
    slow = known(planned_cost=None, failure_cost=None, planned_downtime=20, failure_downtime=160)
    down = np.where(lives < slow.age, 160, 20)
    assert_rate(down, down + np.minimum(lives, slow.age), slow.cost_rate)
    assert slow.age == approx(found.age, rel=1e-5)
    assert slow.numbers()["availability"] == 1 - slow.cost_rate


@pytest.mark.parametrize(("shape", "age"), [(2.5, 400), (2.5, 6000), (0.6, 2000), (9, 1500)])
def test_block_replacement_matches_a_simulation(shape, age):
    ends = 1000 * np.random.default_rng(2).weibull(shape, (100_000, 24)).cumsum(axis=1)
    assert ends[:, -1].min() > age
    (found,) = known(params={"shape": shape, "scale": 1000}, policy="block", at=age).others
    assert_rate(1 + 8 * (ends < age).sum(axis=1), np.full(len(ends), age), found.cost_rate.expected)


@pytest.mark.parametrize("repair", ["minimal", "perfect", "kijima-1", "kijima-2"])
def test_an_overhaul_matches_a_simulation_of_its_repairs(repair):
    log = lb.repairs.read(fleet(3, 15, 2.5, repair=repair, q=0.6))
    fit = lb.repairs.fit(log, "weibull", "mle", repair=repair)
    found, rng = lb.replace(fit, **COSTS, plug_in=True, at=40), np.random.default_rng(4)
    shape, scale = fit.median("shape"), fit.median("scale")
    q = fit.median("q") if "kijima" in repair else 0.0
    virtual, ages = np.zeros(100_000), [np.zeros(100_000)]
    while ages[-1].min() < 40:
        spent = (virtual / scale) ** shape + rng.exponential(size=100_000)
        gap = scale * spent ** (1 / shape) - virtual
        virtual, ages = after(repair, q, virtual, gap), [*ages, ages[-1] + gap]
    for option in (found.best, *found.others):
        counts = (np.array(ages[1:]) < option.age).sum(axis=0)
        assert_rate(1 + 8 * counts, np.full(len(counts), option.age), option.cost_rate.expected)
    rivals = [(1 + 8 * (np.array(ages[1:]) < t).sum(axis=0).mean()) / t for t in range(5, 40, 2)]
    assert found.cost_rate < 1.01 * min(rivals)
    if "kijima" in repair:
        with pytest.raises(lb.LifeBayesError, match="limit of 1,000"):
            lb.replace(fit, planned_cost=1e6, failure_cost=1, plug_in=True)


# Uncertain parameters


@pytest.fixture(scope="module")
def posterior():
    """A Weibull's under flat priors on the logs, by brute force."""
    shape, scale = np.meshgrid(np.geomspace(0.15, 12, 500), np.geomspace(300, 3e6, 700))
    shape, scale = shape.ravel(), scale.ravel()
    logs = stats.weibull_min.logpdf(TIMES[:, None], shape, scale=scale).sum(axis=0)
    weights = special.softmax(logs - 4 * (1500 / scale) ** shape)
    kept = weights > 1e-11
    return shape[kept], scale[kept], weights[kept] / weights[kept].sum()


def weibull_costs(age, shape, scale):
    """With replacement at that age, and without."""
    mean, spent = scale * special.gamma(1 + 1 / shape), (age / scale) ** shape
    return (8 - 7 * np.exp(-spent)) / (mean * special.gammainc(1 / shape, spent)), 8 / mean


def test_six_failures_match_a_brute_force_posterior(posterior):
    *values, weights = posterior
    found = lb.replace(lb.fit(SIX), **COSTS)
    age, rate = lowest(lambda t: weibull_costs(t, *values)[0] @ weights, 200, 3000)
    planned, unplanned = weibull_costs(age, *values)
    assert (found.age, found.cost_rate) == approx((age, rate), rel=1e-3)
    assert found.run_to_failure == approx(unplanned @ weights, rel=1e-3)
    least = np.min([weibull_costs(t, *values)[0] for t in np.geomspace(100, 1e5, 60)], axis=0)
    shares = {
        0.025: (1 - planned / unplanned < found.saving.lower, planned < found.best.cost_rate.lower),
        0.975: (1 - planned / unplanned < found.saving.upper, planned < found.best.cost_rate.upper),
        found.best.chance: (planned < unplanned,),
        found.chance_it_pays: (least < 0.999 * unplanned,),
    }
    for p, events in shares.items():
        for event in events:
            assert weights @ event == approx(p, abs=4 * np.sqrt(p * (1 - p) / 4000))


def test_block_replacement_averages_the_renewal_function_over_the_posterior(posterior):
    shape, scale, weights = posterior
    rng, found = np.random.default_rng(5), lb.replace(lb.fit(SIX), **COSTS, policy="block", at=7000)
    k = rng.choice(len(weights), 100_000, p=weights)
    ends = (scale[k] * rng.weibull(shape[k], (40, len(k)))).cumsum(axis=0)
    for option in (found.best, *found.others):
        costs = 1 + 8 * (ends < option.age).sum(axis=0)
        assert_rate(costs, np.full(len(k), option.age), option.cost_rate.expected)


def test_a_maximum_carries_its_uncertainty_unless_it_is_plugged_in():
    fit = lb.fit(SIX, "weibull", "mle")
    at_the_peak = known(params={name: fit.median(name) for name in ("shape", "scale")})
    assert lb.replace(fit, **COSTS, plug_in=True).age == approx(at_the_peak.age)
    bayes = lb.replace(lb.fit(SIX), **COSTS)
    assert lb.replace(fit, **COSTS).age == approx(bayes.age, rel=0.02)
    assert bayes.age > 1.1 * at_the_peak.age


def test_a_fit_that_shows_no_wear_runs_to_failure():
    found = lb.replace(lb.fit(lb.datasets.load("generator-fans")), **COSTS)
    assert found.age is None and 0.1 < found.chance_it_pays < 0.5
    assert list(found.summary().index) == ["run to failure"]


def test_an_overhaul_needs_repairs_that_probably_come_faster():
    def advice(shape):
        return lb.replace(lb.repairs.fit(lb.repairs.read(fleet(1, 8, shape))), **COSTS)

    better, worse = advice(0.8), advice(2.0)
    assert better.age is None and better.chance_it_pays < 0.5
    fit, oldest = worse.item.fit, worse.oldest
    rate = fit.estimate(f"mtbf({oldest})", "entropy:1")  # one over the mean of its reciprocal
    assert worse.running_on.expected == approx(8 / rate, rel=1e-4)
    assert worse.cost_rate == approx((1 + 8 * fit.estimate(f"repairs({worse.age})")) / worse.age)
    assert worse.saving.expected == approx(1 - worse.cost_rate * rate / 8, rel=1e-4)


def test_a_pooled_fleet_is_planned_for_a_new_system_or_for_one_of_its_own():
    fit = lb.repairs.fit(lb.repairs.read(fleet(2, 12, 2.0, sd=0.5)), formula="(1|system)")
    for use, name in ((None, "new"), ("system=M3", "M3")):
        found = lb.replace(fit, **COSTS, use=use)
        repairs = fit.draws(f"repairs({found.age}) at system={name}").mean()
        assert found.best.failures == approx(repairs, rel=1e-6)
        assert found.item.new_group == (None if use else "system")


def test_life_at_use_from_a_hot_test_and_from_wear():
    motors = lb.fit(
        lb.datasets.load("motorettes", covariates=["celsius"]), formula="arrhenius(celsius)"
    )
    wear = lb.degradation.fit(
        lb.degradation.read(Truth().simulate(np.random.default_rng(1), 8)), 10
    )
    for fit, use in ((motors, "celsius=130"), (wear, None)):
        found = lb.replace(fit, **COSTS, use=use)
        draws = (fit.at(use) if use else fit).draws(f"reliability({found.age})")
        assert found.best.failures == approx(1 - draws.mean(), abs=4 * draws.std() / 1000**0.5)
    with pytest.raises(lb.LifeBayesError, match="depends on the conditions"):
        lb.replace(motors, **COSTS)


def test_a_mean_cost_that_a_far_tail_decides_is_trimmed():
    table = {"celsius": [100] * 3 + [120] * 3, "hours": [2100, 2900, 3000, 900, 1700, 2400]}
    sample = lb.read(pd.DataFrame(table | {"failed": [1, 1, 0, 1, 1, 1]}), covariates=["celsius"])
    fit = lb.fit(sample, "weibull", formula="arrhenius(celsius)", use="celsius=50")
    found = lb.replace(fit, **COSTS)
    rates = np.sort(8 / fit.draws("mean_life").ravel())[:3900]
    assert found.run_to_failure == approx(rates.mean(), abs=4 * 2**0.5 * stats.sem(rates))
    assert any("left out of the means" in text for text in lb.report(found).warnings)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"planned_cost": 8}, "not below that of a failure"),
        ({"planned_cost": 9, "policy": "block"}, "not below that of a failure"),
        ({"planned_cost": 0}, "must be positive"),
        ({"failure_cost": None}, "Give --planned-cost and --failure-cost"),
        ({"planned_downtime": 1, "failure_downtime": 2}, "or in their place"),
        ({"failure_cost": 1e12}, "the limit"),
        ({"policy": "blocks"}, "Did you mean 'block'"),
        ({"params": {"shape": 2}}, "needs a value for scale"),
        ({"params": {"shape": 2, "scale": 3, "B10": 4}}, "each set the scale"),
        ({"use": "celsius=3"}, "are for a fit"),
        ({"fit": lb.system("a", {"a": 0.9})}, "either a saved fit"),
        ({"at": -1}, "must be positive"),
    ],
)
def test_refusals_name_their_cause(changes, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        known(**changes)
