"""A term that is no lifetime gets everything that the engine offers."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import assert_mean, assert_within_error, compiled
from own_terms import AGE, BLOCKS, COUNT, Defects, FirstDefect, RepairCounts, repair_grid
from pytest import approx
from scipy import optimize, stats

import lifebayes as lb
from lifebayes.models.core.term import TERMS

MACHINES = RepairCounts(AGE, COUNT)
SHAPE, SCALE, WEIGHTS = repair_grid()
MEANS = {
    "shape": np.sum(WEIGHTS * SHAPE),
    "repairs(2000)": np.sum(WEIGHTS * (2000 / SCALE) ** SHAPE),
}
LINES = Defects(count=[3, 5, 4, 19, 12, 8, 2, 0, 6, 5, 7], line=list("BABCACDDEEA"))


def test_the_manuals_example_is_under_sixty_lines():
    assert "class RepairCounts" in BLOCKS[0] and len(BLOCKS[0].splitlines()) < 60


@pytest.mark.parametrize(
    ("method", "rel"), [("auto", 1e-4), ("quadrature", 1e-4), ("lindley", 0.02)]
)
def test_a_method_that_does_not_sample_matches_a_dense_grid(method, rel):
    fit = lb.fit(MACHINES, method=method, at=2000, seed=1)
    assert {name: fit.estimate(name) for name in MEANS} == approx(MEANS, rel=rel)
    assert fit.problems == ()


@pytest.mark.parametrize("method", ["mh", "importance", compiled("nuts"), compiled("metropolis")])
def test_a_sampler_matches_a_dense_grid_and_is_checked(method):
    fit = lb.fit(MACHINES, method=method, at=2000, seed=1)
    for name, mean in MEANS.items():
        assert_within_error(fit, name, mean)
    assert fit.problems == () and fit.reference is not None


def test_the_mle_solves_the_profile_equation():
    def score(shape):
        return COUNT @ np.log(AGE) - COUNT.sum() * np.average(np.log(AGE), weights=AGE**shape)

    fit = lb.fit(MACHINES, method="mle")
    assert fit.estimate("shape") == approx(optimize.brentq(score, 0.1, 5), rel=1e-6)


def test_a_known_shape_gives_the_gamma_posterior_of_the_rate():
    fit = lb.fit(MACHINES, fix={"shape": 1}, at=1)
    expected = stats.gamma(COUNT.sum(), scale=1 / AGE.sum()).interval(0.95)
    assert fit.interval("repairs(1)") == approx(expected, rel=1e-4)


def test_idata_has_a_term_and_a_replicate_for_each_observation():
    idata = lb.fit(MACHINES, method="mh", seed=1).idata
    shape, scale = (idata.posterior[name].values[..., None] for name in ("shape", "scale"))
    means = (AGE / scale) ** shape
    assert idata.log_likelihood["count"].values == approx(stats.poisson.logpmf(COUNT, means))
    assert idata.observed_data["count"].values.tolist() == COUNT.tolist()
    assert_mean(np.ravel(idata.posterior_predictive["count"].values - means), 0)


@pytest.mark.parametrize("method", ["quadrature", "mh", "mle"])
@pytest.mark.parametrize("term", [MACHINES, LINES], ids=["plain", "groups"])
def test_a_saved_fit_loads_with_its_report(term, method, tmp_path):
    fit = lb.fit(term, method=method, seed=1)
    fit.save(tmp_path / "own.nc")
    loaded = lb.load(tmp_path / "own.nc")
    assert loaded.summary().equals(fit.summary())
    assert term.title in lb.report(loaded).to_html()


def test_a_saved_term_whose_class_is_unknown_is_refused_by_name(tmp_path, monkeypatch):
    lb.fit(MACHINES, method="mle").save(tmp_path / "own.nc")
    monkeypatch.delitem(TERMS, "RepairCounts")
    with pytest.raises(lb.LifeBayesError, match="RepairCounts"):
        lb.load(tmp_path / "own.nc")


def test_a_comparison_notices_draws_from_another_posterior():
    right = lb.fit(MACHINES, method="mh", seed=2).idata.posterior
    for factor, agree in [(1, True), (1.05, False)]:
        draws = {"shape": right["shape"].values * factor, "scale": right["scale"].values}
        result = lb.compare_samplers(MACHINES, methods=["mh"], others={"mine": draws}, seed=1)
        assert result.agree == agree and "RepairCounts" in result.to_html()


@pytest.mark.parametrize("method", ["auto", "mh", "mle"])
def test_an_improper_posterior_is_refused_with_the_remedy(method):
    with pytest.raises(lb.NoEstimateError, match="prior"):
        lb.fit(RepairCounts(AGE, 0 * COUNT), method=method, seed=1)


@dataclass(frozen=True, eq=False)
class Unfinished(lb.Term):
    parameters = {"rate": "positive"}  # noqa: RUF012


@dataclass(frozen=True, eq=False)
class Misnamed(RepairCounts):
    parameters = {"shape": "positive", "scale": "length"}  # noqa: RUF012


def variant(base=RepairCounts, **members):
    return type("Variant", (base,), members)


def with_terms(formula):
    """The counts, with `formula(self, xp, means)` for their log-likelihood."""

    def log_terms(self, xp, shape, scale):
        return formula(self, xp, (self.age / scale) ** shape)

    return variant(log_terms=log_terms)(AGE, COUNT)


def summed(**how):
    return with_terms(lambda self, xp, x: self.count * xp.log(x) - x.sum(**how) / len(AGE))


class OneColumn(RepairCounts):
    def simulate(self, rng, shape, scale):
        return {"count": rng.poisson(shape)}


@dataclass
class Mutable(lb.Term):
    count: np.ndarray


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lb.fit(Unfinished()), "needs a method `start`"),
        (lambda: lb.fit(Misnamed(AGE, COUNT)), "'length'.*positive"),
        (lambda: lb.fit(RepairCounts(AGE, COUNT * np.nan)), "RepairCounts is not a number"),
        (lambda: lb.fit(RepairCounts([], [])), "no observations"),
        (lambda: Mutable(COUNT), r"frozen=True"),
        (lambda: variant(__annotations__={"counts": np.ndarray}), "member `counts`"),
        (lambda: variant(Defects, __annotations__={"labels": list}), "member `labels`"),
        (lambda: variant(quantities={"life(TIME)": "positive"}), "member `life`"),
        (lambda: lb.fit(variant(quantities={"cost": "real"})(AGE, COUNT)), "cost, but has no"),
        (lambda: lb.fit(variant(start=lambda _: {"shape": 1})(AGE, COUNT)), "no value for scale"),
        (lambda: lb.fit(summed()), "mixes its axes"),
        (lambda: lb.fit(summed(axis=1, keepdims=True)), "mixes its axes"),
        (lambda: lb.fit(summed(axis=-1)), "mixes its axes"),
        (lambda: lb.fit(with_terms(lambda self, xp, x: -x.sum(axis=-1))), "mixes its axes"),
        (lambda: lb.fit(with_terms(lambda self, xp, x: -x if x > 1 else x)), "fails.*xp.where"),
        (lambda: lb.fit(RepairCounts([AGE, AGE], [COUNT, COUNT])), "mixes its axes"),
        (lambda: lb.fit(Defects([1, 2, 3], ["A", None, "B"])), "has no line"),
        (lambda: lb.fit(Defects([1, 2, 3], [1, np.nan, 2])), "has no line"),
        (lambda: lb.fit(variant(Defects, effects="lot")([1, 2], [1, 2])), "field of groups"),
        (lambda: lb.fit(OneColumn(AGE, COUNT)).idata, r"count the shape \(1, 1\)"),
        (lambda: lb.fit(MACHINES, "weibull"), "whole model"),
        (lambda: lb.fit(MACHINES, formula="log(volts)"), "whole model"),
        (lambda: lb.fit(MACHINES, by="line"), "Sample"),
        (lambda: lb.fit(MACHINES, method="exact"), "exact"),
        (lambda: lb.fit(MACHINES, priors={"rate": "gamma(1,1)"}), "'rate'"),
        (lambda: lb.fit(MACHINES).interval("B10"), r"repairs\(TIME\)"),
        (lambda: lb.forecast(lb.fit(MACHINES), 10, ship=5), "life"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        call()


def test_a_sum_over_the_last_axis_gives_the_same_posterior():
    fit = lb.fit(summed(axis=-1, keepdims=True))
    assert fit.estimate("shape") == approx(MEANS["shape"], rel=1e-4)


def test_a_fit_keeps_its_data_when_the_users_arrays_change(tmp_path):
    count = COUNT.copy()
    fit = lb.fit(RepairCounts(tuple(AGE), count))
    count[0] = 500
    fit.save(tmp_path / "own.nc")
    assert lb.load(tmp_path / "own.nc").estimate("shape") == approx(MEANS["shape"], rel=1e-4)


@dataclass(frozen=True)
class Trials(lb.Term):
    passed: np.ndarray
    days: np.ndarray | None = None

    parameters = {"p": "probability"}  # noqa: RUF012

    def start(self):
        return {"p": self.passed.mean()}

    def log_terms(self, xp, p):
        return self.passed * xp.log(p) + ~self.passed * xp.log1p(-p)

    def simulate(self, rng, p):
        return {"passed": rng.random((len(p), len(self.passed))) < p}


@pytest.mark.parametrize("method", ["mh", compiled("nuts")])
@pytest.mark.parametrize("failures", [0, 3])
def test_true_and_false_give_the_beta_posterior_and_a_report(failures, method):
    fit = lb.fit(Trials(np.arange(20) >= failures), method=method, seed=1)
    assert_within_error(fit, "p", stats.beta(21 - failures, 1 + failures).mean())
    assert "Fit against the data" in lb.report(fit).to_html()


def test_a_field_that_would_not_come_back_is_not_saved(tmp_path):
    fit = lb.fit(Trials([True, False], np.array(["2026-01-05", "2026-01-06"], "datetime64[ns]")))
    with pytest.raises(lb.LifeBayesError, match="field days"):
        fit.save(tmp_path / "own.nc")
    assert not list(tmp_path.iterdir())


def test_pymc_names_a_formula_that_only_numpy_can_take():
    term = with_terms(lambda self, xp, means: stats.poisson.logpmf(self.count, means))
    assert lb.fit(term).estimate("shape") == approx(MEANS["shape"], rel=1e-4)
    with pytest.raises(lb.LifeBayesError, match="PyMC cannot take"):
        lb.models.to_pymc(lb.models.posterior(term))


def test_observations_that_are_alike_are_plotted_by_rank():
    alike = lb.plots.predictive(lb.fit(RepairCounts(np.full(7, 500), COUNT), fix={"shape": 1}))
    assert alike.lines[0].get_ydata().tolist() == sorted(COUNT)
    assert np.all(np.diff(alike.lines[0].get_xdata()) > 0)
    assert lb.plots.predictive(lb.fit(MACHINES)).lines[0].get_ydata().tolist() == COUNT.tolist()


RATE, SPREAD = np.geomspace(0.1, 300, 260)[:, None, None], np.arange(0.01, 4.5, 0.02)[:, None]
Z = np.linspace(-7, 7, 561)


def pooled_grid():
    """By the midpoint rule in the log of the rate, the spread and each line's own effect."""
    rate, spread, z = RATE, SPREAD, Z
    weights, effect = stats.norm.pdf(spread[:, 0]), None
    for label in "ABCDE":
        counts, mean = LINES.count[LINES.line == label], rate * np.exp(spread * z)
        each = np.exp(counts.sum() * np.log(mean) - len(counts) * mean - z**2 / 2) + 1e-300
        weights = weights * each.sum(axis=-1)
        effect = each @ z * spread[:, 0] / each.sum(axis=-1) if label == "D" else effect
    return weights / weights.sum(), effect


