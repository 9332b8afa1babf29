"""Results as JSON objects."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ..decisions import Demonstration, Design, Duration
from ..diagnostics import Comparison, bend, level_tests
from ..diagnostics.run_record import classical_tests, run_record
from ..diagnostics.strata import term_of
from ..estimators import Estimate, Fit, Group, Groups
from ..estimators.methods.registry import METHODS
from ..models.conditions import NEW
from ..reports import facts
from ..reports.group_rows import group_estimates, tested_estimates, tested_levels
from ..support.versions import versions

_MOST_PAIRED = 100


def model(fit: Fit) -> dict[str, Any]:
    return {
        "family": fit.family,
        "method": fit.method,
        **facts.counts(fit.samples),
        "priors": fit.priors,
    } | (
        {"formula": term.formulas, "use": fit.condition or None}
        if (term := fit.posterior.regression)
        else {}
    )


def fit(result: Fit) -> dict[str, Any]:
    run = run_record(result)
    estimates, seconds = run.pop("estimates"), run.pop("seconds")
    return (
        model(result)
        | _settings(result)
        | {"estimates": estimates, "seconds": seconds, "diagnostics": run}
        | _populations(result)
        | (_regression(result) if result.posterior.regression else {})
        | {"warnings": result.warnings, "notes": result.notes}
    )


def _populations(result: Fit) -> dict[str, Any]:
    record: dict[str, Any] = {"bend": (found := bend(result)) and asdict(found)}
    if counts := facts.by_mode(result):
        parts = result.posterior.life_terms[0].family.parts
        own = {p.label: {"family": p.family.name, "failures": counts[p.label]} for p in parts}
        record |= {"modes": own, "unknown_mode": counts[""]}
    if result.posterior.combined:
        record |= {"checked_by": result.checked_by or None, "chance_of_never": _never(result)}
    return record


def _never(result: Fit) -> dict[str, float]:
    return {name: x for name in result.estimates() if (x := result.chance_of_never(name))}


def _numbers(rows: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: row.numbers() for name, row in rows.items()}


def _conditions(result: Fit) -> list[dict[str, Any]]:
    return [
        {
            "values": each.condition,
            "estimates": _numbers(each.estimates()),
            "extrapolation": list(map(asdict, term_of(result).covariates.beyond(each.condition))),
        }
        | ({"chance_of_never": _never(each)} if result.posterior.combined else {})
        for each in result.conditions
    ]


def _regression(result: Fit) -> dict[str, Any]:
    record = {
        "checked_by": result.checked_by or None,
        "conditions": _conditions(result),
        "tests": list(map(asdict, level_tests(result))),
    }
    if not result.conditions:
        tested = zip(tested_levels(result), tested_estimates(result).values(), strict=True)
        record["tested"] = [
            {"values": x.condition, "estimates": _numbers(rows)} for x, rows in tested
        ]
    if term := result.posterior.pooled:
        rows = group_estimates(result)
        groups = {
            label: {"units": units, "failures": failures, "estimates": _numbers(rows[label])}
            for label, units, failures in zip(term.labels, term.units, term.failures, strict=True)
        }
        new = {"estimates": _numbers(rows[NEW])} if NEW in rows else None
        record["pooled"] = {"column": term.group, "groups": groups, "new": new}
    return record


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
    record |= {"estimates": _numbers(group.estimates), "diagnostics": group.diagnostics}
    if group.conditions:
        record["conditions"] = [
            {"values": x, "estimates": _numbers(rows)} for x, rows in group.conditions
        ]
    return record | {"warnings": group.warnings, "notes": group.notes, "problems": group.problems}


def comparison(result: Comparison) -> dict[str, Any]:
    methods = {}
    for name, each in result.fits.items():
        methods[name] = {"kind": METHODS[name].kind, **run_record(each)}
        methods[name] |= {"conditions": _conditions(each)} if each.conditions else {}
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
