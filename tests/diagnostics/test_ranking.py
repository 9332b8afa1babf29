import numpy as np
import pytest
from helpers import FILES, GOMPERTZ
from pytest import approx
from scipy import integrate

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")


def test_the_transceiver_table_is_reproduced():
    expected = {
        "gie": 100.5883,
        "frechet": 100.6907,
        "burr12": 101.1030,
        "generalized-exponential": 104.9829,
        "exponentiated-rayleigh": 111.7110,
    }
    rows = lb.rank(lb.datasets.load("transceiver-repair"), sorted(expected)).families
    assert [row.family for row in rows] == list(expected)
    assert [-row.log_likelihood for row in rows] == approx(list(expected.values()), abs=6e-5)
    assert (rows[0].aic, rows[0].bic) == approx(
        (2 * 100.5883 + 4, 2 * 100.5883 + 2 * np.log(46)), abs=2e-4
    )


def test_misprint_one_mistyped_repair_time_gives_the_papers_likelihood():
    times, failed, counts = lb.datasets.load("transceiver-repair").rows()
    times = times.repeat(counts)
    times[np.argmax(times == 4.0)] = 4.4
    assert lb.fit(lb.Sample.complete(times), "gie", "mle").diagnostics["log_likelihood"] == approx(
        -100.7594, abs=2e-4
    )
    assert failed.all()


def test_a_family_that_cannot_be_fitted_is_listed_last_with_its_reason():
    rows = lb.rank(lb.read(FILES / "all-tied.csv"), ["weibull", GOMPERTZ, "exponential"]).families
    assert rows[0].family == "exponential" and rows[1].aic is None and "tied" in rows[1].reason


def test_loo_matches_the_exponentials_closed_form_with_censored_units():
    times, failed, counts = FLUID.rows()
    m, rest = 8 - failed, 72.69 - times
    expected = counts @ (m * np.log(rest / 72.69) + failed * np.log(m / 72.69))
    (row,) = lb.rank(FLUID, "exponential", loo=True).families
    assert row.elpd_loo == approx(expected, abs=0.1)  # 4,000 draws: each of 19 terms to about 0.005


def test_loo_refits_the_first_failure_under_a_threshold():
    times = np.array([2.0, 2.9, 3.1, 3.4, 3.8, 4.5, 5.2, 7.0])

    def log_evidence(x):
        from scipy.special import gammaln

        return gammaln(len(x)) + np.log(
            integrate.quad(lambda mu: np.sum(x - mu) ** -float(len(x)), 0, x.min(), epsabs=0)[0]
        )

    expected = sum(log_evidence(times) - log_evidence(np.delete(times, i)) for i in range(8))
    assert lb.rank(lb.Sample.complete(times), "exponential2", loo=True).families[
        0
    ].elpd_loo == approx(expected, abs=0.1)


def test_a_prior_for_no_family_is_refused():
    with pytest.raises(lb.LifeBayesError, match="Unknown parameter"):
        lb.rank(FLUID, ["weibull"], loo=True, priors={"rate": "gamma(1,1)"})


def test_the_error_of_a_loo_difference_matches_arviz():
    from lifebayes.estimators.answers.arviz_adapter import arviz

    sample = lb.datasets.load("aircraft-7912-scheme-1")
    best, other = lb.rank(sample, ["lognormal", "exponential"], loo=True).families
    fits = [lb.fit(sample, row.family, "quadrature", seed=0) for row in (best, other)]
    first, second = (arviz().loo(fit.idata, pointwise=True) for fit in fits)
    name = "loo_i" if hasattr(first, "loo_i") else "elpd_i"
    gaps = getattr(first, name).values - getattr(second, name).values
    assert (best.elpd_dse, other.elpd_dse) == approx((0, np.sqrt(30 * gaps.var())), rel=0.02)


def small_weibull(seed, unit=1.0):
    return lb.Sample.complete(unit * 5 * np.random.default_rng(seed).weibull(2, 8))


@pytest.mark.parametrize("every", [False, True])
def test_the_winner_has_no_threshold_and_is_the_same_in_any_unit_of_time(every):
    for seed in range(3):
        first, second = (lb.rank(small_weibull(seed, unit), all=every) for unit in (1, 3600))
        assert first.best == second.best and not lb.FAMILIES[first.best].threshold
    assert len(first.families) == (len(lb.FAMILIES) if every else 4)


def test_among_all_families_those_that_are_not_comparable_stand_apart_with_the_reason():
    ranking = lb.rank(lb.datasets.load("bank-waiting"), all=True)
    scored = [row for row in ranking.families if row.aic is not None]
    assert {row.family for row in scored[-6:] if row.apart} == {
        *("exponential2", "rayleigh2", "weibull3", "power-lindley", "lindley", "burr12")
    }
    text = " ".join(str(lb.report(ranking)).split())
    assert "can sit on the first failure" in text and "changes with the unit of time" in text
