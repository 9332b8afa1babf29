"""Combined families against SciPy, mpmath and their own special cases."""

import mpmath as mp
import numpy as np
import populations as pp
import pytest
from definitions import SURVIVAL
from helpers import GOMPERTZ, TRUTHS, field_sample
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import lifebayes as lb
from lifebayes.likelihoods import get_family
from lifebayes.numerics.point import Point

INF, W = np.inf, "weibull"
EARLY, LATE = {"shape": 0.6, "scale": 2.5}, {"shape": 4.0, "scale": 1.8}


def named(prefix, values):
    return {prefix + name: x for name, x in values.items()}


PAIR = named("first_", EARLY) | named("second_", LATE)
BY_MODE = named("a_", EARLY) | named("b_", LATE)
MODELS = {
    ("limited", W): LATE | {"fraction": 0.3},
    ("competing", W, W): PAIR,
    ("mixture", W, W): PAIR | {"weight": 0.25},
    ("competing", ("limited", W), W): PAIR | {"first_fraction": 0.1},
    ("mixture", "weibull3", ("limited", "lognormal")): named("first_", TRUTHS["weibull3"])
    | named("second_", TRUTHS["lognormal"])
    | {"second_fraction": 0.8, "weight": 0.6},
    ("limited", ("competing", "exponential", "gompertz")): {"first_scale": 4.0, "fraction": 0.7}
    | named("second_", TRUTHS["gompertz"]),
}
ROWS = np.array(
    [
        (a, b, 2, entry, end, mode)
        for a, b in [(0.7, 0.7), (1.9, 1.9), (0, 1.2), (0.5, 2.4), (1.4, 1.401), (1.6, INF)]
        for entry, end in [(0, INF), (0.3, INF), (0, 2.6), (0.3, 2.6)]
        for mode in (-1, 0, 1)
        if a >= entry and b <= end and (mode < 0 or b < INF)
    ]
)


def by_mode(rows, values, family=W, **options):
    posterior = lb.models.posterior(pp.sample_of(rows), family, modes=True, **options)
    return posterior.terms[0].log_likelihood(Point(values))


@pytest.mark.parametrize("model", MODELS, ids=pp.text)
def test_every_kind_of_row_matches_scipy(model):
    values = MODELS[model]
    for row in ROWS[ROWS[:, 5] < 0, None]:
        ours = lb.log_likelihood(pp.sample_of(row), pp.text(model), **values)
        assert ours == approx(pp.log_likelihood(model, values, row), rel=1e-9), row


@pytest.mark.parametrize("model", MODELS, ids=pp.text)
def test_quantiles_and_the_mean_match_scipy(model):
    family, values = get_family(pp.text(model)), MODELS[model]
    reach, q = 1 - pp.survival(model, values, 1e30), np.array([1e-6, 0.1, 0.29, 0.5, 0.9, 0.999])
    times = family.ppf(q, values)
    assert np.exp(family.log_reach(values)) == approx(reach)
    assert 1 - pp.survival(model, values, times[q < reach]) == approx(q[q < reach], rel=1e-8)
    assert (times[q >= reach] == INF).all()
    area = integrate.quad(lambda t: pp.survival(model, values, t), 0, 3000, points=[1, 3, 30])[0]
    assert family.mean_life(values) == approx(area if reach == 1 else INF, rel=1e-6)


@given(st.floats(-1.6, 4), st.floats(-1.6, 4), st.floats(-6, 6))
def test_the_mean_and_shares_of_very_unlike_causes_match_a_fine_grid(first, second, gap):
    family, (k, m) = get_family("competing(weibull,weibull)"), np.exp([first, second])
    values = {"first_shape": k, "first_scale": 1.0, "second_shape": m, "second_scale": np.exp(gap)}
    y = np.linspace(-140, 30, 400_001)
    one, two = (np.exp(np.minimum(z, 50)) for z in (k * y, m * (y - gap)))
    left = np.exp(-one - two)
    assert family.mean_life(values) == approx(integrate.simpson(left * np.exp(y), x=y), rel=1e-5)
    age = y <= 0.3
    chances = [integrate.simpson((x * left)[age], x=y[age]) for x in (k * one, m * two)]
    ours = family.incidence(np.exp(y[age][-1]), Point(values))
    assert ours / ours.sum() == approx(chances / np.sum(chances), abs=2e-4)


