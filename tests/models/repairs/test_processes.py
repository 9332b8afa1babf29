from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import repair_logs as rl
from helpers import REFERENCE, TRUTHS, compiled
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, special, stats

import lifebayes as lb
from lifebayes.models.core.compression import exact_enough
from lifebayes.numerics.optimize.newton import maximize
from lifebayes.numerics.point import Point
from lifebayes.numerics.quadrature.poisson_effects import PoissonEffects

TABLE = rl.fleet(1, 8, 2.2, 20, repair="kijima-2", q=0.4)
TABLE["load"] = TABLE.system.str[1:].astype(int) % 3 * 1.0
LOG, VALVES = lb.repairs.read(TABLE), lb.datasets.load("valve-seats")
REPAIRS = ("minimal", "perfect", "kijima-1", "kijima-2")
GROUPED = {
    "system": list("AAAABB"),
    "time": [20, 50, 60, 70, 40, 45],
    "event": ["repair", "repair", "repair", "end", "repair", "end"],
    "since": [0, 30, None, None, 20, None],
    "start": [None, None, None, 0, None, 10],
    "count": [3, 2, 2, 0, 4, 0],
}


def term(log=LOG, family=None, **model):
    return lb.models.repairs_posterior(log, family, **model).terms[0]


def height(term, **values):
    with np.errstate(all="ignore"):  # as in the engine
        return float(term.log_likelihood(Point({name: np.array(x) for name, x in values.items()})))


@given(
    st.sampled_from(REPAIRS),
    st.floats(0.4, 4),
    st.floats(0.01, 0.99),
    st.floats(-0.5, 0.5),
    st.booleans(),
)
def test_the_likelihood_matches_a_loop_over_scipys_laws(repair, shape, q, slope, lognormal):
    family, values = (
        ("lognormal", {"mu": 2.5, "sigma": shape})
        if lognormal
        else ("weibull", {"shape": shape, "scale": 20.0})
    )
    law = stats.lognorm(shape, scale=np.exp(2.5)) if lognormal else rl.weibull(shape, 20)
    stretch = dict(zip(TABLE.system, slope * TABLE.load, strict=True))
    ours, values = (
        term(LOG, family, repair=repair, formula="load"),
        values | {"q": q, "load": slope},
    )
    right = rl.log_likelihood(TABLE, law, repair, q, stretch)
    assert height(ours, **values) == approx(right, rel=1e-9)
    assert ours.pointwise(Point(values)).sum() == approx(right, rel=1e-9)


@pytest.mark.parametrize("family", ["power-law", "log-linear"])
def test_counts_windows_and_ties_match_poissons_law(family):
    power = family == "power-law"
    values = {"shape": 1.4, "scale": 12.0} if power else {"log_rate": -2.0, "slope": -0.01}

    def rate(t):
        return 1.4 / 12 * (t / 12) ** 0.4 if power else np.exp(-2 - 0.01 * t)

    def mean(a, b):
        return integrate.quad(rate, a, b, epsabs=1e-12)[0]

    cells = [
        (3, 0, 20),
        (0, 20, 30),
        (2, 30, 50),
        (0, 50, 70),
        (0, 10, 20),
        (4, 20, 40),
        (0, 40, 45),
    ]
    right = sum(stats.poisson.logpmf(n, mean(a, b)) for n, a, b in cells) + 2 * np.log(rate(60))
    ours = term(lb.repairs.read(GROUPED), family)
    assert (height(ours, **values), ours.pointwise(Point(values)).sum()) == approx((right, right))


@pytest.mark.parametrize("name", TRUTHS)
def test_q_of_one_is_minimal_repair_and_q_of_zero_is_renewal(name):
    table = rl.fleet(2, 4, 4.0, 3, repair="perfect", end=12)
    log, values = lb.repairs.read(table), TRUTHS[name]
    gaps = table.time - table.groupby("system").time.shift(fill_value=0)
    lives = lb.log_likelihood(lb.Sample.from_status(gaps, table.event == "repair"), name, **values)
    assert height(term(log, name, repair="perfect"), **values) == approx(lives)
    for repair in ("kijima-1", "kijima-2"):
        ours = term(log, name, repair=repair)
        assert height(ours, **values | {ours.process.q: 0.0}) == approx(lives)
        assert height(ours, **values | {ours.process.q: 1.0}) == approx(
            height(term(log, name), **values)
        )


