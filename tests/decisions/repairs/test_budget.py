import numpy as np
import pytest
import repair_coverage
import repair_logs as rl
from pytest import approx
from scipy import stats

import lifebayes as lb
from lifebayes.decisions.repairs.prices import Prices

pytestmark = pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
TABLE = rl.fleet(1, 6, 2.2, 20, repair="kijima-2", q=0.4)
LOG = lb.repairs.read(TABLE)


def test_a_constant_rate_forecasts_a_negative_binomial():
    found = lb.repairs.predict(lb.repairs.fit(LOG, "constant"), 15, periods=3, level=0.9, cost=40)

    def law(exposure):
        return stats.nbinom(LOG.total, LOG.watched / (LOG.watched + exposure))

    own = found.each["M2"]
    rows = [
        (vars(found.periods[1]), 90),
        (vars(found.periods[2].cumulative), 270),
        (own, 45),
        (own["periods"][0], 15),
    ]
    for row, exposure in rows:
        assert row["expected"] == approx(law(exposure).mean(), rel=2e-3)
        for key, level in (("lower", 0.05), ("median", 0.5), ("upper", 0.95)):
            assert (
                law(exposure).cdf(row[key] - 1) - 0.01 < level < law(exposure).cdf(row[key]) + 0.01
            )
    assert found.chance_of_at_most(20) == approx(law(270).cdf(20), abs=0.01)
    assert vars(found.cost) == approx(
        {x: 40 * getattr(found, x) for x in ("expected", "lower", "upper")}
    )


def test_the_valve_seats_match_a_sum_over_the_posterior_of_the_shape():
    log = lb.datasets.load("valve-seats")
    shape, ages = (
        np.linspace(0.3, 3, 2000)[:, None],
        log.repairs.age.repeat(log.repairs.number.astype(int)),
    )
    seen, later = ((log.ends + span) ** shape for span in (0, 365))
    logs = (
        46 * np.log(shape[:, 0]) + shape[:, 0] * np.log(ages).sum() - 48 * np.log(seen.sum(axis=1))
    )
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    laws = stats.nbinom(48, (seen.sum(axis=1) / later.sum(axis=1))[:, None])
    below = weights @ laws.cdf(np.arange(120))
    found = lb.repairs.predict(lb.repairs.fit(log), 365)
    assert found.expected == approx(weights @ laws.mean()[:, 0], rel=1e-3)
    assert [found.lower, found.upper] == approx(below.searchsorted([0.025, 0.975]), abs=1)
    assert sum(x["expected"] for x in found.each.values()) == approx(found.expected)


@pytest.mark.parametrize("repair", ["perfect", "kijima-1", "kijima-2"])
def test_imperfect_repair_runs_on_from_each_systems_virtual_age(repair):
    table = TABLE.assign(load=TABLE.system.str[1:].astype(int) % 2)
    table.loc[table.index[-1], "time"] = table.time.iloc[-2]  # the last ends at a repair
    fit = lb.repairs.fit(
        lb.repairs.read(table),
        "weibull",
        "mle",
        repair=repair,
        formula="load",
        fix={"q": 0.3} if "kijima" in repair else None,
    )
    found, rng = lb.repairs.predict(fit, 4, periods=2, plug_in=True), np.random.default_rng(1)
    for name in ("M1", "M6"):
        rows = table[table.system == name]
        shape, scale = (
            fit.median("shape"),
            fit.median("scale") * np.exp(fit.median("load") * rows.load.iloc[0]),
        )
        *repairs, end = rows.time
        start, counts = 0.0, []
        for gap in np.diff([0, *repairs]):
            start = rl.after(repair, 0.3, start, gap)
        for _ in range(4000):
            virtual, last, count = start, repairs[-1], 0
            spent = ((virtual + end - last) / scale) ** shape
            while (
                last := last + (gap := scale * (spent + rng.exponential()) ** (1 / shape) - virtual)
            ) < end + 8:
                virtual, count = rl.after(repair, 0.3, virtual, gap), count + 1
                spent = (virtual / scale) ** shape
            counts.append(count)
        assert found.each[name]["expected"] == approx(np.mean(counts), abs=4 * stats.sem(counts))