@pytest.mark.parametrize("t", [1e-40, 1e-4, 1.0, 9.0, 3e4])
def test_a_mixture_matches_mpmath_in_both_far_tails(t):
    values = PAIR | {"weight": 0.25}

    def survival(x):
        return SURVIVAL[W](x, **EARLY) / 4 + SURVIVAL[W](x, **LATE) * 3 / 4

    for a, b, entry in ((t, t * (1 + 1e-9), 0), (0, t, 0), (1.5 * t, 2 * t, t)):
        with mp.workdps(300):
            s = [survival(mp.mpf(x)) for x in (a, b, entry)]
            right = float(mp.log((s[0] - s[1]) / s[2]))
        sample = lb.Sample.from_intervals([a], [b], entry=entry)
        ours = lb.log_likelihood(sample, "mixture(weibull,weibull)", **values)
        assert ours == approx(right, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("family", [W, "lognormal", GOMPERTZ], ids=[W, "lognormal", "own"])
def test_a_fraction_of_one_and_a_weight_of_one_give_the_plain_family(family):
    values = TRUTHS.get(family, {"a": 0.2, "b": 0.5})
    sample = field_sample(family, values)
    plain = lb.log_likelihood(sample, family, **values)
    assert lb.log_likelihood(sample, lb.limited(family), fraction=1, **values) == approx(plain)
    pair = named("first_", values) | named("second_", LATE)
    assert lb.log_likelihood(sample, lb.mixture(family, W), weight=1, **pair) == approx(plain)
    assert lb.log_likelihood(sample, lb.limited(family), fraction=1.01, **values) == -INF
    assert lb.limited(family).mean_life(values | {"fraction": 1.0}) == approx(
        get_family(family).mean_life(values), rel=1e-6
    )


def test_two_competing_weibulls_of_one_shape_are_a_weibull():
    sample, pair = field_sample(W, LATE), named("first_", LATE) | named("second_", LATE)
    assert lb.log_likelihood(sample, lb.competing(W, W), **pair) == approx(
        lb.log_likelihood(sample, W, shape=4, scale=1.8 / 2**0.25)
    )


def test_modes_on_every_kind_of_row_match_scipy():
    model = ("modes", W, W)
    assert by_mode(ROWS, BY_MODE) == approx(pp.log_likelihood(model, BY_MODE, ROWS, 400), rel=1e-9)


@given(
    st.floats(-1.5, 3), st.floats(-1.5, 3), st.floats(-1, 1), st.sampled_from([0, 1e-5, 0.1, 0.9])
)
def test_a_modes_share_of_an_interval_matches_a_fine_grid(first, second, gap, start):
    k, m = np.exp([first, second])
    values = {"a_shape": k, "a_scale": 1.0, "b_shape": m, "b_scale": np.exp(gap / m)}
    rows = np.array([(start, 1, 1, 0, INF, 0), (start, 1, 1, 0, INF, 1)])
    y = np.linspace(np.log(start) if start else -138, 0, 100_001)
    one, two = np.exp(k * y), np.exp(m * y - gap)
    right = sum(np.log(integrate.simpson(x * np.exp(-one - two), x=y)) for x in (k * one, m * two))
    assert by_mode(rows, values) == approx(right, abs=1e-5)


def test_a_single_mode_gives_the_plain_likelihood():
    rows = ROWS[ROWS[:, 5] < 1]
    plain = lb.log_likelihood(pp.sample_of(rows), W, **EARLY)
    assert by_mode(rows, named("a_", EARLY)) == approx(plain)


@pytest.mark.parametrize("model", [*list(MODELS)[2:5], ("modes", W, W)], ids=pp.text)
def test_the_pymc_graph_and_its_gradient_match_numpy(model):
    import pytensor
    import pytensor.tensor as pt

    from lifebayes.likelihoods.censored.tensor import log_likelihood, numbers_of

    values = MODELS.get(model, BY_MODE)
    rows = ROWS if model[0] == "modes" else ROWS[ROWS[:, 5] < 0]
    (term,) = lb.models.posterior(pp.sample_of(rows), **pp.arguments(model)).terms
    x, point = pt.dvector(), np.array(list(values.values()))
    tensors = {name: x[i] for i, name in enumerate(values)}
    logp = log_likelihood(numbers_of(term.sample), term.family, tensors)
    mode = pytensor.compile.Mode("py", None)
    value, slope = pytensor.function([x], [logp, pytensor.grad(logp, x)], mode=mode)(point)

    def numpy(at):
        return term.log_likelihood(Point(dict(zip(values, at, strict=True))))

    steps = 1e-6 * np.eye(len(point))
    assert value == approx(numpy(point), rel=1e-10)
    assert slope == approx([(numpy(point + h) - numpy(point - h)) / 2e-6 for h in steps], rel=1e-5)


@pytest.mark.parametrize("q", [-3, -0.5, -0.004, -0.002, -1e-7, 0, 0.002, 0.004, 0.15, 1, 3])
def test_the_generalized_gamma_matches_mpmath_through_its_lognormal_limit(q):
    family, values = lb.FAMILIES["generalized-gamma"], {"mu": 0.4, "sigma": 0.3, "q": q}
    hazards = np.array([1e-12, 0.01, 1.0, 25.0])
    times = family.time_at(hazards, values)
    assert -family.logsf(times, values) == approx(hazards, rel=3e-6)
    with mp.workdps(40):
        q = mp.mpf(q or 1e-12)

        def log_density(w):
            a = q**-2
            return mp.log(abs(q)) + a * mp.log(a) - mp.loggamma(a) + a * (q * w - mp.exp(q * w))

        for t, hazard in zip(times, hazards, strict=True):
            w = (mp.log(t) - 0.4) / 0.3
            assert family.logpdf(t, values) == approx(float(log_density(w) - mp.log(0.3 * t)))
            side, width = (1 if hazard > 0.5 else -1), 1 / (1 + abs(mp.diff(log_density, w)))
            ends = [w + side * width * x for x in (0, 1, 4, 15, 50, 120)]
            tail = abs(mp.quad(lambda x, w=w: mp.exp(log_density(x) - log_density(w)), ends))
            tail *= mp.exp(log_density(w))
            right = mp.log(tail) if side > 0 else mp.log1p(-tail)
            assert family.logsf(t, values) == approx(float(right), rel=1e-7, abs=0)


@pytest.mark.parametrize("name", list(pp.LAWS)[4:])
def test_a_newer_family_is_scipys(name):
    family, values = lb.FAMILIES[name], TRUTHS[name]
    law, q = pp.LAWS[name](**values), np.array([1e-5, 0.3, 0.999])
    assert family.ppf(q, values) == approx(law.ppf(q), rel=1e-8)
    assert family.logpdf(law.ppf(q), values) == approx(law.logpdf(law.ppf(q)), rel=1e-9)
    assert family.mean_life(values) == approx(law.mean(), rel=1e-8)


@pytest.mark.parametrize(("name", "law"), [("normal", stats.norm), ("gumbel", stats.gumbel_l)])
def test_mass_below_zero_counts_as_failed_at_age_zero(name, law):
    family, values, law = lb.FAMILIES[name], {"mu": 1.0, "sigma": 1.5}, law(1, 1.5)
    assert family.ppf([0.1, 0.6], values) == approx([0, law.ppf(0.6)])
    assert family.mean_life(values) == approx(law.expect(lb=0))
    left = lb.Sample.from_intervals([0], [2])
    assert lb.log_likelihood(left, name, **values) == approx(law.logcdf(2))


def test_an_expression_is_read_in_any_spacing_and_gives_one_object():
    family = get_family(" Competing( limited(Weibull) , log_logistic ) ")
    assert family is lb.competing(lb.limited(W), "log-logistic")
    assert family.name == "competing(limited(weibull),log-logistic)"
    names = "first_shape first_scale first_fraction second_shape second_scale"
    assert list(family.parameters) == names.split()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("limited(weibull", "not closed"),
        ("limited(weibull))", "after its end"),
        ("limited()", "name is missing"),
        ("limited", "needs its parts"),
        ("mixture(weibull)", "two families, not 1"),
        ("limited(weibull,gamma)", "one family, not 2"),
        ("mixture(weibull,,gamma)", "name is missing"),
        ("mixture(weibul,gamma)", "Did you mean 'weibull'"),
        ("blend(weibull,gamma)", "way to combine"),
        ("limited(limited(weibull))", "two parameters called fraction"),
        ("mixture(mixture(mixture(limited(gamma),gamma),gamma),gamma)", "at most 3 deep"),
        ("limited(" * 5000, "at most 3 deep"),
        ("", "name is missing"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_expression_is_refused_with_its_cause(text, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        get_family(text)
