import numpy as np
import pytest
import repair_logs as rl
from pytest import approx
from scipy import special, stats

import lifebayes as lb
from lifebayes.estimators.repairs import residuals_of
from lifebayes.numerics.point import Point

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")


def log_of(table):
    return lb.repairs.RepairLog.from_events(table.system, table.time, table.event == "repair")


@pytest.mark.parametrize(
    "truth, model, finding",
    [
        ({"sd": 0.4}, {}, "The systems differ"),
        ({"shape": 3, "scale": 10, "repair": "perfect"}, {}, "more regular"),
        (
            {"shape": 0.6, "scale": 5, "repair": "perfect", "systems": 1, "end": 2000},
            {},
            "in bursts",
        ),
        ({"shape": 2.5}, {"family": "constant"}, "does not change with age as the model has it"),
    ],
)
def test_a_wrong_model_is_named_in_the_headline_and_in_the_forecast(truth, model, finding):
    fit = lb.repairs.fit(log_of(rl.fleet(1, **{"systems": 25} | truth)), method="mle", **model)
    assert finding in fit.warnings[0] and "do not follow this model" in lb.report(fit).verdict
    assert finding in lb.repairs.predict(fit, 5).warnings[0]


@pytest.mark.parametrize(
    "truth, model",
    [
        ({}, {}),
        ({"systems": 80, "scale": 90}, {}),
        ({"systems": 3, "scale": 8, "shape": 0.7}, {}),
        ({"repair": "kijima-2", "q": 0.5, "shape": 2.2, "scale": 15}, {"repair": "kijima-2"}),
    ],
)
def test_the_checks_stay_quiet_when_the_model_holds(truth, model):
    models = (
        lb.models.repairs_posterior(log_of(rl.fleet(k, **truth)), **model) for k in range(150)
    )
    alarms = sum(any(test.finding for test in residuals_of(x).tests) for x in models)
    assert alarms <= stats.binom.ppf(0.999, 150, 0.016)


def test_a_pooled_models_residuals_are_exponential_at_the_truth():
    table = rl.large_fleet(1, 1500, 2, sd=0.7)
    term = lb.models.repairs_posterior(log_of(table), formula="(1|system)").terms[0]
    found = term.residuals(Point({"shape": 1.5, "scale": 750 / 2 ** (1 / 1.5), "system_sd": 0.7}))
    ended = term.log.spells.number > 0
    for low, high in ((0, 0.2), (0.2, 1), (1, 9)):
        seen = np.sum(ended & (found.hazards > low) & (found.hazards <= high))
        assert seen == approx((found.hazards.clip(low, high) - low).sum(), abs=3.5 * seen**0.5)
    assert not any(test.finding for test in found.tests)


def test_the_default_pools_only_systems_that_differ_and_only_unasked():
    alike, unlike = (log_of(rl.fleet(2, 25, sd=sd)) for sd in (0, 0.5))
    assert lb.repairs.fit(alike).posterior.names == ("shape", "scale")
    assert lb.repairs.fit(lb.datasets.load("valve-seats")).posterior.names == ("shape", "scale")
    fit = lb.repairs.fit(unlike)
    low, high = fit.interval("system_sd")
    assert low < 0.5 < high and "each has a rate of its own" in fit.notes[0] and not fit.warnings
    assert lb.repairs.fit(unlike, "power-law").posterior.names == ("shape", "scale")


def test_each_systems_rate_matches_an_integral_when_the_parameters_are_all_but_known():
    log = log_of(rl.fleet(2, 10, sd=0.5))
    tight = {"system_sd": "between(0.4999,0.5001)"}
    fit = lb.repairs.fit(log, formula="(1|system)", fix={"shape": 1.6, "scale": 30}, priors=tight)
    rates, effects = lb.repairs.own_rates(fit), np.linspace(3, -3, 6001)
    for name, count, end in zip(log.systems, log.counts, log.ends, strict=True):
        mean = (end / 30 / np.exp(effects)) ** 1.6
        below = special.softmax(
            stats.poisson.logpmf(count, mean) + stats.norm.logpdf(effects, 0, 0.5)
        ).cumsum()
        own = rates[name]
        levels = np.interp(own.rate_ratio, np.exp(-1.6 * effects), below)
        assert levels == approx([0.5, 0.025, 0.975], abs=4 * (0.25 / 4000) ** 0.5)
        assert own.mtbf[0] == approx(end / 1.6 / (end / 30) ** 1.6 / own.rate_ratio[0], rel=2e-3)
    assert (ratios := [x.rate_ratio[0] for x in rates.values()]) == sorted(ratios, reverse=True)


