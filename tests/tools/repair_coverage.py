"""How often 90% forecasts of repairs and of their cost hold, and how often a true model is doubted.

Each system is simulated past its end by plain loops, and its log is cut there.
"""

import argparse
import sys
import warnings

import joblib
import numpy as np
import repair_logs as rl

import lifebayes as lb
from lifebayes.diagnostics.doubts import misfits
from lifebayes.support.progress import showing

LEVEL, HELD = 0.9, (0.87, 0.94)
DESIGNS = {
    "40 sparse systems": {"systems": 40, "shape": 1.4, "scale": 75, "span": 60},
    "a growth test": {"systems": 1, "shape": 0.6, "scale": 0.2, "span": 100},
    "a constant rate": {"systems": 8, "shape": 1.0, "scale": 12, "span": 60},
    "systems that differ": {"systems": 20, "shape": 1.5, "scale": 22, "sd": 0.4, "span": 30},
    "late entry": {"systems": 30, "shape": 1.8, "scale": 20, "entry": 0.5, "span": 20},
    "clumps": {"systems": 30, "shape": 1.5, "scale": 35, "clump": 0.6, "span": 30},
    "perfect repair": {"systems": 12, "shape": 1.5, "scale": 12, "repair": "perfect", "span": 80},
    "Kijima I": {"systems": 8, "shape": 2, "scale": 15, "repair": "kijima-1", "q": 0.3, "span": 40},
    "Kijima II": {
        "systems": 8,
        "shape": 2,
        "scale": 12,
        "repair": "kijima-2",
        "q": 0.6,
        "span": 60,
    },
}


def replicate(design, seed):
    """Whether the limits held for the fleet, its cost and its systems; and whether it was doubted.

    Whole limits hold more than their level, so the share that they claim is given too.
    """
    rng, size, span = np.random.default_rng([5, seed]), design["systems"], design["span"]
    ends, repair = rng.uniform(50, 100, size), design.get("repair", "minimal")
    scales = design["scale"] * np.exp(rng.normal(0, design.get("sd", 0), size))
    each = [
        rl.history(rng, end + span, design["shape"], scale, repair, design.get("q", 1.0))
        for end, scale in zip(ends, scales, strict=True)
    ]
    each = [x.repeat(rng.geometric(design.get("clump", 1), len(x))) for x in each]
    starts = ends * design.get("entry", 0) * rng.random(size)
    table = rl.as_table(
        [x[x > start] for x, start in zip(each, starts, strict=True)], ends, start=starts
    )
    table["cost"] = rng.lognormal(5, 0.7, len(table)) * (table.event == "repair")
    future = np.array([np.sum(x > end) for x, end in zip(each, ends, strict=True)])
    with warnings.catch_warnings(), showing(False):
        warnings.simplefilter("ignore", lb.LifeBayesWarning)
        fit = lb.repairs.fit(lb.repairs.read(table), repair=design.get("repair"))
        found = lb.repairs.predict(fit, span, level=LEVEL)
    own = [found.each[f"M{k + 1}"] for k in range(size)]
    return (
        found.lower <= future.sum() <= found.upper,
        found.coverage,
        found.cost.lower <= rng.lognormal(5, 0.7, future.sum()).sum() <= found.cost.upper,
        np.mean([x["lower"] <= n <= x["upper"] for x, n in zip(own, future, strict=True)]),
        bool(misfits(fit)),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, help="by default 1,000, or 400 if slow")
    parser.add_argument("--designs", default=",".join(DESIGNS))
    parser.add_argument("--jobs", type=int, default=2)
    options, missed = parser.parse_args(), False
    print("| Design | Repairs | Claimed | Cost | Each system | Doubted |\n" + "| --- " * 6 + "|")
    for name in options.designs.split(","):
        size = options.replicates or (400 if "repair" in DESIGNS[name] else 1000)
        work = (joblib.delayed(replicate)(DESIGNS[name], k) for k in range(size))
        shares = np.mean(joblib.Parallel(options.jobs)(work), axis=0)
        print(f"| {name} | {' | '.join(f'{100 * x:.1f}' for x in shares)} |", flush=True)
        missed |= not all(HELD[0] <= x <= HELD[1] for x in shares[[0, 2]])
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