def pooled_means():
    weights, effect = pooled_grid()
    return {"line_sd": np.sum(weights * SPREAD[:, 0]), "line[D]": np.sum(weights * effect)}


@pytest.mark.filterwarnings("ignore:Quadrature cannot handle")
@pytest.mark.parametrize("method", ["mh", "importance", compiled("nuts")])
def test_group_effects_match_brute_force(method):
    fit = lb.fit(LINES, method=method, seed=1)
    for name, mean in pooled_means().items():
        assert_within_error(fit, name, mean)


@pytest.mark.parametrize("method", ["mh", "quadrature"])
def test_new_units_come_from_a_new_group(method):
    """The bounds are four Monte Carlo errors of 1,000 effective draws."""
    weights = pooled_grid()[0][..., None] * stats.norm.pdf(Z) * (Z[1] - Z[0])
    rate = RATE * np.exp(SPREAD * Z)
    share = -np.expm1(-0.02 * rate)
    mean = np.sum(weights * share)
    error = np.sqrt(np.sum(weights * (share - mean) ** 2) / 1000)
    fit = lb.fit(FirstDefect(LINES.count, LINES.line), method=method, seed=1)
    assert lb.forecast(fit, 0.02, ship=100).expected / 100 == approx(mean, abs=4 * error)
    below = weights[-np.log(0.9) / rate < fit.interval("B10")[0]].sum()
    assert below == approx(0.025, abs=4 * np.sqrt(0.025 * 0.975 / 1000))
    assert fit.problems == () and "10% of units" in lb.report(fit).to_html()


