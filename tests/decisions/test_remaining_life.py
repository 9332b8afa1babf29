"""Each degrading unit's remaining life, and the decisions that take a fit's `Life`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wear_coverage
from pytest import approx
from scipy import special, stats
from wear import HEAT, Truth, arrhenius

import lifebayes as lb

read, fit, predict = lb.degradation.read, lb.degradation.fit, lb.degradation.predict
LEVELS = np.array([0.5, 0.025, 0.975])
ERROR = 4 * np.sqrt(LEVELS * (1 - LEVELS) / 4000)
TABLE = Truth().simulate(np.random.default_rng(1), 8)


def all_but_known(truth, table, names, **options):
    """A fit in which only the rate is free, and hardly that."""
    rate = truth.parameters()["rate"]
    priors = {"rate": f"between({rate * 0.99999},{rate * 1.00001})"}
    known = {name: truth.parameters()[name] for name in names}
    with lb.support.quiet.quietly():
        return fit(read(table), truth.threshold, truth.model, priors=priors, fix=known, **options)


def assert_follows(unit, cdf, within):
    assert np.all(np.abs(cdf(np.array(unit.remaining_life)) - LEVELS) < ERROR)
    assert unit.risk == approx(cdf(np.array([within]))[0], abs=ERROR[0])


@pytest.mark.parametrize("model", ["wiener", "gamma", "inverse-gaussian"])
def test_a_process_starts_afresh_from_its_last_reading(model):
    truth = Truth(model, unit_sd=0, power=0.8, rate=0.12, diffusion=0.2)
    table = truth.simulate(np.random.default_rng(2), 3, (0, 30, 100))
    found = predict(all_but_known(truth, table, ["unit_sd", "diffusion", "power"]), 120)
    for name, unit in found.each.items():
        ahead = 10 - table[table.unit == int(name)].value.iloc[-1]
        passage = stats.invgauss(ahead / 0.12 / (shape := (ahead / 0.2) ** 2), scale=shape)

        def cdf(t, ahead=ahead, passage=passage):
            du = (100 + t) ** 0.8 - 100**0.8
            return passage.cdf(du) if model == "wiener" else truth.step(du).sf(ahead)

        assert_follows(unit, cdf, 120)
    medians = [unit.remaining_life.median for unit in found.each.values()]
    assert medians == sorted(medians)
    assert found.expected == approx(sum(unit.risk for unit in found.each.values()))


@pytest.mark.parametrize("model", ["path", "saturating"])
def test_a_path_matches_weighted_simulation_of_its_own_unit(model):
    truth = Truth(
        model,
        start_sd=0.5,
        noise_sd=0.7,
        limit=20,
        limit_sd=2,
        rate=0.04 if model == "path" else 0.003,
    )
    table = truth.simulate(rng := np.random.default_rng(3), 3, (0, 40, 100))
    names = ["start", "start_sd", "unit_sd", "noise_sd", *["limit", "limit_sd"] * (model != "path")]
    found = predict(all_but_known(truth, table, names), 150)
    effects, distance, limits = truth.units(rng, 400_000)
    lives = truth.needed(rng, distance, limits) * np.exp(effects) - 100
    rise = truth.rate * truth.u(np.array([0, 40, 100]), effects[:, None])
    levels = (
        10 - distance[:, None] + (rise if model == "path" else -limits[:, None] * np.expm1(-rise))
    )
    for name, unit in found.each.items():
        misses = levels - table[table.unit == int(name)].value.to_numpy()
        weights = special.softmax(-(misses**2).sum(axis=1) / 2 / 0.7**2)
        assert_follows(unit, lambda t, weights=weights: (lives <= t[:, None]) @ weights, 150)


def test_a_unit_that_has_been_beyond_has_no_life_left_and_one_that_levels_off_never_crosses():
    table = pd.DataFrame({"unit": list("aaaabbbb"), "time": [0, 1, 2, 3] * 2})
    table["value"] = [0, 4, 10.2, 9.5, 0, 2, 5, 7.5]
    found = predict(fit(read(table), 10, "wiener", fix={"unit_sd": 0}), 1)
    assert found.each["a"][2:] == ((0, 0, 0), 1, 1) and found.each["b"].remaining_life.lower > 0
    truth = Truth("saturating", limit=10, limit_sd=2, rate=0.04, unit_sd=0)
    found = fit(
        read(truth.simulate(np.random.default_rng(5))), 10, "saturating", "mle", fix={"unit_sd": 0}
    )
    assert list(predict(found).each.values())[-1].remaining_life == (None, None, None)
    assert "Some units level off short of the threshold" in lb.report(found).verdict


def test_a_new_unit_gets_what_a_fit_with_it_would_give():
    old, new = TABLE[TABLE.unit < 8], TABLE[(TABLE.unit == 8) & (TABLE.time <= 10)]
    together = predict(fit(read(pd.concat([old, new])), 10)).each["8"].remaining_life
    saved = fit(read(old), 10)
    assert predict(saved, readings=read(new)).each["8"].remaining_life == approx(together, rel=0.04)
    (alone,) = predict(saved, readings=read(new.drop(columns="unit"))).each.values()
    assert alone.remaining_life == approx(together, rel=0.04)
    with pytest.raises(lb.LifeBayesError, match="every unit of the fit started at 0"):
        predict(saved, readings=read(new.assign(value=new.value + 1)))


def test_a_unit_that_moves_to_other_conditions_keeps_its_exposure():
    truth = Truth(energy=0.6, rate=0.02)
    table = truth.simulate(np.random.default_rng(4), 6, celsius=(100, 110))
    found = all_but_known(truth, table, [HEAT, "unit_sd", "noise_sd"], formula=HEAT)
    factor = np.exp(0.6 * (arrhenius(50) - arrhenius(100)))
    own, moved = (predict(found, use=x).each["1"].remaining_life for x in (None, "celsius=50"))
    assert moved == approx(np.multiply(own, factor))
    bare = read(table[table.unit == 1].drop(columns="celsius"))
    assert predict(found, readings=bare, use="celsius=100").each["1"].remaining_life == approx(
        own, rel=0.005
    )
    with pytest.raises(lb.LifeBayesError, match="no such column"):
        predict(found, readings=bare)


@pytest.mark.parametrize("method", ["auto", "mle"])
def test_forecasts_and_test_plans_take_the_life(method):
    """Given the draws, a life is lognormal. A maximum's limits carry its uncertainty too."""
    posterior, found = fit(read(TABLE), 10), fit(read(TABLE), 10, method=method)
    rate, spread = (posterior.draws(name).ravel() for name in ("rate", "unit_sd"))
    failed = stats.lognorm.cdf(150, spread, scale=10 / rate)
    forecast, counts = lb.forecast(found, 150, ship=200), np.arange(201)
    below = stats.binom.cdf(counts[:, None], 200, failed).mean(axis=1)
    assert below[forecast.upper] == approx(0.975, abs=0.012)
    units = lb.demonstrate(0.9, 140, fit=posterior).units
    passed = (1 - (failed := stats.lognorm.cdf(140, spread, scale=10 / rate))) ** units
    assert passed[failed <= 0.1].sum() / passed.sum() == approx(0.95, abs=0.02)


def test_a_destructive_fit_follows_no_unit():
    table = replace(Truth(), unit_sd=0).simulate(np.random.default_rng(1)).drop(columns="unit")
    with pytest.raises(lb.LifeBayesError, match="read once"):
        predict(fit(read(table), 10, method="mle"))


@pytest.mark.sweep
def test_intervals_hold_their_level():
    b10, remaining, bends, wanders = wear_coverage.study("paths, 10 units", 150, jobs=1)
    assert b10 == approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 150))
    assert 0.92 <= remaining <= 0.98 and max(bends, wanders) <= 0.02