def test_fits_reduce_as_their_models_do():
    def fit(family=None, **model):
        return lb.repairs.fit(LOG, family or "weibull", at=50, **model)

    constant = fit("constant").interval("mtbf(50)")
    assert constant == approx(LOG.watched / stats.gamma(LOG.total).ppf([0.975, 0.025]), rel=1e-4)
    assert fit("power-law", fix={"shape": 1}).interval("mtbf(50)") == approx(constant, rel=1e-4)
    assert fit("log-linear", fix={"slope": 0}).interval("mtbf(50)") == approx(constant, rel=1e-4)
    for q, same in ((1, "minimal"), (0, "perfect")):
        ours = lb.repairs.fit(LOG, repair="kijima-2", fix={"q": q})
        assert ours.interval("shape") == approx(
            lb.repairs.fit(LOG, "weibull", repair=same).interval("shape"), rel=1e-4
        )


def test_a_growth_test_has_crows_estimates_and_a_gamma_posterior():
    ages = np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478.0])
    log, total = lb.repairs.read(ages, as_of=1500), np.log(1500 / ages).sum()
    top, fit = lb.repairs.fit(log, method="mle"), lb.repairs.fit(log)
    assert (top.median("shape"), top.median("mtbf(1500)")) == approx((10 / total, 150 * total / 10))
    for name, law in (
        ("shape", stats.gamma(9, scale=1 / total)),
        ("repairs(1500)", stats.gamma(10)),
    ):
        assert law.cdf(fit.interval(name)) == approx([0.025, 0.975], abs=3e-4)
    assert lb.repairs.direction(fit).probability == approx(stats.gamma(9).sf(total), abs=3e-4)


@given(
    st.integers(0, 10**6), st.sampled_from([*REPAIRS, "log-linear", "constant"]), st.floats(0, 1)
)
def test_the_quick_maximum_is_the_general_searchs_with_the_same_errors(seed, kind, q):
    family, repair = (None, kind) if kind in REPAIRS else (kind, None)
    table = rl.fleet(seed, 6, 2.0, 25, repair="kijima-2", q=q)
    model = lb.models.repairs_posterior(
        lb.repairs.read(table), family, repair=repair
    ).without_priors()
    if (ours := model.terms[0].exact_peak(model)) is None:
        assert kind.startswith("kijima")
        return
    assert model.log_likelihood(ours.u) == approx(ours.value)
    starts = model.start() + np.outer([0, 1, -1], np.arange(len(ours.u)) == 2) * 2
    assert maximize(model.log_likelihood, starts).value.max() < ours.value + 1e-6
    if np.isfinite(ours.u).all():
        theirs = maximize(model.log_likelihood, ours.u)
        assert np.linalg.norm(ours.frame, axis=1) == approx(
            np.linalg.norm(theirs.frame, axis=1), rel=5e-3
        )


def test_kijimas_maximum_matches_a_simplex_on_the_loop():
    def fall(x):
        return -rl.log_likelihood(
            TABLE, rl.weibull(*np.exp(x[:2])), "kijima-2", special.expit(x[2])
        )

    x = optimize.minimize(fall, [0.8, 3, 0], method="Nelder-Mead", options={"xatol": 1e-5}).x
    fit = lb.repairs.fit(LOG, method="mle", repair="kijima-2")
    assert list(map(fit.median, ("shape", "scale", "q"))) == approx(
        [*np.exp(x[:2]), special.expit(x[2])], rel=1e-3
    )


@pytest.mark.parametrize(
    "family, repair", [("weibull", "minimal"), ("weibull", "kijima-2"), ("lognormal", "perfect")]
)
def test_the_pooled_likelihood_matches_an_integral_over_each_system(family, repair):
    values = {"shape": 1.8, "scale": 22.0} if family == "weibull" else {"mu": 2.5, "sigma": 0.7}
    law = rl.weibull(1.8, 22) if family == "weibull" else stats.lognorm(0.7, scale=np.exp(2.5))
    effects, right = np.linspace(-3, 3, 601), 0.0
    for name, rows in TABLE.groupby("system"):
        with np.errstate(all="ignore"):
            each = rl.log_likelihood(
                rows, law, repair, 0.5, {name: effects + 0.1 * rows.load.iloc[0]}
            )
        right += special.logsumexp(
            np.nan_to_num(each, nan=-np.inf) + stats.norm.logpdf(effects, 0, 0.4)
        ) + np.log(0.01)
    ours = term(LOG, family, repair=repair, formula="load + (1|system)")
    assert height(ours, **values, q=0.5, load=0.1, system_sd=0.4) == approx(right, abs=1e-5)


