"""Refusals, conditions, saved fits, and the PyMC models."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE
from pytest import approx
from wear import HEAT, MODELS, Truth, arrhenius

import lifebayes as lb
from lifebayes.models.core.compression import exact_enough
from lifebayes.models.core.mode import find_mode
from lifebayes.numerics.point import Point

read, fit = lb.degradation.read, lb.degradation.fit
TABLE = Truth().simulate(np.random.default_rng(1), 6).round(3)
HOT = Truth(power=0.5, rate=0.5, energy=0.6).simulate(
    np.random.default_rng(2), 12, celsius=(80, 100, 120)
)
STEPS = pd.DataFrame({"unit": list("aaabbb"), "time": [0, 1, 2] * 2, "value": [0, 1, 3, 0, 2, 5.0]})


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        (TABLE, {"threshold": None}, "--threshold"),
        (TABLE, {"threshold": -1}, "lies below where the readings start, but they rise"),
        (
            TABLE.assign(value=9 - TABLE.value),
            {},
            "lies above where the readings start, but they fall",
        ),
        (TABLE, {"threshold": 0}, "start at the threshold"),
        (TABLE, {"threshold": np.nan}, "finite number"),
        (
            STEPS.replace({"value": {5.0: 1.5}}),
            {"model": "gamma"},
            r"\(unit b, time 2\).*back to 1.5.*wiener",
        ),
        (
            STEPS.replace({"value": {3.0: 1.0}}),
            {"model": "inverse-gaussian"},
            r"\(unit a, time 2\).*stays at 1",
        ),
        (
            STEPS.replace({"time": {2: 1}}),
            {"model": "wiener"},
            r"\(unit a, time 1\).*two readings.*--model path",
        ),
        (TABLE, {"transform": "log"}, r"\(unit 1, time 0\): the value 0 is not positive"),
        (
            TABLE.assign(value=TABLE.value + 1),
            {"transform": "log", "threshold": -2},
            "threshold -2 is not positive",
        ),
        (TABLE, {"transform": "root"}, "Unknown transform"),
        (TABLE, {"model": "weibull"}, "Unknown model"),
        (TABLE, {"power": -1}, "must be positive"),
        (TABLE, {"power": 2, "fix": {"power": 1}}, "given twice"),
        (TABLE, {"fix": {"start": 1}}, "that is the known start"),
        (TABLE, {"fix": {"unit_sd": -1}}, "unit_sd must lie between"),
        (TABLE, {"fix": {"limit": 0}}, "Unknown parameter 'limit'"),
        (TABLE, {"use": "celsius=20"}, "needs a formula"),
        (TABLE[TABLE.time == 0], {}, "Every reading is at time 0"),
        (TABLE[TABLE.time.isin([0, 50])], {}, "enough readings to tell noise_sd"),
        (TABLE.drop(columns="unit"), {"model": "wiener"}, "--one-unit"),
        (
            TABLE.assign(value=TABLE.time * TABLE.unit / 100),
            {"method": "mle"},
            "exactly on their paths",
        ),
        (HOT[HOT.celsius == 80], {"formula": HEAT}, "enough different conditions"),
        (HOT, {"formula": "(1|celsius)"}, "no other groups can be pooled"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(table, options, said):
    with pytest.raises(lb.LifeBayesError, match=said):
        fit(read(table), **{"threshold": 10} | options)


def test_readings_are_no_lives_and_a_frame_is_no_readings():
    with pytest.raises(lb.LifeBayesError, match="degradation fit"):
        lb.fit(read(TABLE))
    with pytest.raises(lb.LifeBayesError, match=r"degradation\.read"):
        fit(TABLE, 10)


def test_life_at_use_follows_from_the_parameters():
    found = fit(
        read(HOT), 10, method="mle", power="fit", formula=HEAT, use=["celsius=40", "celsius=60"]
    )
    x = {name: found.estimate(name) for name in found.reporting.names}
    for celsius, there in zip((40, 60), found.conditions, strict=True):
        stretch = np.exp(x[HEAT] * arrhenius(celsius))
        median = (10 / x["rate"]) ** (1 / x["power"]) * stretch
        assert there.estimate("B50") == approx(median)
        assert there.estimate("rate") == approx(x["rate"] / stretch ** x["power"])
        assert there.estimate("acceleration(celsius=120)") == approx(
            stretch / np.exp(x[HEAT] * arrhenius(120))
        )
    cold, warm = (each.estimate("B10") for each in found.conditions)
    duty = found.at({"celsius": (40, 60), "share": (0.75, 0.25)})
    assert duty.estimate("B10") == approx(1 / (0.75 / cold + 0.25 / warm))
    with pytest.raises(lb.LifeBayesError, match="depends on the conditions"):
        found.estimate("B10")


def test_a_range_on_the_activation_energy_answers_from_one_temperature():
    options = {"power": 0.5, "formula": HEAT, "use": "celsius=40", "fix": {"unit_sd": 0}}
    found = fit(read(HOT[HOT.celsius == 100]), 10, priors={HEAT: "between(0.5,0.7)"}, **options)
    assert found.interval(HEAT) == approx((0.5, 0.7), abs=1e-3)
    factors = np.exp(np.array([0.5, 0.7]) * (arrhenius(40) - arrhenius(100)))
    assert found.at(celsius=40).interval("acceleration(celsius=100)") == approx(factors, rel=0.01)


@pytest.mark.parametrize("method", ["mle", "importance"])
def test_a_saved_fit_opens_whole(method, tmp_path):
    options = {
        "power": "fit",
        "formula": HEAT,
        "use": "celsius=40",
        "priors": {"power": "between(0.3,0.9)"},
    }
    with lb.support.quiet.quietly():
        found = fit(
            read(HOT), 10, method=method, **options | ({} if method == "mle" else {"draws": 1500})
        )
    found.save(tmp_path / "fit.nc")
    again = lb.load(tmp_path / "fit.nc")
    assert again.conditions[0].summary().equals(found.conditions[0].summary())
    assert again.priors == found.priors
    assert str(lb.report(again).facts) == str(lb.report(found).facts)


def test_a_stored_fit_opens():
    stored = lb.load(REFERENCE / "fit-degradation.nc")
    assert stored.conditions[0].interval("B10") == approx((938.10126, 7262.6719), rel=1e-6)
    assert stored.median("power") == approx(0.52791058, rel=1e-6)


def test_predictive_draws_are_of_new_units_at_the_same_times():
    found = fit(read(TABLE), 10)
    idata, last = found.idata, TABLE.groupby("unit").value.last().to_numpy()
    assert idata.observed_data["value"].values == approx(last)
    drawn = idata.posterior_predictive["value"].values
    assert np.median(drawn) == approx(100 * found.median("rate"), rel=0.02)
    assert idata.log_likelihood["value"].shape[-1] == idata.posterior["unit"].shape[-1] == 6


def test_a_few_units_stand_for_thousands_with_no_error_that_adds_up():
    table = Truth().simulate(np.random.default_rng(5), 3000, range(0, 101, 2))
    whole = lb.models.degradation_posterior(read(table), 10)
    sketch, u = exact_enough(whole), find_mode(whole).u
    assert sketch.size < whole.size / 50
    assert sketch.log_likelihood(u) == approx(whole.log_likelihood(u), abs=1e-6)


def test_every_general_method_answers():
    options = {
        "fix": {"unit_sd": 0},
        "methods": ["mh", "importance", "lindley", "tierney-kadane", "mle"],
    }
    found = lb.degradation.compare(read(TABLE), 10, "wiener", seed=1, **options)
    assert found.agree
    means = [each.estimate("rate") for each in found.fits.values()]
    assert len(means) == 6 and means == approx([means[0]] * 6, rel=0.01)


@pytest.mark.compiles
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("start_sd", [0, 0.4])
def test_the_written_model_has_the_likelihood_of_brute_force(model, start_sd):
    """Its units' own starts and limits are variables, so brute force is given them."""
    truth = Truth(model, -3, 7, start_sd, 0.2, 0.7, 0.3, diffusion=0.1, energy=0.5)
    table = truth.simulate(np.random.default_rng(3), 4, (0, 5, 20, 60), (80, 120)).drop([4, 10])
    priors = {"rate": "lognormal(0,20)"} | (
        {"diffusion": "lognormal(0,20)"} if "path" != model != "saturating" else {}
    )
    with lb.support.quiet.quietly():
        built = lb.models.degradation(
            read(table), -3, model, power="fit", formula=HEAT, priors=priors
        )
    scores = np.array([0.5, -1, 0.2, 1.5])
    values = truth.parameters() | {"limit_sd": 1.0, "unit_offset": scores}
    given = {x: values.get(x.name, np.zeros(4)) for x in built.free_RVs}
    found = built["likelihood"].eval(given, on_unused_input="ignore", mode="FAST_COMPILE")
    exact = (
        truth
        if model not in ("path", "saturating") or not start_sd
        else truth.with_values({"start_sd": 1e-12, "rate": values["rate"]})
    )
    rows = (table if start_sd else table[table.time > 0]).groupby("unit")
    assert found == approx(sum(exact.given(x, 0.3 * scores[[k - 1]])[0] for k, x in rows))


