"""Reading formulas, and the design matrices and conditions that follow from them."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lifebayes as lb
from lifebayes.models.regression.formula import parse

MOTORETTES = pd.read_csv(ROOT / "datasets" / "data" / "motorettes.csv")
ARRHENIUS = "arrhenius(celsius)"


def sample(frame=MOTORETTES, **columns):
    frame = frame.assign(**columns)
    return lb.read(io.StringIO(frame.to_csv(index=False)), covariates=frame.columns[2:])


def with_cell(value):
    return sample(celsius=[*MOTORETTES.celsius[:6], value, *MOTORETTES.celsius[7:]])


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a * b", ["a", "b", "a:b"]),
        ("b:a + a:b + log( a )", ["log(a)", "b:a"]),
        ("(a + b + c)**2 - a:c", ["a", "b", "c", "a:b", "b:c"]),
        ("life ~ 1 + square(log(a))", ["square(log(a))"]),
        ("oven temp + `kV/mm` + دما + 2nd", ["oven temp", "kV/mm", "دما", "2nd"]),
        ("a + (1|lot)", ["a"]),
    ],
)
def test_terms(text, terms):
    assert [":".join(map(str, term)) for term in parse(text).terms] == terms


@pytest.mark.parametrize(
    "text",
    [
        "__import__('pathlib').Path('ran').touch()",
        "open('ran', 'w')",
        "log(open('ran', 'w'))",
        "{open('ran', 'w')}",
        "I(open('ran', 'w'))",
        "np.log(celsius)",
        "celsius.tofile('ran')",
        "`open('ran', 'w')`",
        "(1|open('ran', 'w'))",
        "open('ran', 'w') ~ celsius",
        "local",
    ],
)
def test_a_formula_never_runs_as_code(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    local = MOTORETTES.celsius  # noqa: F841 (formulae would look it up in the caller's frame)
    with pytest.raises(lb.LifeBayesError):
        lb.fit(sample(), "weibull", "mle", formula=text)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.sampled_from([*"ab()+-*:/|~`01 ^", "**", "log", "C", "(1|a)"]), max_size=9))
def test_any_text_is_read_or_refused(pieces):
    with contextlib.suppress(lb.LifeBayesError):
        formula = parse("".join(pieces))
        assert {v.column for term in formula.terms for v in term} <= set(formula.columns)


@pytest.mark.parametrize("name", ["oven temp", "Temp (°C)", "kV/mm", "دمای‌اتاق", "温度", "shape"])
def test_a_column_may_have_any_name(name, tmp_path):
    data = sample(MOTORETTES.rename(columns={"celsius": name}))
    model = {"formula": f"arrhenius(`{name}`)", "use": f"{name}=130"}
    lb.fit(data, "weibull", "mle", **model).save(tmp_path / "fit.nc")
    fit = lb.load(tmp_path / "fit.nc")
    assert fit.estimate(f"arrhenius({name})") == approx(0.8379391, rel=1e-6)
    assert fit.estimate("B10") == approx(22796.95, rel=1e-6)


def test_a_term_does_not_take_a_parameters_name():
    fit = lb.fit(sample(shape=MOTORETTES.celsius), "weibull", "mle", formula="shape")
    assert fit.estimate("shape") > 2 and fit.estimate("`shape`") < 0


@pytest.mark.parametrize("formula", ["", "1", "life ~ 1", ["1", "shape ~ 1"], []])
def test_a_formula_with_no_terms_gives_the_plain_fit(formula):
    data = lb.datasets.load("generator-fans")
    plain, fit = (lb.fit(data, "weibull", "quadrature", formula=x) for x in (None, formula))
    assert fit.summary().equals(plain.summary())


LEVEL = np.where(MOTORETTES.celsius == 150, "a", "b")
COOL = MOTORETTES[MOTORETTES.celsius < 180]
BAD = {
    "Did you mean 'celsius'": (sample, {"formula": "arrhenius(celcius)"}),
    "Row 8, column 'celsius': the value is blank": (lambda: with_cell(None), {}),
    "Row 8.*above zero, not 0": (lambda: with_cell(0), {"formula": "log(celsius)"}),
    "Row 8.*absolute zero": (lambda: with_cell(-300), {}),
    "Row 8.*'15O' is not a number": (lambda: with_cell("15O"), {"formula": "celsius"}),
    "celsius and k are collinear": (
        lambda: sample(k=MOTORETTES.celsius + 273.15),
        {"formula": "celsius + k"},
    ),
    "only one level of celsius": (lambda: sample(COOL), {}),
    "no unit failed at kind=a": (lambda: sample(kind=LEVEL), {"formula": "kind"}),
    "level of kind 'c'": (lambda: sample(kind=LEVEL), {"formula": "kind", "use": "kind=c"}),
    "needs a value for kind": (
        lambda: sample(kind=LEVEL),
        {"formula": "celsius + kind", "use": "celsius=1"},
    ),
    "use=.*absolute zero": (sample, {"use": {"celsius": -274}}),
    "takes out the intercept": (sample, {"formula": "0 + celsius"}),
    "two formulas for life": (sample, {"formula": ["celsius", "log(celsius)"]}),
    "One column may be pooled": (sample, {"formula": "(celsius|celsius)"}),
    "needs a formula": (sample, {"formula": None, "use": "celsius=130"}),
    "prior on B10 is about the conditions": (sample, {"priors": {"B10": "between(1,2)"}}),
}


@pytest.mark.parametrize("cause", BAD)
@pytest.mark.parametrize("method", ["mle", "nuts"])
def test_bad_input_is_refused_with_its_cause(cause, method):
    data, model = BAD[cause]
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.fit(data(), "weibull", method, **{"formula": ARRHENIUS} | model)


def test_a_level_at_which_all_had_failed_by_the_first_inspection_is_refused():
    data = lb.Sample.from_intervals(
        [0, 1, 2, 3], [1, 2, 3, np.inf], [5, 2, 2, 1], columns={"kind": list("abbb")}
    )
    with pytest.raises(lb.NoEstimateError, match="failed by its first inspection"):
        lb.fit(data, "weibull", "mle", formula="kind")


def test_a_prior_makes_up_for_failures_at_one_level():
    """With one level only, the data say nothing of the coefficient: its posterior is its prior."""
    data, priors = sample(COOL[COOL.celsius == 170]), {"arrhenius( celsius )": "between(0.5,0.9)"}
    fit = lb.fit(data, "weibull", "quadrature", formula=ARRHENIUS, priors=priors)
    assert fit.interval(ARRHENIUS) == approx((0.5, 0.9), rel=1e-3)


def test_extrapolation_is_measured_from_the_failures_on_the_terms_scale():
    fit = lb.fit(sample(), "weibull", "mle", formula="inverse(celsius)", use="celsius=130")
    (found,) = fit.regression.covariates.beyond(fit.condition)
    assert (found.tested, found.with_failures) == ((150, 220), (170, 220))
    assert found.widths == approx((1 / 130 - 1 / 170) / (1 / 170 - 1 / 220))


def test_a_saved_formula_may_spell_its_columns_in_another_case(tmp_path):
    lb.fit(sample(), "weibull", "mle", formula="arrhenius(Celsius)").save(tmp_path / "fit.nc")
    assert lb.load(tmp_path / "fit.nc").estimate(ARRHENIUS) == approx(0.8379391, rel=1e-6)
