"""How replacement ages and systems do on few failures from known Weibulls.

Usage: python tests/tools/plan_coverage.py [REPLICATES]
"""

import sys
import warnings

import numpy as np
from scipy import special

import lifebayes as lb

COSTS = {"planned_cost": 1, "failure_cost": 8}
SYSTEMS = [("series", n) for n in (3, 6, 10, 50)] + [("parallel", n) for n in (3, 20)]


def fitted(rng, shape, failures, units=20, method="auto"):
    """Of a test that ends at a failure. The true scale is 1."""
    lives = np.sort(rng.weibull(shape, units))
    end = lives[failures - 1]
    sample = lb.Sample.from_status(np.minimum(lives, end), lives <= end)
    return lb.fit(sample, "weibull", method, progress=False)


def cost(age, shape):
    """The true one. No age is running to failure."""
    spent = np.inf if age is None else age**shape
    uptime = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, spent)
    return (8 - 7 * np.exp(-spent)) / uptime


def replacement(replicates):
    print("| Shape | Failures | Given an age | Cost held | Saving held | Extra cost | Plug-in |")
    for shape in (1.0, 1.5, 2.5, 4.0):
        least = cost(np.geomspace(0.01, 30, 4000), shape).min()
        for failures in (6, 15):
            held, extra = [], []
            for seed in range(replicates):
                bayes, peak = (
                    fitted(np.random.default_rng(seed), shape, failures, method=method)
                    for method in ("auto", "mle")
                )
                found, plain = lb.replace(bayes, **COSTS), lb.replace(peak, **COSTS, plug_in=True)
                extra.append([cost(x.age, shape) / least - 1 for x in (found, plain)])
                if best := found.best:
                    rate, saving = cost(best.age, shape), best.saving
                    gain = 1 - rate / cost(None, shape)
                    within = best.cost_rate.lower <= rate <= best.cost_rate.upper
                    held.append([within, saving.lower <= gain <= saving.upper])
            cells = [f"{x:.1%}" for x in (*np.mean(held, axis=0), *np.mean(extra, axis=0))]
            print(
                f"| {shape:g} | {failures} | {len(held) / replicates:.0%} | {' | '.join(cells)} |",
                flush=True,
            )


def systems(replicates, counts=(6, 15)):
    """Each system takes its parts from a pool of 1,000 tests."""
    print("| System | Failures of each part | B10 held | Truth below | Truth above | Widened |")
    for failures in counts:
        rng = np.random.default_rng(failures)
        pool = [fitted(rng, 2, failures) for _ in range(1000)]
        for gate, parts in SYSTEMS:
            failing = 1 - 0.9 ** (1 / parts) if gate == "series" else 0.1 ** (1 / parts)
            truth, sides = (-np.log1p(-failing)) ** (1 / 2), []
            for _ in range(replicates):
                fits = {f"p{k}": pool[k] for k in rng.choice(len(pool), parts, replace=False)}
                system = lb.system(f"{gate}({','.join(fits)})", fits)
                lower, upper = system.interval("B10")
                held = lower <= truth <= upper
                sides.append([held, truth < lower, truth > upper, system.is_lopsided])
            cells = " | ".join(f"{x:.1%}" for x in np.mean(sides, axis=0))
            print(f"| {parts} in {gate} | {failures} | {cells} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    replacement(count)
    systems(count // 2)
