"""Fits awkward cases, judges each against brute force, and fails if a target is missed."""

import argparse
import faulthandler
import sys
import traceback
from collections import Counter

import awkward
import brute_force
import joblib
from awkward import FAULTS, RUN

LONGEST = 120
"""Seconds after which a fit, with its compiling, counts as a hang."""
CLEAN = 0.99


def judge_all(numbers, methods, cache):
    found = []
    for number in numbers:
        case, answers = awkward.case(number), {}
        solve = joblib.Memory(cache, verbose=0).cache(brute_force.brute_force)

        def once(*arguments, answers=answers, solve=solve):
            effort = arguments[-1]
            answers[effort] = answers.get(effort) or solve(*arguments)
            return answers[effort]

        for method in methods:
            faulthandler.dump_traceback_later(10 * LONGEST, exit=True)
            try:
                verdict = awkward.judge(case, method, once)
            except Exception:
                verdict = awkward.Verdict("crashed", 0.0, traceback.format_exc(-3))
            faulthandler.cancel_dump_traceback_later()
            found.append((str(case), method, verdict.outcome, verdict.seconds, verdict.detail))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument("--fits", type=int, default=1080, help="for each method")
    parser.add_argument("--methods", default="quadrature,nuts,mh,importance")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", help="a folder that keeps brute force's answers")
    options = parser.parse_args()
    methods, numbers = (
        options.methods.split(","),
        range(options.first, options.first + options.fits),
    )
    runs = joblib.Parallel(options.jobs, return_as="generator_unordered", batch_size=1)(
        joblib.delayed(judge_all)(numbers[i : i + RUN], methods, options.cache)
        for i in range(0, len(numbers), RUN)
    )
    counts, times = {m: Counter() for m in methods}, {m: [] for m in methods}
    for case, method, outcome, seconds, detail in (each for run in runs for each in run):
        outcome = "hung" if seconds > LONGEST else outcome
        counts[method][outcome] += 1
        times[method].append(seconds)
        if outcome not in ("right", "refused") or seconds > LONGEST / 4:
            print(f"{outcome.upper()} {method}, {seconds:.0f} s, {case}\n    {detail}", flush=True)
    outcomes = ("right", "warned", "refused", "unjudged", *FAULTS, "hung")
    print(f"\n| Method | {' | '.join(outcomes)} | median s | longest s |\n|" + " --- |" * 11)
    for method, count in counts.items():
        seconds = sorted(times[method])
        cells = [*(count[o] for o in outcomes), f"{seconds[len(seconds) // 2]:.2f}"]
        print(f"| `{method}` | {' | '.join(map(str, cells))} | {seconds[-1]:.0f} |")
    missed = any(count[outcome] for count in counts.values() for outcome in (*FAULTS, "hung"))
    if nuts := counts.get("nuts"):
        clean = 1 - nuts["warned"] / (nuts["right"] + nuts["unjudged"] + nuts["warned"])
        print(f"\nNUTS is clean in {clean:.1%} of its answers; the target is {CLEAN:.0%}.")
        missed = missed or clean < CLEAN
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
