import h5netcdf
import numpy as np
import pytest
from helpers import GOMPERTZ, REFERENCE, assert_same_data, field_sample, reference, scale_by_voltage
from pytest import approx

import lifebayes as lb
from lifebayes.estimators.answers.arviz_adapter import arviz
from lifebayes.estimators.fit import loading

FLUID = lb.datasets.load("insulating-fluid-progressive")
AIRCRAFT = lb.datasets.load("aircraft-7912-scheme-1")
HYBRID = lb.plans.GeneralizedHybrid("2,0*6,3", 0.5, 2).simulate(
    "weibull", {"shape": 2, "scale": 1.5}, seed=1
)
FIELD = field_sample("weibull", {"shape": 2, "scale": 3}, 30)
INSPECTED = lb.plans.Inspections(40, [1, 2, 4]).found([5, 12, 14])
FITS = {
    "chains": lambda: lb.fit(
        AIRCRAFT,
        "power-lindley",
        "mh",
        removals="binomial",
        loss="entropy:1.23456789",
        at=20,
        seed=3,
        draws=2000,
    ),
    "weights": lambda: lb.fit(
        HYBRID, "weibull", "importance", priors={"shape": "gamma(2.123456789012,1)"}, seed=3
    ),
    "grid": lambda: lb.fit_posterior(
        lb.models.hierarchical_posterior(FLUID, 40), "quadrature", level=0.9
    ),
    "mle": lambda: lb.fit(FLUID, "exponential2", "mle"),
    "two samples": lambda: lb.stress_strength(
        FLUID, AIRCRAFT, "rayleigh2", "exact", fix={"mu": 0.1}
    ),
    "every kind of row": lambda: lb.fit(FIELD, "weibull", "importance", seed=3, draws=2000),
    "inspections": lambda: lb.fit(INSPECTED, "lognormal", "quadrature"),
    "vector": lambda: lb.fit_posterior(scale_by_voltage(scale="gamma(1,0.01)"), "mh", seed=3),
    "own family": lambda: lb.fit(FLUID, GOMPERTZ, "quadrature", priors={"b": "gamma(2,10)"}),
}


@pytest.mark.filterwarnings("ignore:Quadrature cannot handle")
@pytest.mark.parametrize("case", FITS)
def test_a_fit_comes_back_whole_and_arviz_opens_it(case, tmp_path):
    fit, path = FITS[case](), tmp_path / "fit.nc"
    fit.save(path)
    again = lb.load(path, families=[GOMPERTZ])
    assert again.estimates() == fit.estimates()
    for key in (
        "method",
        "family",
        "priors",
        "seed",
        "versions",
        "warnings",
        "notes",
        "diagnostics",
    ):
        assert getattr(again, key) == getattr(fit, key)
    for ours, theirs in zip(again.samples.values(), fit.samples.values(), strict=True):
        assert_same_data(ours, theirs)
        assert (ours.name, ours.ending, repr(ours.plan)) == (
            theirs.name,
            theirs.ending,
            repr(theirs.plan),
        )
    opened = arviz().from_netcdf(path)
    if case != "mle":
        *_, name = fit.posterior.variables
        assert np.array_equal(again.draws(name), fit.draws(name))
        assert np.array_equal(opened.posterior[name].values, fit.draws(name))


def test_a_file_in_format_1_opens():
    fit = lb.load(REFERENCE / "fit-format-1.nc")
    assert (fit.method, fit.seed, fit.versions["lifebayes"], fit.draws("alpha").shape) == (
        "nuts",
        5,
        "0.1.0",
        (2, 400),
    )
    assert fit.priors == {"alpha": "gamma(2, 3)", "beta": "log-flat", "p": "uniform(0, 1)"}
    assert_same_data(fit.sample, AIRCRAFT)
    assert fit.estimate("alpha") == approx(
        float(arviz().from_netcdf(REFERENCE / "fit-format-1.nc").posterior["alpha"].mean())
    )


