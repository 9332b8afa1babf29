"""Logs of repairs simulated from a known truth, and their likelihood, by plain loops.

Nothing here uses lifebayes.
"""

import numpy as np
import pandas as pd
from scipy import stats


def after(repair, q, virtual, gap):
    """The virtual age after a repair."""
    return {
        "minimal": virtual + gap,
        "perfect": 0.0,
        "kijima-1": virtual + q * gap,
        "kijima-2": q * (virtual + gap),
    }[repair]


def history(rng, end, shape, scale, repair="minimal", q=1.0):
    """The ages of one Weibull system's repairs."""
    ages, age, virtual = [], 0.0, 0.0
    while True:
        gap = scale * ((virtual / scale) ** shape + rng.exponential()) ** (1 / shape) - virtual
        if (age := age + gap) > end:
            return np.array(ages)
        ages.append(age)
        virtual = after(repair, q, virtual, gap)


def as_table(histories, ends, **columns):
    """An event log. Each further column has a value for each system."""
    rows = [
        {"system": f"M{k + 1}", "time": time, "event": event}
        | {name: x[k] for name, x in columns.items()}
        for k, (ages, end) in enumerate(zip(histories, ends, strict=True))
        for time, event in [*((age, "repair") for age in ages if age <= end), (end, "end")]
    ]
    return pd.DataFrame(rows)


def fleet(seed, systems=12, shape=1.6, scale=30.0, sd=0.0, repair="minimal", q=1.0, end=100.0):
    rng = np.random.default_rng(seed)
    ends, scales = end * rng.uniform(0.6, 1, systems), scale * np.exp(rng.normal(0, sd, systems))
    each = [history(rng, t, shape, s, repair, q) for t, s in zip(ends, scales, strict=True)]
    return as_table(each, ends)


def large_fleet(seed, systems, each, shape=1.5, sd=0.0):
    """A power law with about `each` repairs of a system, as columns, without loops."""
    rng = np.random.default_rng(seed)
    ends, scale = rng.uniform(500, 1000, systems), 750 / each ** (1 / shape)
    counts = rng.poisson((ends / scale / np.exp(rng.normal(0, sd, systems))) ** shape)
    owner = np.arange(systems).repeat(counts)
    ages = ends[owner] * rng.random(len(owner)) ** (1 / shape)
    events = np.repeat(["repair", "end"], [len(owner), systems])
    table = {"system": np.append(owner, range(systems)), "time": np.append(ages, ends)}
    return pd.DataFrame(table | {"event": events}).sort_values(["system", "time"])


def log_likelihood(table, law, repair="minimal", q=1.0, stretch=None):
    """Of an event log, for a frozen SciPy law. `stretch` has each system's log stretch."""
    total = 0.0
    for name, rows in table.groupby("system"):
        factor, virtual, last = np.exp(stretch[name] if stretch else 0.0), 0.0, 0.0
        for time, event in zip(rows.time, rows.event, strict=True):
            gap, last = (time - last) / factor, time
            at = virtual + gap
            total += law.logpdf(at) - np.log(factor) if event == "repair" else law.logsf(at)
            total -= law.logsf(virtual) if np.any(virtual) else 0.0
            virtual = after(repair, q, virtual, gap)
    return total


def weibull(shape, scale):
    return stats.weibull_min(shape, scale=scale)


def work_orders(seed=1, machines=24, as_of="2026-12-31", shape=1.7, scale=420.0, sd=0.35):
    """Dated orders with costs and planned work, and the register of the machines."""
    rng, today = np.random.default_rng(seed), pd.Timestamp(as_of)
    ages = rng.integers(500, 2000, machines)
    names = [f"P-{101 + k}" for k in range(machines)]
    register = pd.DataFrame({"Asset": names, "Installed": today - pd.to_timedelta(ages, "D")})
    register["Site"] = np.resize(["North", "South"], machines)
    rows = []
    for name, age, installed in zip(names, ages, register.Installed, strict=True):
        days = np.unique(np.ceil(history(rng, age, shape, scale * np.exp(rng.normal(0, sd)))))
        costs = np.round(rng.lognormal(6.5, 0.7, len(days)))
        work = [(day, "Corrective", cost) for day, cost in zip(days, costs, strict=True)]
        work += [(day, "Preventive", 150.0) for day in range(730, age, 730)]
        rows += [(installed + pd.Timedelta(days=day), name, *rest) for day, *rest in work]
    orders = pd.DataFrame(sorted(rows), columns=["Date", "Asset", "Type", "Cost"])
    orders.insert(0, "Work order", [f"WO-{1000 + k}" for k in range(len(orders))])
    return orders, register
