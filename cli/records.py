"""Results as JSON objects."""

from typing import TYPE_CHECKING, Any

from ..diagnostics import Comparison
from ..diagnostics.by_loss import records
from ..diagnostics.run_record import classical_tests, run_record
from ..estimators import Fit, Group, Groups
from ..reports.fits import facts, ratios
from ..reports.fits.records import conditions_record, numbers_of_rows
from ..reports.fits.views import view
from ..support.versions import versions

if TYPE_CHECKING:
    from ..decisions import Demonstration, Design, Duration

_MOST_PAIRED = 100


def fit(result: Fit) -> dict[str, Any]:
    run = run_record(result)
    estimates, seconds = run.pop("estimates"), run.pop("seconds")
    return (
        view(result).model_record()
        | _settings(result)
        | {"estimates": estimates, "seconds": seconds, "diagnostics": run}
        | view(result).record()
        | {"warnings": result.warnings, "notes": result.notes}
    )


def prediction(result: Fit, numbers: dict[str, Any]) -> dict[str, Any]:
    """With the estimates of the fit that it rests on."""
    return (
        view(result).model_record() | {"estimates": numbers_of_rows(result.estimates())} | numbers
    )


def groups(result: Groups) -> dict[str, Any]:
    shown, keys = result.reporting, result.comparable()
    settings = {
        "loss": str(shown.loss),
        "level": shown.level,
        "bound": shown.bound,
        "seed": result.seed,
    }
    head = {"family": result.family.name, "by": result.column, **facts.counts({"": result.sample})}
    exceeds = {
        a: {b: result.probability(a, b) for b in keys if b != a}
        for a in keys[:_MOST_PAIRED]
        if not keys[_MOST_PAIRED:]
    }
    return (
        head
        | settings
        | {"versions": dict(versions())}
        | {
            "groups": {
                key: _group(group, result.family.name, settings) for key, group in result.items()
            }
        }
        | {"exceeds": {"quantity": result.b_life, "probability": exceeds} if exceeds else None}
        | {"ratios": ratios.record(result.ratios()) if len(result) <= _MOST_PAIRED else None}
    )


def _group(group: Group, family: str, settings: dict[str, Any]) -> dict[str, Any]:
    counts = facts.counts({"": group.sample.read_as(None)})
    counts = {key: x for key, x in counts.items() if key not in ("reading", "time_unit")}
    if group.reason:
        return counts | {"reason": group.reason}
    record = {
        "family": family,
        "method": group.method,
        **counts,
        "priors": group.priors,
        **settings,
    }
    record |= {"estimates": numbers_of_rows(group.estimates), "diagnostics": group.diagnostics}
    if group.conditions:
        record["conditions"] = [
            {"values": x, "estimates": numbers_of_rows(rows)} for x, rows in group.conditions
        ]
    return record | {"warnings": group.warnings, "notes": group.notes, "problems": group.problems}


def comparison(result: Comparison) -> dict[str, Any]:
    methods = {}
    for name, each in result.fits.items():
        methods[name] = {"kind": each.how.kind, **run_record(each)}
        methods[name] |= {"conditions": conditions_record(each)} if each.conditions else {}
        if name in result.distances:
            methods[name] |= {
                "z": result.z(name),
                "distances": [vars(d) for d in result.distances[name]],
            }
        if tests := classical_tests(each):
            methods[name]["tests"] = tests
    lead = next(iter(result.fits.values()))
    head = {
        "agree": result.agree,
        "verdict": result.verdict,
        **view(lead).model_record(),
        **_settings(lead),
    }
    del head["method"]
    rest = {"reference": result.reference, "limit": result.limit, "skipped": dict(result.skipped)}
    notes = [note for each in result.fits.values() for note in each.notes]
    rest["table"] = records(result.lines)
    return head | rest | {"methods": methods, "warnings": result.warnings, "notes": notes}


def demonstration(result: "Demonstration", verdict: str) -> dict[str, Any]:
    return (
        {"verdict": verdict}
        | result.numbers()
        | {"fit": result.fit and view(result.fit).model_record()}
    )


def duration(result: "Duration") -> dict[str, Any]:
    plan = result.plan
    probability = getattr(plan, "probability", None)
    return {
        "family": result.family.name,
        "parameters": result.values,
        "plan": plan.describe(),
        "units": plan.units,
        "failures": plan.failures,
        "removals": plan.stated_removals.tolist() if probability is None else None,
        "removal_probability": probability,
        **{
            key: getattr(result, key)
            for key in ("expected_time", "complete_time", "ratio", "expected_failures", "quantiles")
        },
        "warnings": ["The removals are random, so there is no list of them."]
        * (probability is not None),
    }


def design(result: "Design") -> dict[str, Any]:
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