def test_a_life_may_give_its_values_as_a_plain_mapping():
    def life(self):
        return lb.models.Life(lb.FAMILIES["weibull"], self.depends, dict)

    fit = lb.fit(variant(life=property(life))(AGE, COUNT))
    failing = np.sum(WEIGHTS * -np.expm1(-((100 / SCALE) ** SHAPE)))
    assert lb.forecast(fit, 100, ship=50).expected == approx(50 * failing, rel=1e-3)
    plan = lb.demonstrate(fit=fit, reliability=0.9, at=50, test_time=100)
    holds = WEIGHTS[-np.log(0.9) >= (50 / SCALE) ** SHAPE].sum()
    assert plan.confidence_before == approx(holds, abs=1e-3)


def test_the_groups_field_keeps_its_own_dimension_in_each_of_arvizs_groups():
    idata = lb.fit(LINES, method="mh", seed=1).idata
    assert idata.posterior["line"].coords["line_dim"].values.tolist() == list("ABCDE")
    assert idata.constant_data["line"].dims == ("unit",)


@pytest.mark.compiles
def test_a_category_may_be_named_as_a_statistic_of_nuts(tmp_path):
    sample = lb.Sample.from_status(range(1, 13), [1] * 12, columns={"depth": list("abc") * 4})
    fit = lb.fit(sample, "weibull", "nuts", formula="depth", seed=1)
    fit.save(tmp_path / "fit.nc")
    idata = lb.load(tmp_path / "fit.nc").idata
    assert (idata.posterior["depth"].ndim, idata.sample_stats["depth"].ndim) == (3, 2)