def test_a_file_in_format_2_opens_with_its_rows_and_further_columns():
    fit = lb.load(REFERENCE / "fit-format-2.nc")
    assert (fit.method, fit.seed, fit.draws("shape").shape) == ("mh", 5, (2, 100))
    assert fit.priors == {"shape": "gamma(4, 2)", "scale": "lognormal(1, 1)"}
    assert fit.sample.to_frame(columns=True).fillna(-1).to_dict("list") == {
        "lower": [0, 1, 2, 3, 5],
        "upper": [2, 4, 2, 3, np.inf],
        "count": [2, 3, 1, 1, 4],
        "entry": [0, 1, 0, 1, 2],
        "truncated_above": [np.inf, np.inf, 6, np.inf, np.inf],
        "mode": ["wear", "ترک", "wear", "ترک", ""],
        "kv": [30, 30, -1, 34, 34],
    }
    stored = arviz().from_netcdf(REFERENCE / "fit-format-2.nc").posterior["shape"]
    # The draws are exponentials of stored logs, and processors round those differently.
    np.testing.assert_array_max_ulp(stored.values, fit.draws("shape"), maxulp=1)


@pytest.mark.parametrize(("name", "rows"), reference("fit-format-2").items())
def test_a_fit_in_format_2_keeps_its_terms_rows_and_kind_of_interval(name, rows, tmp_path):
    """They have `a*b - b:a` with kelvin and lots, a Nevada table, and a tied `weibull3`."""
    fit = lb.load(REFERENCE / f"fit-format-2-{name}.nc")
    fit.save(tmp_path / "again.nc")
    for each in (fit, lb.load(tmp_path / "again.nc")):
        found = {key: [x.median, x.lower, x.upper] for key, x in each.estimates().items()}
        assert found == {key: approx(row, rel=1e-5) for key, row in rows.items()}


def test_saved_draws_open_though_the_check_would_now_refuse_them(tmp_path, monkeypatch):
    def refuse(posterior):
        raise lb.NoEstimateError("The posterior is improper.")

    fit = lb.fit(lb.datasets.load("bank-waiting"), "weibull", "importance", seed=1)
    fit.save(tmp_path / "fit.nc")
    monkeypatch.setattr(loading, "find_reference", refuse)
    assert lb.load(tmp_path / "fit.nc").interval("B10") == fit.interval("B10")


def test_a_file_in_format_3_opens_with_its_units_survivors_and_warranty():
    fit = lb.load(REFERENCE / "fit-format-3.nc")
    assert (fit.sample.reading.warranty, fit.sample.censored) == (6000, 23)
    assert lb.forecast(fit, 100, plug_in=True).survivors == 8
    celsius = lb.datasets.load("motorettes", covariates="celsius", warranty=6000)
    right = lb.fit(celsius, "weibull", "mle", formula="arrhenius(celsius)")
    assert fit.interval("arrhenius(kelvin)") == approx(right.interval("arrhenius(celsius)"))


def test_what_cannot_be_loaded_is_refused_with_the_cause(tmp_path):
    path = tmp_path / "fit.nc"
    FITS["own family"]().save(path)
    with pytest.raises(lb.LifeBayesError, match="family of your own"):
        lb.load(path)
    with h5netcdf.File(path, "a") as file:
        file.attrs["lifebayes"] = file.attrs["lifebayes"].replace('["life"]', '["life", "frailty"]')
    with pytest.raises(lb.LifeBayesError, match=r"uses frailty.*Upgrade"):
        lb.load(path)
    with h5netcdf.File(path, "a") as file:
        file.attrs["lifebayes_format"] = 99
    with pytest.raises(lb.LifeBayesError, match="Upgrade"):
        lb.load(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(lb.LifeBayesError, match="damaged"):
        lb.load(path)


def test_a_fit_saved_before_its_shape_had_a_default_prior_keeps_its_meaning():
    fit = lb.load(REFERENCE / "fit-format-2-shape-formula.nc")
    assert fit.median("shape") == pytest.approx(4800.9063, rel=1e-5)
