"""Systems: against closed forms for exponential parts, and plain simulation."""

import numpy as np
import pytest
from helpers import GOMPERTZ, REFERENCE
from pytest import approx
from repair_logs import fleet
from scipy import special, stats
from wear import Truth

import lifebayes as lb


def exponential(times):
    """A fit whose rate has the posterior Gamma(n, the total time), and that law."""
    fit = lb.fit(lb.Sample.complete(times), "exponential")
    return fit, stats.gamma(len(times), scale=1 / sum(times))


A, RATE_A = exponential([30.0, 90, 140, 260])
B, RATE_B = exponential([40.0, 50, 70, 90, 110, 150, 160, 210, 260, 300, 330, 500])


def assert_limits(system, name, cdf):
    """Within four Monte Carlo errors in probability."""
    row, size = system.estimates(name)[name], len(system.draws(name))
    for p, x in ((0.025, row.lower), (0.5, row.median), (0.975, row.upper)):
        assert cdf(x) == approx(p, abs=4 * np.sqrt(p * (1 - p) / size))


@pytest.mark.parametrize(
    ("text", "reliability", "mean"),
    [
        ("series(3*a,b)", lambda a, b: a**3 * b, 1 / 5),
        ("parallel(a,b)", lambda a, b: a + b - a * b, 1 + 1 / 2 - 1 / 3),
        ("vote(2,3*a)", lambda a, b: 3 * a**2 - 2 * a**3, 1 / 3 + 1 / 2),
        ("vote(2,a,a,b)", lambda a, b: a * a + 2 * a * b - 2 * a * a * b, 1 / 2 + 2 / 3 - 2 / 4),
        ("series(a,parallel(2*b))", lambda a, b: a * (2 * b - b * b), 2 / 3 - 1 / 5),
        ("parallel(1000*a)", lambda a, b: 1 - (1 - a) ** 1000, special.digamma(1001) + 0.5772157),
    ],
)
def test_exponential_parts_match_closed_forms(text, reliability, mean):
    parts = {"a": "exponential(scale=1)", "b": ("exponential", {"scale": 0.5})}
    system = lb.system(
        text, {x: part for x, part in parts.items() if x in text.replace("para", "")}
    )

    def at(t):
        return reliability(np.exp(-t), np.exp(-2 * t))

    assert system.median("mean_life") == approx(mean, rel=1e-6)
    assert [at(system.median(f"B{p}")) for p in (1e-4, 10, 99)] == approx([0.999999, 0.9, 0.01])
    t = system.median("B50")
    assert system.median(f"reliability({t})") == approx(0.5)
    assert system.median(f"hazard({t})") == approx((at(t - 1e-6) - at(t + 1e-6)) / 1e-6, rel=1e-6)


def test_exponential_parts_in_series_share_the_failures_as_their_rates():
    system = lb.system(
        "series(3*a,b)", {"a": "exponential(scale=1)", "b": "exponential(scale=0.5)"}
    )
    shares = {name: x.shares["share"].estimate for name, x in system.importance.items()}
    assert shares == approx({"a": 0.6, "b": 0.4}) and system.test_next is None


def test_shares_of_the_failures_match_a_simulation():
    shapes = {"a": 0.7, "b": 3.0, "c": 1.5}
    parts = {name: f"weibull(shape={k},scale=10)" for name, k in shapes.items()} | {"s": "90%"}
    text = "series(vote(2,a,2*b,c),parallel(2*series(c,s),a),vote(3,b,c,a,s),parallel(s,s))"
    system, rng, size = lb.system(text, parts, at=5), np.random.default_rng(1), 300_000

    def part(name):
        if name == "s":
            return np.where(rng.random(size) < 0.9, np.inf, 0.0), np.full(size, name)
        return 10 * rng.weibull(shapes[name], size), np.full(size, name)

    def vote(needed, *blocks):
        lives, causes = zip(*(part(x) if isinstance(x, str) else x for x in blocks), strict=True)
        last = np.argsort(lives, axis=0)[[-needed]]
        return tuple(np.take_along_axis(np.array(x), last, 0)[0] for x in (lives, causes))

    spare = vote(1, vote(2, "c", "s"), vote(2, "c", "s"), "a")
    life, cause = vote(4, vote(2, *"abbc"), spare, vote(3, *"bcas"), vote(1, "s", "s"))
    for key, among in (("share", cause), ("share(5)", cause[life <= 5])):
        for name, found in system.importance.items():
            share = found.shares[key].estimate
            error = np.sqrt(share * (1 - share) / len(among))
            assert np.mean(among == name) == approx(share, abs=4 * error)
    assert life.mean() == approx(system.median("mean_life"), abs=4 * stats.sem(life))


