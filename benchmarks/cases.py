"""The data on which fits are timed: real and simulated, of every kind, from 10 to 5,000 rows."""

import itertools
from dataclasses import dataclass, field

import numpy as np

import lifebayes as lb


@dataclass(frozen=True)
class Case:
    """`count` units failed in (`lower`, `upper`]. A `limited` population has some that never do."""

    name: str
    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    family: str = "weibull"
    entry: np.ndarray | None = None
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    limited: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}, {self.family}, {len(self.lower):,} rows"

    @property
    def failed(self) -> np.ndarray:
        return self.upper < np.inf

    @property
    def inspected(self) -> bool:
        return bool((self.failed & (self.upper > self.lower)).any())


def _bundled(name: str, kind: str) -> Case:
    rows = lb.datasets.load(name).to_frame()
    if "time" in rows:
        rows["lower"], rows["upper"] = rows.time, rows.time.where(rows.status == "failed", np.inf)
    if "entry" in rows:  # the peers refuse a unit that was never watched
        rows = rows[rows.lower > rows.entry]
    entry = rows.entry.to_numpy() if "entry" in rows else None
    limits = (rows[key].to_numpy() for key in ("lower", "upper", "count"))
    return Case(f"{kind} (`{name}`)", *limits, entry=entry)


def simulated(kind: str, size: int, family: str = "weibull", seed: int = 1) -> Case:
    """Every time is distinct, and about 60% of the units that can fail do."""
    rng = np.random.default_rng([seed, size])
    life = 1000 * (rng.weibull(1.7, size) if family == "weibull" else rng.lognormal(0, 0.7, size))
    end, more = rng.uniform(300, 1800, size), {}
    if kind == "late entry":
        more["entry"] = entry = np.minimum(life, end) * rng.random(size) * (rng.random(size) < 0.7)
        end = np.maximum(end, entry)
    elif kind == "limited":
        life, end = np.where(rng.random(size) < 0.4, life, np.inf), 3 * end
        more["limited"] = True
    elif kind == "regression":
        more["columns"] = x = {
            "load": rng.normal(size=size),
            "heat": rng.integers(0, 3, size) * 1.0,
        }
        life = life * np.exp(0.3 - 0.5 * x["load"] - 0.3 * x["heat"])
    lower, upper = np.minimum(life, end), np.where(life < end, life, np.inf)
    if kind == "interval":
        gap = rng.uniform(100, 400, size)
        lower = np.where(life < end, life // gap * gap, lower)
        upper = np.where(life < end, lower + gap, np.inf)
    return Case(kind, lower, upper, np.ones(size, dtype=int), family, **more)


def cases(seed: int = 1) -> list[Case]:
    sizes = {
        "right-censored": (10, 200, 5000),
        "interval": (20, 5000),
        "late entry": (20, 5000),
        "limited": (60, 5000),
        "regression": (30, 5000),
    }
    return [
        _bundled("aircraft-7912-scheme-1", "right-censored"),
        _bundled("generator-fans", "right-censored"),
        _bundled("part-cracks", "interval"),
        _bundled("channing-house", "late entry"),
        *(simulated(kind, size, seed=seed) for kind, own in sizes.items() for size in own),
        *(simulated(kind, 100, "lognormal", seed) for kind in sizes),
        # Of 48 samples of 10 to 100 rows, those of these kinds whose posterior compares worst.
        simulated("late entry", 30, "lognormal", 13),
        simulated("limited", 30, "weibull", 12),
    ]


def small_samples(seed: int = 20) -> list[Case]:
    """48 of 10 to 100 units: two of each kind, family and size."""
    kinds, families = ("right-censored", "late entry", "limited"), ("weibull", "lognormal")
    design = itertools.product(kinds, (10, 20, 30, 100), families, (seed, seed + 1))
    return [simulated(*each) for each in design]