@pytest.mark.parametrize(
    "count, exposure, slope", [(0, 0.2, 3.0), (0, 5, 0.3), (3, 1, 1), (80, 50, 0.6)]
)
def test_the_draws_of_an_effect_follow_its_density(count, exposure, slope):
    z = np.linspace(-7, 7, 20_001)
    mass = np.exp(-count * slope * z - exposure * np.exp(-slope * z) - z * z / 2).cumsum()
    drawn = PoissonEffects(0.0, count, np.full(20_000, np.log(exposure)), slope).draw(
        np.random.default_rng(1)
    )
    assert stats.kstest(drawn, lambda x: np.interp(x, z, mass / mass[-1])).pvalue > 1e-3


@pytest.mark.parametrize("formula, systems", [("(1|system)", 300), (None, 5000)])
def test_a_coreset_stands_for_a_large_fleet(formula, systems):
    table = rl.large_fleet(3, systems, 6, sd=0.3 * bool(formula))
    table["start"] = (table.system % 7 * 20.0).where(table.event == "end")
    log = lb.repairs.read(table[table.time > table.system % 7 * 20])
    model = lb.models.repairs_posterior(log, formula=formula)
    sketch, fit = model.remembered(exact_enough), lb.fit_posterior(model)
    assert sketch.size < model.size / 4 and fit.solution.posterior is sketch and not fit.problems
    u = fit.solution.draws(np.random.default_rng(1))[0, :50]
    assert sketch.log_likelihood(u) == approx(model.log_likelihood(u), abs=1e-4, rel=0)
    assert not formula or fit.draws("system").shape[-1] == systems


def test_conditions_stretch_the_mean_and_the_mtbf():
    fit = lb.repairs.fit(LOG, method="mle", formula="load", use=["load=0", "load=2"], at=40)
    shape, scale, slope = map(fit.median, ("shape", "scale", "load"))
    mean = (40 / scale / np.exp(2 * slope)) ** shape
    rows = fit.estimates()
    assert (rows["repairs(40) at load=2"].estimate, rows["mtbf(40) at load=2"].estimate) == approx(
        (mean, 40 / shape / mean)
    )
    with pytest.raises(lb.LifeBayesError, match="needs a value for load"):
        fit.median("mtbf(40)")


def test_the_simulated_mean_of_a_renewal_process_matches_erlangs_closed_form():
    ours, point = (
        term(LOG, "gamma", repair="perfect"),
        Point({"shape": np.full(1, 2.0), "rate": np.full(1, 0.5)}),
    )
    assert ours.quantity("repairs(6)").value(point) == approx(1.5 - 0.25 + np.exp(-6) / 4, rel=0.01)
    assert ours.quantity("mtbf(6)").value(point) == approx(4 / (1 - np.exp(-6)), rel=0.01)