def test_copies_share_their_fits_uncertainty_and_other_fits_do_not():
    copies = lb.system("series(3*a)", {"a": A}, at=20)
    assert_limits(copies, "reliability(20)", lambda r: RATE_A.sf(-np.log(r) / 60))
    assert_limits(copies, "B10", lambda t: RATE_A.sf(-np.log(0.9) / 3 / t))
    assert_limits(copies, "mean_life", lambda t: RATE_A.sf(1 / 3 / t))
    nested = lb.system("series(x,y)", {"x": A, "y": lb.system("series(2*a)", {"a": A})})
    assert nested.interval("B10") == approx(copies.interval("B10"))
    both = lb.system("series(a,b)", {"a": A, "b": B})
    assert_limits(both, "B10", lambda t: RATE_B.expect(lambda b: RATE_A.sf(-np.log(0.9) / t - b)))


def test_two_tests_with_the_same_rows_are_still_two(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("hours\n30\n90\n140\n260\n")
    parts = {name: lb.fit(lb.read(tmp_path / f"{name}.csv"), "exponential") for name in "ab"}
    total = stats.gamma(8, scale=1 / 520)
    assert_limits(lb.system("series(a,b)", parts), "B10", lambda t: total.sf(-np.log(0.9) / t))


def test_the_part_to_test_next_is_the_one_whose_variance_counts_and_not_the_chief_cause():
    system = lb.system("series(a,2*b,c)", {"a": A, "b": B, "c": "exponential(scale=20)"}, at=10)
    assert (next(iter(system.importance)), system.test_next) == ("c", "a")

    def moments(law, t):
        first, second = (law.expect(lambda x, k=k: np.exp(-k * t * x)) for k in (1, 2))
        return first, second - first**2

    (mean_a, spread_a), (mean_b, _) = moments(RATE_A, 10), moments(RATE_B, 10)
    effects = spread_a * mean_b**4, moments(RATE_B, 20)[1] * mean_a**2
    assert system.importance["a"].uncertainty == approx(effects[0] / sum(effects), abs=0.012)
    assert system.importance["c"].uncertainty == 0


def test_a_long_series_of_uncertain_parts_says_that_it_is_cautious():
    parts = {f"p{k}": exponential([100.0 + k, 300])[0] for k in range(30)}
    system = lb.system(f"series({','.join(parts)})", parts, at=1)
    typical = np.exp(-stats.gamma(2).median() * np.sum(1 / (400 + np.arange(30))))
    assert system.at_medians[0] == approx(typical, rel=1e-3)
    assert "upper limits of life are widened" in lb.report(system).warnings[0]
    assert "too high" in lb.report(lb.replace(system, planned_cost=1, failure_cost=5)).warnings[0]
    assert not lb.report(lb.system("series(a,b)", {"a": A, "b": B})).warnings


def test_a_long_series_is_widened_by_twice_its_shift_and_then_holds_the_truth():
    """Each part is two failures of a rate of 1. Its posterior rate is a gamma over their sum."""
    rng = np.random.default_rng(3)
    times = rng.exponential(size=(60, 2))
    parts = {f"p{k}": exponential(list(each))[0] for k, each in enumerate(times)}
    system = lb.system(f"series({','.join(parts)})", parts, at=0.002)
    rates = rng.gamma(2, size=(100_000, 60)) @ (1 / times.sum(axis=1))
    low, median, high = np.quantile(rates, [0.025, 0.5, 0.975])
    widened = low * (stats.gamma(2).median() * np.sum(1 / times.sum(axis=1)) / median) ** 2
    assert widened < 60 < low
    rows, spent = system.estimates(), -np.log(0.9)
    found = {
        "hazard": (rows["hazard(0.002)"].lower, rows["hazard(0.002)"].upper),
        "reliability": -np.log(system.interval("reliability(0.002)"))[::-1] / 0.002,
        "B10": (spent / rows["B10"].upper, spent / rows["B10"].lower),
        "mean": (1 / rows["mean_life"].upper, 1 / rows["mean_life"].lower),
    }
    error = 4 * np.log(rates).std() * np.sqrt((2.7**2 + 8 * 1.25**2) / 500)  # of three quantiles
    for name, limits in found.items():
        assert tuple(limits) == approx((widened, high), rel=error), name
    assert rows["B10"].median == approx(spent / median, rel=error)


def test_fixed_reliabilities_hold_at_any_age():
    fixed = lb.system("series(a,parallel(b,b))", {"a": 0.99, "b": "0.9"})
    assert fixed.estimates()["reliability"].median == approx(0.99**2)
    assert lb.report(fixed).verdict == "The system's reliability is 98%."
    poor, spared = (lb.system(f"{x}(a,s)", {"a": A, "s": 0.8}) for x in ("series", "parallel"))
    assert poor.median("B10") == 0 and "fail from the start" in lb.report(poor).verdict
    assert (spared.median("B30"), spared.median("mean_life")) == (np.inf, np.inf)
    assert_limits(spared, "B10", lambda t: RATE_A.sf(np.log(2) / t))


def test_any_kind_of_fit_is_a_part_and_comes_back_from_a_file(tmp_path):
    motors = lb.fit(
        lb.datasets.load("motorettes", covariates=["celsius"]), formula="arrhenius(celsius)"
    )
    readings = lb.degradation.read(Truth().simulate(np.random.default_rng(1), 8))
    parts = {
        "cool": motors,
        "hot": motors,
        "wear": lb.degradation.fit(readings, 10),
        "pump": lb.repairs.fit(lb.repairs.read(fleet(1, scale=300, end=900))),
        "peak": lb.fit(lb.datasets.load("generator-fans"), "lognormal", "mle"),
        "inner": lb.system(
            "parallel(own,s)", {"own": (GOMPERTZ, {"a": 1e-3, "b": 1e-2}), "s": 0.5}
        ),
    }
    use = ["celsius=130", "hot: Celsius=190"]
    system = lb.system(f"vote(5,{','.join(parts)})", parts, use=use, at=150)
    expected = {
        "cool": motors.at(celsius=130).draws("reliability(150)"),
        "hot": motors.at(celsius=190).draws("reliability(150)"),
        "wear": parts["wear"].draws("reliability(150)"),
        "pump": np.exp(-parts["pump"].draws("repairs(150)")),
    }
    for name, draws in expected.items():
        below = np.mean(draws < system.importance[name].reliability.median)
        assert below == approx(0.5, abs=4 * 0.5 / 1000**0.5)
    system.save(tmp_path / "system.nc")
    assert lb.load(tmp_path / "system.nc", GOMPERTZ).numbers() == system.numbers()
    with pytest.raises(lb.LifeBayesError, match="holds a system"):
        lb.estimators.load(tmp_path / "system.nc", GOMPERTZ)


def test_a_stored_system_opens():
    system = lb.load(REFERENCE / "system.nc")
    assert (str(system.structure), system.time_unit) == ("series(2*a, spare, s)", "hours")
    assert_limits(system, "reliability(20)", lambda r: RATE_A.sf(-np.log(r / 0.99 / 0.96) / 40))


def test_a_system_is_a_life_to_replace():
    costs = {"planned_cost": 1, "failure_cost": 6}
    system = lb.system("series(4*a)", {"a": "weibull(shape=2,scale=200)"})
    for policy in ("age", "block", "overhaul"):
        alone = lb.replace(
            family="weibull", params={"shape": 2, "scale": 100}, policy=policy, **costs
        )
        assert lb.replace(system, policy=policy, **costs).age == approx(alone.age, rel=1e-5)
    redundant = lb.system("parallel(2*a)", {"a": "exponential(scale=1)"})
    age = lb.replace(redundant, **costs).age
    survival, uptime = 1 - np.expm1(-age) ** 2, np.expm1(-2 * age) / 2 - 2 * np.expm1(-age)
    hazard = -2 * np.exp(-age) * np.expm1(-age) / survival
    assert hazard * uptime - (1 - survival) == approx(1 / 5, rel=1e-4)  # where the cost is level
    with pytest.raises(lb.LifeBayesError, match="in series"):
        lb.replace(redundant, policy="overhaul", **costs)


def test_a_bound_is_one_sided_and_safe():
    rows = lb.system("a", {"a": A}, at=20, bound="safe", level=0.9).estimates()
    assert (rows["B10"].upper, rows["hazard(20)"].lower) == (None, None)
    assert RATE_A.cdf(rows["hazard(20)"].upper) == approx(0.9, abs=4 * 0.3 / 32_000**0.5)


@pytest.mark.parametrize(
    ("parts", "more", "cause"),
    [
        ({"a": 0.9}, {}, "Unknown part 'b'"),
        ({"a": 0.9, "b": 0.9, "c": 0.9}, {}, "no place for c"),
        ({"a": 0.9, "b": 95}, {}, "Part b: A fixed reliability"),
        ({"a": 0.9, "b": "seals.csv"}, {}, "Part b: Cannot read 'seals.csv'"),
        ({"a": 0.9, "b": "absent.nc"}, {}, "Part b: No such file"),
        ({"a": 0.9, "b": "weibull(shape=2)"}, {}, "needs a value for scale"),
        ({"a": 0.9, "b": "weibull(shape=2,shape=3)"}, {}, "twice"),
        ({"a": 0.9, "b": A}, {"use": "celsius=3"}, "no part has a formula"),
        ({}, {}, "Say what each part is"),
    ],
)
def test_refusals_name_their_cause(parts, more, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        lb.system("series(a,b)", parts, **more)
