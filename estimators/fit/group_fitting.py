"""A separate fit for each value of a column.

A group that no batch vouches for is fitted alone, which also finds the reason if it has no answer.
"""

from typing import Any

from scipy import special

from ...likelihoods.families import get_family
from ...likelihoods.family import Family
from ...likelihoods.grouping import filled, find_column, split
from ...likelihoods.sample import Sample
from ...models import assemble
from ...models.formula import columns_of
from ...models.steps import Steps
from ...support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError
from ...support.namespace import Array
from ...support.progress import showing, task
from ...support.quiet import quietly, warn
from ...support.words import spelled
from ..answers.marginal import Marginal
from . import fitting
from .group_batches import batches, in_batch
from .groups import SCORES, Group, Groups, fit_alone, on_shared_scale
from .result import Fit, asides

_MOST_KEPT = 50
"""With more groups, their whole fits are not held in memory."""


def fit_groups(
    sample: Sample, family: str | Family, by: str, method: str | None, **arguments: Any
) -> Groups:
    """`arguments` are those of `fit`. Without a method, each group gets the quickest."""
    family = get_family(family)
    assemble.life_term("", family, sample, {})
    column = find_column(str(by), sample.columns)
    if arguments.get("removals") == "binomial":
        raise LifeBayesError("Binomial removals belong to one test, so they do not go with --by.")
    named = columns_of(arguments.get("formula"))
    used = [name for name in sample.columns if spelled(name, named)]
    if column in used:
        raise LifeBayesError(f"Column {column!r} parts the groups, so it cannot be in the formula.")
    for name in used:
        filled(sample, name)
    sample = sample.read_as(sample.reading and sample.reading.using([column, *used]))
    if arguments.get("profile") is not None:
        arguments["profile"] = Steps.of(arguments["profile"])
    arguments["seed"] = fitting.sampling(arguments.get("seed"), None, None, None, None).seed
    samples, found = split(sample, column), {}
    keep = len(samples) <= _MOST_KEPT
    with showing(arguments.pop("progress", True)), task("Fitting groups", len(samples)) as advance:
        simple = len(family.parameters) <= 2 and not family.parts
        for keys in batches(samples, method, arguments) if simple else ():
            found |= (done := in_batch({k: samples[k] for k in keys}, family, method, arguments))
            advance(len(done))
        shown, errors = next(iter(found.values()), (None, None))[1], []
        groups = {key: group for key, (group, _) in found.items()}
        for key in (key for key in samples if key not in groups):
            try:
                with quietly(LifeBayesWarning):
                    fit = fit_alone(samples[key], family, method, arguments)
                groups[key], shown = _from_fit(fit, keep), shown or fit.reporting
            except LifeBayesError as error:
                groups[key] = Group(samples[key], str(error))
                errors.append((key, error))
            advance(1)
    if shown is None:
        key, error = errors[0]
        alike = len({str(e) for _, e in errors}) == 1 and not isinstance(error, NoEstimateError)
        raise error if alike else type(error)(f"No group can be fitted. {column} {key}: {error}")
    ordered = {key: groups[key] for key in samples}
    result = Groups(sample, column, family, shown, arguments["seed"], ordered, arguments)
    warn(result.warnings, stacklevel=3)
    return result


def _from_fit(fit: Fit, keep: bool) -> Group:
    quantiles = {}
    for each in (fit, *fit.conditions[:1]):
        for name in each.reporting.names:
            quantiles[name] = _table(each.marginal(name))
    return Group(
        fit.sample,
        "",
        fit.method,
        fit.estimates(),
        tuple((each.condition, each.estimates()) for each in fit.conditions),
        fit.priors,
        fit.diagnostics,
        tuple(fit.warnings),
        tuple(fit.notes),
        frozenset(asides(fit)),
        {name: x for name, x in quantiles.items() if x is not None},
        fit if keep else None,
    )


def _table(marginal: Marginal) -> Array | None:
    """Quantiles on a scale that all groups share, though a threshold's range differs."""
    try:
        return on_shared_scale(
            marginal.quantile(special.ndtr(SCORES)), marginal.quantity.support.lower
        )
    except NoEstimateError:
        return None
