"""Fits of the families that the main sweep lacks, against sequential Monte Carlo."""

import argparse
import sys
import time
import traceback
import warnings
from collections import Counter

import joblib
import numpy as np
import populations as pp
from awkward import FAULTS, LEVELS

import lifebayes as lb

_JUDGE = 1500
"""The independent draws that the judge is taken to be worth."""


def case(number):
    name = list(pp.MODELS)[number % len(pp.MODELS)]
    rng = np.random.default_rng([5, number])
    return name, pp.MODELS[name].data(rng)[1], rng


def shares_below(design, draws, name, values):
    """The judge's probability that a parameter, or a life of the whole population, is below."""
    if name in draws:
        return (draws[name][:, None] < values).mean(axis=0)
    wide = {key: x[:, None] for key, x in draws.items()}
    with np.errstate(all="ignore"):
        if name == "B10":
            return (pp.survival(design.model, wide, np.minimum(values, 1e300)) < 0.9).mean(axis=0)
        if name == "a_share(1)":
            share = pp.incidence(design.model, wide, [0], [1], 0)
            return (share / (1 - pp.survival(design.model, wide, 1.0)) < values).mean(axis=0)
        return (pp.survival(design.model, wide, 1.0) < values).mean(axis=0)


def fault(design, draws, fit):
    names = [*design.priors, "B10", "reliability(1)", *["a_share(1)"] * ("a_shape" in draws)]
    own = 1e4 if fit.method == "quadrature" else 1000
    for name in names:
        values = fit.quantile(name, LEVELS)
        below = shares_below(design, draws, name, values)
        allowed = 4.5 * np.sqrt(LEVELS * (1 - LEVELS) * (1 / own + 1 / _JUDGE))
        off = np.where(np.isinf(values), below - LEVELS, np.abs(below - LEVELS)) > allowed
        if (off & (values != 1)).any():
            return f"{name}: {below.round(4)} lie below {values}."
    return ""


def judge(number, methods):
    name, rows, rng = case(number)
    design, found = pp.MODELS[name], []
    draws = design.posterior(rows, rng)
    for method in methods:
        started, options = time.perf_counter(), pp.arguments(design.model)
        options |= {"priors": design.stated, "method": method, "seed": number, "progress": False}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", lb.LifeBayesWarning)
                fit = lb.fit(pp.sample_of(rows), **options)
            doubts = [w for w in fit.warnings if "accurate only" in w or "nothing has" in w]
            detail = " ".join([*fit.problems, *doubts])
            outcome = "warned" if detail else "right"
            if not detail and fault(design, draws, fit):  # it must stand after a closer look
                detail = fault(design, draws := design.posterior(rows, rng, 20_000, 20), fit)
                outcome = "silently wrong" if detail else "right"
        except lb.LifeBayesError as error:
            detail = str(error)
            outcome = "too large" if "does not apply" in detail else "falsely refused"
        except Exception:
            outcome, detail = "crashed", traceback.format_exc(-3)
        found.append(
            (f"case {number}, {name}", method, outcome, time.perf_counter() - started, detail)
        )
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument("--fits", type=int, default=4 * len(pp.MODELS), help="for each method")
    parser.add_argument("--methods", default="quadrature,nuts,mh,importance")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    methods = options.methods.split(",")
    runs = joblib.Parallel(options.jobs, return_as="generator_unordered", batch_size=1)(
        joblib.delayed(judge)(options.first + i, methods) for i in range(options.fits)
    )
    counts, times = {m: Counter() for m in methods}, {m: [0.0] for m in methods}
    for label, method, outcome, seconds, detail in (each for run in runs for each in run):
        counts[method][outcome] += 1
        times[method].append(seconds)
        if outcome not in ("right", "too large") or seconds > 60:
            print(f"{outcome.upper()} {method}, {seconds:.0f} s, {label}\n    {detail}", flush=True)
    outcomes = ("right", "warned", "too large", *FAULTS)
    print(f"\n| Method | {' | '.join(outcomes)} | longest s |\n|" + " --- |" * 8)
    for method, count in counts.items():
        cells = " | ".join(str(count[outcome]) for outcome in outcomes)
        print(f"| `{method}` | {cells} | {max(times[method]):.0f} |")
    sys.exit(int(any(count[outcome] for count in counts.values() for outcome in FAULTS)))


if __name__ == "__main__":
    main()
