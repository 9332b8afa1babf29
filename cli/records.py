"""Results as JSON objects."""

from typing import Any

from ..decisions import Demonstration, Design, Duration
from ..diagnostics import Comparison
from ..diagnostics.run_record import classical_tests, run_record
from ..estimators import Fit
from ..estimators.methods.registry import METHODS
from ..reports import facts


def model(fit: Fit) -> dict[str, Any]:
    return {
        "family": fit.family,
        "method": fit.method,
        **facts.counts(fit.samples),
        "priors": fit.priors,
    }


def fit(result: Fit) -> dict[str, Any]:
    run = run_record(result)
    estimates, seconds = run.pop("estimates"), run.pop("seconds")
    return (
        model(result)
        | _settings(result)
        | {"estimates": estimates, "seconds": seconds, "diagnostics": run}
        | {"warnings": result.warnings, "notes": result.notes}
    )


def comparison(result: Comparison) -> dict[str, Any]:
    methods = {}
    for name, each in result.fits.items():
        methods[name] = {"kind": METHODS[name].kind, **run_record(each)}
        if name in result.distances:
            methods[name] |= {
                "z": result.z(name),
                "distances": [vars(d) for d in result.distances[name]],
            }
        if tests := classical_tests(each):
            methods[name]["tests"] = tests
    lead = next(iter(result.fits.values()))
    head = {"agree": result.agree, "verdict": result.verdict, **model(lead), **_settings(lead)}
    del head["method"]
    rest = {"reference": result.reference, "limit": result.limit, "skipped": dict(result.skipped)}
    notes = [note for each in result.fits.values() for note in each.notes]
    return head | rest | {"methods": methods, "warnings": result.warnings, "notes": notes}


def demonstration(result: Demonstration, verdict: str) -> dict[str, Any]:
    return {"verdict": verdict} | result.numbers() | {"fit": result.fit and model(result.fit)}


def duration(result: Duration) -> dict[str, Any]:
    plan = result.plan
    probability = getattr(plan, "probability", None)
    return {
        "family": result.family.name,
        "parameters": result.values,
        "plan": plan.describe(),
        "units": plan.units,
        "failures": plan.failures,
        "removals": plan.removals.tolist() if probability is None else None,
        "removal_probability": probability,
        **{
            key: getattr(result, key)
            for key in ("expected_time", "complete_time", "ratio", "expected_failures", "quantiles")
        },
        "warnings": ["The removals are random, so there is no list of them."]
        * (probability is not None),
    }


def design(result: Design) -> dict[str, Any]:
    keys = ("criterion", "value", "type_ii_value", "exhaustive", "evaluated")
    return duration(result.duration) | {key: getattr(result, key) for key in keys}


def _settings(result: Fit) -> dict[str, Any]:
    shown = result.reporting
    return {
        "loss": str(shown.loss),
        "level": shown.level,
        "bound": shown.bound,
        "seed": result.seed,
        "versions": result.versions,
    }