@pytest.mark.compiles
@pytest.mark.parametrize("model", MODELS)
def test_nuts_agrees_with_the_effects_integrated_out(model):
    truth = Truth(model, start_sd=0.3, rate=0.02, limit_sd=1, diffusion=0.03)
    table = truth.simulate(np.random.default_rng(4), 8, (0, 20, 40, 60, 100, 150)).drop([3, 12])
    found = fit(read(table), 10, model, "nuts", seed=1)
    assert found.checked_by and not found.problems
    term, point = found.posterior.latent, found.drawn_point()
    again = term.draw_effects(Point(point), np.random.default_rng(0))
    assert point["unit"][:, :-1].mean(axis=0) == approx(
        again.mean(axis=0), abs=0.13 * again.std(axis=0).max()
    )


@pytest.mark.compiles
def test_the_written_model_samples_to_the_same_posterior():
    import pymc as pm

    model = lb.models.degradation(readings := read(TABLE[TABLE.time <= 30]), 10)
    idata = pm.sample(
        model=model, random_seed=1, cores=1, chains=2, target_accept=0.95, progressbar=False
    )
    idata, exact = lb.extend_idata(idata, model), fit(readings, 10)
    for name in exact.posterior.names:
        assert np.mean(idata.posterior[name].values < exact.median(name)) == approx(0.5, abs=0.12)
    assert idata.log_likelihood["likelihood_value"].shape == (2, 1000, 6)