@pytest.mark.parametrize(
    "table, model, message",
    [
        (
            {"time": [9], "event": ["end"]},
            {},
            "no repairs.*--prior 'shape=between.0.5,3.' --prior 'scale=",
        ),
        ({"time": [9], "event": ["end"]}, {"family": "constant"}, "--prior 'mtbf=between"),
        ({"time": [9], "event": ["end"]}, {"method": "mle"}, "and a Bayesian method"),
        ({"time": [4, 9], "event": ["repair", "end"]}, {}, "one repair.*-f constant"),
        (
            {"time": [2, 4, 4, 9], "event": [1, 1, 1, 0]},
            {"repair": "perfect"},
            "Row 3: several repairs have the same time.*--merge-ties",
        ),
        (GROUPED, {"repair": "kijima-1"}, "not watched from new"),
        (TABLE, {"family": "exponential", "repair": "kijima-2"}, "age does not matter"),
        (TABLE, {"family": "limited(weibull)"}, "not a combination"),
        (TABLE, {"formula": "shape ~ load"}, "nothing before a ~"),
        (TABLE, {"formula": "time"}, "cannot be a condition"),
        (
            TABLE.assign(twice=2 * TABLE.load),
            {"formula": "load + twice"},
            "twice is the same.*or follows",
        ),
        (
            pd.concat([TABLE, pd.DataFrame([["X", 9, "end", 5]], columns=TABLE.columns)]),
            {"formula": "C(load)"},
            "cannot settle C.load..5.",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_remedy(table, model, message):
    with pytest.raises(lb.LifeBayesError, match=message):
        lb.repairs.fit(lb.repairs.read(table), **model)


def test_ranges_answer_for_a_log_with_no_repairs():
    log = lb.repairs.read({"system": ["A", "B"], "time": [400, 600], "event": ["end", "end"]})
    fit = lb.repairs.fit(log, "constant", priors={"mtbf": "between(100,10000)"})
    logs = np.linspace(0, 16, 4001)
    mass = (
        stats.norm.pdf(logs, np.log(1000), np.log(10) / 1.959964) * np.exp(-1000 / np.exp(logs))
    ).cumsum()
    assert fit.median("mtbf(600)") == approx(
        np.exp(np.interp(0.5, mass / mass[-1], logs + 0.002)), rel=1e-3
    )
    assert "Expect" in str(lb.report(lb.repairs.predict(fit, 100)))


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"repair": "kijima-2", "formula": "load + (1|system)"},
        {"family": "log-linear", "log": GROUPED},
    ],
)
def test_the_builders_potential_is_the_terms_likelihood(model):
    import pymc as pm

    log = lb.repairs.read(model.pop("log")) if "log" in model else LOG
    built, ours = lb.models.repairs(log, **model), term(log, **model)
    values = {
        "shape": 1.7,
        "scale": 21.0,
        "q": 0.3,
        "load": 0.1,
        "system_sd": 0.5,
        "log_rate": -2.0,
        "slope": 0.01,
    }
    values = {name: values[name] for name in ours.depends}
    offsets = {"system_offset": np.linspace(-1, 1, 8)} if ours.formula else {}
    known = {built[name]: x for name, x in (values | offsets).items()}
    with pm.Model():  # nothing joins a model that is merely open later
        found = built["likelihood"].eval(known, mode="FAST_COMPILE")
    effects = {"system": 0.5 * offsets["system_offset"]} if offsets else {}
    assert found == approx(ours.pointwise(Point(values | effects)).sum())


@pytest.mark.parametrize(
    "model",
    [{}, compiled({"repair": "kijima-2", "at": 50}), compiled({"formula": "(1|system)"})],
    ids=str,
)
def test_every_sampler_agrees_with_quadrature(model):
    found = lb.repairs.compare(LOG, seed=1, **model)
    assert found.agree, found.verdict
    assert {"nuts", "metropolis", "mh", "importance", "quadrature", "mle"} <= found.fits.keys()


@pytest.mark.compiles
def test_the_builder_samples_in_pymc_and_gives_each_spells_log_likelihood():
    import pymc as pm

    with lb.models.repairs(VALVES, formula="(1|system)") as model:
        idata = pm.sample(1000, chains=2, cores=1, random_seed=1, progressbar=False)
    idata = lb.extend_idata(idata, model)
    fit = lb.repairs.fit(VALVES, formula="(1|system)")
    assert float((idata.posterior["shape"] < fit.median("shape")).mean()) == approx(0.5, abs=0.07)
    assert idata.log_likelihood["time"].shape == (2, 1000, len(VALVES.spells.stop))


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"repair": "kijima-1", "method": "mle"},
        {"formula": "C(load) + (1|system)", "method": "importance", "use": "load=1"},
    ],
    ids=str,
)
def test_a_saved_fit_gives_the_same_answers_and_forecast(model, tmp_path):
    log = replace(LOG, retired=np.arange(8) == 2)
    (fit := lb.repairs.fit(log, seed=1, **model)).save(tmp_path / "fit.nc")
    again = lb.load(tmp_path / "fit.nc")
    assert again.summary().equals(fit.summary()) and str(lb.report(again)) == str(lb.report(fit))
    assert lb.repairs.predict(again, 10).rows() == lb.repairs.predict(fit, 10).rows()


def test_a_stored_fit_opens():
    fit = lb.load(REFERENCE / "fit-repairs.nc")
    fresh = lb.repairs.fit(LOG, "weibull", "mle", repair="kijima-2", formula="load", use="load=1")
    assert fit.interval("q") == approx(fresh.interval("q"), rel=1e-4)
    assert fit.reporting.names == fresh.reporting.names


def test_predictive_draws_of_the_spells_are_calibrated():
    idata = lb.repairs.fit(LOG, repair="kijima-2").idata
    drawn = idata.posterior_predictive["repairs"].values
    assert drawn.shape[-1] == len(LOG.spells.stop) == idata.log_likelihood["time"].shape[-1]
    assert drawn.sum(axis=-1).mean() == approx(LOG.total, abs=3 * drawn.sum(axis=-1).std())
