"""What a formula and a cure fraction add to the JSON of a fit."""

from collections.abc import Mapping
from dataclasses import asdict

from ...diagnostics.group_rows import group_estimates, tested_estimates, tested_levels
from ...diagnostics.levels import level_tests
from ...estimators.answers.estimate import Estimate
from ...estimators.results.result import Fit
from ...models.core.archive import Record
from ...models.regression.conditions import NEW


def numbers_of_rows(rows: Mapping[str, Estimate]) -> Record:
    return {name: row.numbers() for name, row in rows.items()}


def never_record(fit: Fit) -> Record:
    if not (fit.posterior.traits.composite or (not fit.samples and fit.life.log_reach)):
        return {}
    chances = {name: x for name in fit.estimates() if (x := fit.chance_of_never(name))}
    return {"chance_of_never": chances}


def conditions_record(fit: Fit) -> list[Record]:
    return [
        {
            "values": each.condition,
            "estimates": numbers_of_rows(each.estimates()),
            "extrapolation": list(map(asdict, fit.askable.covariates.beyond(each.condition))),
            **never_record(each),
        }
        for each in fit.conditions
        if fit.askable
    ]


def regression_record(fit: Fit) -> Record:
    record = {
        "checked_by": fit.checked_by or None,
        "conditions": conditions_record(fit),
        "tests": list(map(asdict, level_tests(fit))),
    }
    if not fit.conditions:
        tested = zip(tested_levels(fit), tested_estimates(fit).values(), strict=True)
        record["tested"] = [
            {"values": x.condition, "estimates": numbers_of_rows(rows)} for x, rows in tested
        ]
    if term := fit.pooled:
        rows = {x: {"estimates": numbers_of_rows(own)} for x, own in group_estimates(fit).items()}
        groups = {
            label: {"units": units, "failures": failures, **rows[label]}
            for label, units, failures in zip(term.labels, term.units, term.failures, strict=True)
        }
        record["pooled"] = {"column": term.group, "groups": groups, "new": rows.get(NEW)}
    return record
