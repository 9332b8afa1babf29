"""What every output states about its data, model and priors."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

from ...diagnostics.sensitivity import stated_priors
from ...estimators.answers.estimate import Estimate
from ...estimators.results.result import Fit
from ...likelihoods.censored.recorded_modes import failures_by_mode
from ...likelihoods.populations.causes import Modes
from ...likelihoods.populations.views import SUSCEPTIBLE
from ...likelihoods.samples.observations import KINDS
from ...likelihoods.samples.sample import Sample
from ...models.life.terms import life_terms
from ...models.regression.conditions import Condition, as_text
from ...models.regression.duty import SHARE, is_duty, steps_of
from ..core.units import unit_caption

INTERVAL_NAMES = {
    "hpd": "highest posterior density",
    "equal-tailed": "equal-tailed",
    "log-wald": "Wald, on the log or logit scale",
    "wald": "Wald",
    "likelihood": "profile likelihood",
    "bootstrap-percentile": "parametric bootstrap, percentile",
    "bootstrap-t": "parametric bootstrap, t on the log or logit scale",
    "chi-square": "chi-square",
    "weibayes": "the classical one for no failures (Weibayes)",
}


def data_facts(samples: Mapping[str, Sample]) -> dict[str, str]:
    facts = {}
    for label, sample in samples.items():
        key = label.capitalize() if len(samples) > 1 else "Data"
        facts[key] = f"{sample.name + ': ' if sample.name else ''}{sample.describe()}"
        if sample.reading:
            facts[f"{key} read" if len(samples) > 1 else "Read"] = str(sample.reading)
        if sample.plan is not None and sample.censored:
            plan = f"{sample.plan.describe()}; {sample.ending}"
            facts[f"{key} plan" if len(samples) > 1 else "Plan"] = (
                plan if len(plan) < 400 else sample.plan.kind
            )
    return facts


def with_doubts(samples: Iterable[Sample], warnings: Iterable[str]) -> list[str]:
    """A result's warnings, after those that reading its data gave."""
    doubts = [text for sample in samples for text in sample.warnings]
    return list(dict.fromkeys([*doubts, *warnings]))


def prior_facts(priors: Mapping[str, str]) -> dict[str, str]:
    stated = [
        f"{n} {text}" if text.startswith("fixed") else f"{n} ~ {text}" for n, text in priors.items()
    ]
    return {"Priors": "; ".join(stated) or "none"}


def assumed(fit: Fit) -> dict[str, str]:
    """The priors and values that the user has stated, which a reader of the answer must know."""
    model = fit.posterior
    names = {*model.fixed, *(model.stated_as(x.name) for x in stated_priors(model))}
    return assumed_of(_explained(fit), names)


def assumed_of(priors: Mapping[str, str], stated: Container[str]) -> dict[str, str]:
    own = {name: text for name, text in priors.items() if name in stated}
    return {"Assumed": prior_facts(own)["Priors"]} if own else {}


def duty_facts(conditions: Iterable[Condition]) -> dict[str, str]:
    for duty in filter(is_duty, conditions):
        steps = zip(duty[SHARE], steps_of(duty), strict=True)
        said = [f"{100 * share:.3g}% at {as_text(step)}" for share, step in steps]
        return {"Duty cycle": "; ".join(said) if len(said) <= 12 else f"{len(said)} steps"}
    return {}


def fit_priors(fit: Fit) -> dict[str, str]:
    return prior_facts(_explained(fit))


def _explained(fit: Fit) -> dict[str, str]:
    """A prior on a B-life says what it replaces, and at which conditions."""
    priors, at = fit.priors, as_text((fit.regression and fit.regression.anchored_at) or {})
    for name, own in fit.posterior.replaced.items():
        if (stated := fit.posterior.stated_as(name)) != own and stated in priors:
            priors[stated] += " of the units that can fail" if SUSCEPTIBLE in name else ""
            priors[stated] += f" at {at}" if at and stated != name else ""
            priors[stated] += f", in place of a prior on {own}"
    return priors


def by_mode(fit: Fit) -> dict[str, int]:
    """Each mode's failures, and last those of unknown mode; empty unless the fit is by mode."""
    family = life_terms(fit.posterior)[0].family
    return failures_by_mode(fit.sample, family) if isinstance(family, Modes) else {}


def formula_facts(formulas: Iterable[str]) -> dict[str, str]:
    return {"Formula": text} if (text := "; ".join(formulas)) else {}


def row_numbers(row: Estimate) -> dict[str, Any]:
    """For a spreadsheet."""
    keys = ("estimate", "median", "lower", "upper", "sd", "interval")
    return {key: getattr(row, key) for key in keys}


def subject(fit: Fit) -> str:
    """The family and the data's name, for a title."""
    names = " and ".join(sample.name for sample in fit.samples.values() if sample.name)
    names = names or fit.posterior.terms[0].name_of_data
    return f"{fit.family} on {names}" if names else fit.family


def counts(samples: Mapping[str, Sample]) -> dict[str, Any]:
    """The numbers of units as JSON: totals, and each sample's own if there are several."""
    keys = ("units", "failures", "censored")
    each = {label: {key: getattr(s, key) for key in keys} for label, s in samples.items()}
    if not all(sample.plain for sample in samples.values()):
        keys += tuple(KINDS)
        each = {
            label: each[label] | dict.fromkeys(KINDS, 0) | s.kinds for label, s in samples.items()
        }
    totals: dict[str, Any] = {key: sum(one[key] for one in each.values()) for key in keys}
    read = {
        label: {"time_unit": s.time_unit, "reading": s.reading and s.reading.to_dict()}
        for label, s in samples.items()
    }
    if len(samples) > 1:
        return totals | {"samples": {label: each[label] | read[label] for label in samples}}
    ((label, sample),) = samples.items()
    return (
        totals
        | read[label]
        | ({"plan": sample.plan.describe(), "ending": sample.ending} if sample.plan else {})
    )


def estimate_caption(fit: Fit) -> str:
    what = fit.reporting.loss.describe() if fit.how.bayesian else f"{fit.how.description} estimate"
    return f"Estimate: {what}."


def interval_caption(fit: Fit) -> str:
    rows, shown = fit.estimates(), fit.reporting
    level, units = f"{100 * shown.level:g}%", unit_caption(fit.time_unit)
    if shown.bound:
        kind = next(iter(rows.values())).interval
        how = "a posterior quantile" if kind == "equal-tailed" else INTERVAL_NAMES[kind]
        return f"Bound: {level} one-sided, {how}.{units}"
    other = [
        n for n, row in rows.items() if row.interval != shown.interval and row.lower is not None
    ]
    why = "may be infinite" if any(map(fit.chance_of_never, other)) else "has no interior mode"
    exception = f" (equal-tailed for {' and '.join(other)}, which {why})"
    return f"Interval: {level} {INTERVAL_NAMES[shown.interval]}{exception if other else ''}.{units}"