@pytest.mark.parametrize(
    "truth, model, kind, words",
    [
        ({"shape": 2}, {}, "worse", "are getting worse (probability above 99.9%)"),
        ({"shape": 0.5, "scale": 1}, {"family": "log-linear"}, "better", "are getting better"),
        ({"shape": 1, "scale": 0.4}, {}, "steady", "neither worse nor better"),
        ({"shape": 1, "scale": 40}, {}, "unclear", "It is unclear whether"),
        ({"shape": 2}, {"method": "mle"}, "worse", "are getting worse. Each doubling"),
        ({"shape": 2}, {"family": "constant"}, "worse", "are getting worse (Lewis-Robinson"),
        (
            {"shape": 3, "scale": 9, "repair": "perfect"},
            {"repair": "perfect"},
            "unclear",
            "does not show",
        ),
    ],
)
def test_the_headline_says_which_way_and_how_surely(truth, model, kind, words):
    fit = lb.repairs.fit(log_of(rl.fleet(5, **truth)), **model)
    assert lb.repairs.direction(fit).kind == kind and words in lb.report(fit).verdict


def test_the_ranking_finds_the_true_model_by_aic_and_by_loo():
    table = rl.fleet(3, 6, 3.0, 14, repair="kijima-2", q=0.5)
    found = lb.repairs.rank(log_of(table))
    best = found.families[0]
    right = rl.log_likelihood(
        table, rl.weibull(*list(best.parameters.values())[:2]), "kijima-2", best.parameters["q"]
    )
    assert found.best == "weibull, kijima-2 repair" and best.aic == approx(6 - 2 * right)
    by_loo = lb.repairs.rank(log_of(table), ["power-law", "weibull"], repair="kijima-2", loo=True)
    assert by_loo.best == found.best and by_loo.families[0].elpd_loo == approx(-best.aic / 2, abs=1)
    rates = lb.repairs.rank(lb.datasets.load("valve-seats"))
    assert len(rates.families) == 3 and "same time" in rates.left_out


def test_loo_of_a_constant_rate_matches_its_closed_form():
    log = log_of(rl.fleet(1, 4))
    gaps, n = log.spells.stop - log.spells.start, log.spells.number
    shape, rate = log.total - n, log.watched - gaps
    right = np.sum(n * np.log(shape / (rate + gaps)) - shape * np.log1p(gaps / rate))
    assert lb.repairs.rank(log, "constant", loo=True).families[0].elpd_loo == approx(right, abs=0.1)


def test_systems_that_were_watched_only_late_get_a_log_linear_rate():
    table = rl.fleet(1, 3, shape=1, scale=6)
    log = lb.repairs.read(table[table.time > 30], records_from=30)
    with pytest.raises(lb.NoEstimateError, match="watched only late in life"):
        lb.repairs.fit(log, "power-law")
    fit = lb.repairs.fit(log)
    low, high = fit.interval("mtbf(60)")
    assert fit.family == "log-linear" and "cannot settle a power law" in fit.notes[0]
    assert low < log.watched / log.total < high
    assert lb.repairs.fit(log, priors={"shape": "between(0.5,3)"}).family == "power-law"


def test_kijimas_highest_peak_is_found_when_it_lies_close_to_minimal_repair():
    log = log_of(rl.fleet(208, 12, 6.0, 47, sd=0.08))
    top, minimal = (
        lb.repairs.fit(log, "weibull", "mle", repair=x) for x in ("kijima-2", "minimal")
    )
    assert top.diagnostics["log_likelihood"] > minimal.diagnostics["log_likelihood"] - 1e-6
    assert residuals_of(top.posterior).point["q"] > 0.99