def test_a_maximum_keeps_its_mean_and_takes_wider_limits_than_a_plug_in():
    fit = lb.repairs.fit(LOG, method="mle")
    wide, narrow = (lb.repairs.predict(fit, 200, plug_in=x) for x in (False, True))
    mean = np.sum(
        ((LOG.ends + 200) ** fit.median("shape") - LOG.ends ** fit.median("shape"))
        / fit.median("scale") ** fit.median("shape")
    )
    assert (wide.expected, narrow.expected) == approx((mean, mean))
    assert [narrow.lower, narrow.upper] == approx(stats.poisson(mean).ppf([0.025, 0.975]), abs=1)
    assert wide.upper - wide.lower > 2 * (narrow.upper - narrow.lower)


def test_a_mean_that_does_not_exist_gives_way_to_the_median():
    fit = lb.repairs.fit(lb.repairs.read([60, 80, 95], as_of=100))
    found = lb.repairs.predict(fit, 200)
    assert found.expected == approx(found.median, rel=0.15) and "far tail" in found.notes[-1]


def test_each_system_of_a_pooled_fit_follows_its_own_past():
    log = lb.repairs.read(rl.large_fleet(1, 12, 400, shape=1, sd=0.5))
    each = lb.repairs.predict(lb.repairs.fit(log, "constant", formula="(1|system)"), 100).each
    assert [each[x]["expected"] for x in log.systems] == approx(
        100 * log.counts / log.ends, rel=0.03
    )


def test_work_orders_give_a_year_by_the_calendar_without_the_retired():
    orders, register = rl.work_orders(machines=6, sd=0)
    register["Retired"] = ["2026-12-30", *[None] * 5]
    options = {"systems": register, "as_of": "2026-12-31"}
    days = lb.repairs.predict(lb.repairs.fit(lb.repairs.read(orders, **options)))
    log = lb.repairs.read(orders, time_unit="months", **options)
    months = lb.repairs.predict(lb.repairs.fit(log), 2, periods=6, bound="safe")
    assert (days.within, days.periods[0].name, days.survivors) == (365, "to 2027-12-31", 5)
    assert lb.repairs.predict(months.fit).within == 12
    assert [x.name for x in months.periods[::5]] == ["to 2027-02-28", "to 2027-12-31"]
    assert months.periods[-1].cumulative.expected == approx(days.expected, rel=2e-3)
    assert "P-101" not in days.each and months.lower is months.cost.lower is None
    assert days.cost.expected == approx(
        days.expected * orders.Cost[orders.Type == "Corrective"].mean()
    )


def test_costs_that_rise_with_age_are_taken_from_the_later_repairs():
    table = rl.large_fleet(1, 20, 10)
    table["cost"] = (100 + table.time) * (table.event == "repair")
    found, ages = Prices.of(lb.repairs.read(table)), table.time[table.event == "repair"]
    assert (
        found.mean == approx(100 + ages[ages > ages.median()].mean())
        and "later costs" in found.note
    )


def test_the_limits_of_a_total_cost_hold_their_level():
    rng, held = np.random.default_rng(1), []
    for _ in range(500):
        log = lb.repairs.RepairLog.from_events([1] * 16, np.arange(1, 17), np.arange(16) < 15)
        log.repairs.cost[:] = rng.gamma(2, 50, 15)
        low, high = np.quantile(Prices.of(log).totals(np.full(1000, 20.0), rng), [0.05, 0.95])
        held.append(low < rng.gamma(2, 50, 20).sum() < high)
    assert np.mean(held) == approx(0.9, abs=3 * (0.09 / 500) ** 0.5)


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["40 sparse systems", "clumps", "perfect repair"])
def test_forecasts_hold_their_level(name):
    found = [repair_coverage.replicate(repair_coverage.DESIGNS[name], k) for k in range(60)]
    repairs, claimed, cost, _, _ = np.mean(found, axis=0)
    assert (repairs, cost) == approx((claimed, 0.9), abs=3 * (0.09 / 60) ** 0.5)
