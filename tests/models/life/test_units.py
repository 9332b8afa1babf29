"""A temperature's unit, a profile's unit of time, and numbers that are labels."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, read_table
from pytest import approx

import lifebayes as lb

MOTORETTES = pd.read_csv(ROOT / "datasets" / "data" / "motorettes.csv")
ENERGY = 0.8379391  # by R's survreg
TIMES = [62, 131, 158, 187, 209, 216, 231, 244]


def heated(header, values, formula, use):
    frame = MOTORETTES.drop(columns="celsius").assign(**{header: values})
    sample = lb.read(frame, covariates=header)
    fit = lb.fit(sample, "weibull", "mle", formula=formula, use={header: use})
    (slope,) = (name for name in fit.reporting.names if name.startswith("arrhenius"))
    return fit.median(slope), fit.conditions[0].median("B10")


@pytest.mark.parametrize(
    ("header", "unit", "inner"),
    [
        *((header, "K", "{}") for header in ("kelvin", "temp_K", "T (K)", "TempK")),
        *((header, "F", "{}") for header in ("fahrenheit", "temp_f", "Oven °F", "degF")),
        ("oven", "K", "kelvin({})"),
        ("oven", "F", "fahrenheit({})"),
        ("oven", "C", "{}"),
        ("kelvin", "C", "celsius({})"),
    ],
)
def test_every_unit_of_temperature_gives_survregs_activation_energy(header, unit, inner):
    convert = {"K": lambda c: c + 273.15, "F": lambda c: 1.8 * c + 32, "C": lambda c: c}[unit]
    formula = f"arrhenius({inner.format(f'`{header}`')})"
    energy, life = heated(header, convert(MOTORETTES.celsius), formula, convert(130))
    assert energy == approx(ENERGY, rel=1e-5)
    assert life == approx(heated("celsius", MOTORETTES.celsius, "arrhenius(celsius)", 130)[1])


def test_unlabelled_values_that_could_be_kelvin_are_refused():
    with pytest.raises(lb.LifeBayesError, match=r"arrhenius\(kelvin\(oven\)\)"):
        heated("oven", MOTORETTES.celsius + 273.15, "arrhenius(oven)", 400)


def stepped(sample, **limits):
    profile = pd.DataFrame({**limits, "volts": [10, 14, 20]})
    fit = lb.fit(sample, "weibull", "mle", formula="log(volts)", profile=profile, use="volts=8")
    return fit.conditions[0].median("B10")


def test_a_profile_is_converted_to_the_datas_unit_of_time():
    days, steps = lb.read({"days": TIMES}), {"start": [0, 98, 196], "end": [98, 196, None]}
    weeks = {"start (weeks)": [0, 14, 28], "end (weeks)": [14, 28, None]}
    assert stepped(days, **weeks) == approx(stepped(days, **steps))
    with pytest.raises(lb.LifeBayesError, match="in weeks, and the ages in cycles"):
        stepped(lb.read({"cycles": TIMES}), **weeks)


def test_a_stress_in_both_the_data_and_the_profile_must_agree():
    steps = {"start": [0, 100, 200], "end": [100, 200, None]}
    at_failure = lb.read({"time": TIMES, "volts": [10, *[14] * 3, *[20] * 4]}, covariates="volts")
    assert stepped(at_failure, **steps) == approx(stepped(lb.read(TIMES), **steps))
    other = lb.read({"time": TIMES, "volts": [10, 20] * 4}, covariates="volts")
    with pytest.raises(lb.LifeBayesError, match="both the data and the profile"):
        stepped(other, **steps)


def test_numbered_lots_are_labels_unless_they_are_said_to_be_numbers():
    lives = np.random.default_rng(1).weibull(2, 30) * np.repeat([1, 5, 2], 10)
    rows = " / ".join(f"{t},{k // 10 + 1}" for k, t in enumerate(lives))
    sample = read_table(f"time,lot / {rows}", covariates="lot")
    labels, slope = (lb.fit(sample, "exponential", "mle", formula=f) for f in ("lot", "I(lot)"))
    assert labels.median("lot[2]") == approx(np.log(lives[10:20].mean() / lives[:10].mean()))
    assert slope.posterior.names[-1] == "I(lot)"
