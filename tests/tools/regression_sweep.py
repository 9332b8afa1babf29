"""Fits awkward tests with covariates, judges each against brute force, and fails on a fault."""

import argparse
import sys
import time
import traceback
import warnings
from collections import Counter

import joblib
import numpy as np
from covariates import FAMILIES, Test, worst_gap

import lifebayes as lb
from lifebayes.estimators.fit.references import grid_is_affordable

KINDS = (
    "one stress",
    "two stresses",
    "five terms",
    "shape formula",
    "step stress",
    "pooled",
    "pooled stress",
)
OUTCOMES = ("right", "warned", "refused", "unjudged", "wrong", "wrongly refused", "crashed")
LIMIT = 4.5
"""Errors of the fit and of brute force together."""


def case(number):
    """A test, its true parameters, the covariates' value at use, and the priors on coefficients."""
    rng, kind = np.random.default_rng([13, number]), KINDS[number % len(KINDS)]
    pooled, steps = kind.startswith("pooled"), kind == "step stress"
    family = FAMILIES[rng.integers(3 if pooled else 4)]
    p = {"two stresses": 2, "five terms": 5, "pooled": 0}.get(kind, 1)
    size = int(rng.choice([12, 24, 48] if pooled else [15, 30, 80])) + 4 * p
    offset = 0 if steps or kind == "shape formula" else rng.choice([0, 25])  # as for arrhenius
    x = offset + (rng.normal(size=(size, p)) if p == 5 else rng.integers(-1, 2, (size, p)) * 1.0)
    lots = rng.integers(0, rng.choice([3, 6, 12]), size) if pooled else None
    test = Test(family, x, lots, steps, kind == "shape formula")
    b, log_shape = (
        rng.normal(-0.5, 0.4, p),
        rng.normal(0.5, 0.4) * (-1 if family == "lognormal" else 1),
    )
    truth = [log_shape, -offset * b.sum(), *b, *[0.2] * test.shaped, *[np.log(0.5)] * pooled]
    end, rows = rng.choice([0.7, 1.5, 4.0]), rng.choice(["exact", "exact", "inspected", "late"])
    effects = rng.normal(0, rng.choice([0.05, 0.5]), 12)[lots] if pooled else 0.0
    test.simulate(truth, rng, effects, end, 6 * (rows == "inspected"), 0.25 * (rows == "late"))
    stated = {test.columns[0]: (rng.normal(-0.5, 0.5), 0.4)} if p and rng.random() < 0.3 else {}
    return (
        test,
        np.array(truth),
        offset - 2.0,
        stated,
        f"{number}: {kind}, {family}, {size} units, {rows}",
    )


def judge(number, methods):
    test, truth, use, stated, label = case(number)
    priors = {name: f"normal{prior}" for name, prior in stated.items()}
    sample, answer, found = test.sample(), None, []
    posterior = lb.models.posterior(sample, test.family, priors=priors, **test.arguments)

    def log_prior(theta):
        return sum(-(((theta[..., 2] - m) / s) ** 2) / 2 for m, s in stated.values())

    for method in methods:
        if method == "quadrature" and not grid_is_affordable(posterior):
            continue
        started, detail = time.perf_counter(), ""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", lb.LifeBayesWarning)
                fit = lb.fit(
                    sample,
                    test.family,
                    method,
                    priors=priors,
                    seed=number,
                    progress=False,
                    **test.arguments,
                )
            seconds = time.perf_counter() - started
            draws = 60_000 if test.lots is None else 6000
            answer = answer or test.posterior(truth, log_prior, draws)
            gap, name = worst_gap(fit, test, *answer, use)
            if gap > LIMIT:  # brute force can miss a long tail, so a fault must stand a wider look
                answer = test.posterior(truth, log_prior, 10 * draws, freedom=1)
                gap, name = worst_gap(fit, test, *answer, use)
            doubted = [*fit.problems, *(w for w in fit.solution.warnings if "accurate only" in w)]
            doubted += [w for w in fit.solution.warnings if "too uneven" in w]
            outcome = "warned" if doubted else "wrong" if gap > LIMIT else "right"
            outcome = (
                "unjudged" if outcome != "warned" and answer[1] @ answer[1] > 1 / 400 else outcome
            )
            detail = " ".join([f"{name} is {gap:.1f} errors off.", *doubted])
        except lb.LifeBayesError as error:
            if "does not apply" in str(error) or "too long for quadrature" in str(error):
                continue
            ample = (
                sample.plain
                and sample.failures > 2 * len(truth) + 2
                and "flat priors" not in str(error)
            )
            outcome, detail = (
                "wrongly refused" if ample else "refused",
                f"{sample.describe()}. {error}",
            )
            seconds = time.perf_counter() - started
        except Exception:
            outcome, seconds, detail = "crashed", 0.0, traceback.format_exc(-3)
        found.append((label, method, outcome, seconds, detail))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument("--fits", type=int, default=210, help="for each method")
    parser.add_argument("--methods", default="quadrature,nuts,mh,importance")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="list the right answers too")
    options = parser.parse_args()
    methods = options.methods.split(",")
    runs = joblib.Parallel(options.jobs, return_as="generator_unordered", batch_size=1)(
        joblib.delayed(judge)(number, methods)
        for number in range(options.first, options.first + options.fits)
    )
    counts, times = {m: Counter() for m in methods}, {m: [] for m in methods}
    for label, method, outcome, seconds, detail in (each for run in runs for each in run):
        counts[method][outcome] += 1
        times[method].append(seconds)
        if outcome != "right" or seconds > 60 or options.verbose:
            print(f"{outcome.upper()} {method}, {seconds:.0f} s, {label}\n    {detail}", flush=True)
    print(f"\n| Method | {' | '.join(OUTCOMES)} | median s | longest s |\n|" + " --- |" * 10)
    for method, count in counts.items():
        cells = [
            *(count[o] for o in OUTCOMES),
            f"{np.median(times[method]):.1f}",
            f"{max(times[method]):.0f}",
        ]
        print(f"| `{method}` | {' | '.join(map(str, cells))} |")
    sys.exit(int(any(count[o] for count in counts.values() for o in OUTCOMES[4:])))


if __name__ == "__main__":
    main()
