"""Why the posterior of lifetimes may have no peak or no finite mass, and what would mend that."""

from collections.abc import Mapping

import numpy as np

from ...likelihoods.censored.recorded_modes import failures_by_mode
from ...likelihoods.populations.causes import Modes
from ...likelihoods.populations.combination import nodes
from ...likelihoods.populations.views import unlabelled
from ...likelihoods.samples import shortcomings
from ...likelihoods.samples.sample import Sample
from ...numerics.point import Point
from ...support.errors import LifeBayesError, NoEstimateError
from ...support.words import listing, plural
from ..core.hooks import ranges_to_state
from ..core.parameters import Parameter, Space
from .likelihood import Lifetimes
from .wide_priors import loose_names, wide_priors


def check_fixed(term: Lifetimes, fixed: Mapping[str, float]) -> None:
    """Also refuse a failure that no value of the free parameters can explain."""
    for own, name in term.names.items():
        if name in fixed:
            term.family.check_value(own, fixed[name])
    for each in term.apart:
        assert isinstance(each, Lifetimes)
        require_possible(each, fixed.get(each.threshold, 0.0), fixed)


def require_possible(term: Lifetimes, origin: float, fixed: Mapping[str, float]) -> None:
    """No unit can fail before the age `origin`."""
    family, first = term.family, float(np.asarray(term.sample.first_failure).min())
    if first < origin or (first == origin and term.sample.failed_before(origin)):
        raise LifeBayesError(
            f"The threshold {term.threshold} is fixed at {origin:g}, but a unit failed "
            f"{'at' if term.sample.plain else 'by'} {first:g}."
        )
    if first == origin:
        values = term.typical_values(Point(term.start() | dict(fixed)))
        if not np.all(np.isfinite(family.logpdf(first, values))):
            raise LifeBayesError(
                f"A unit failed at {'its threshold, ' if term.threshold else ''}time {first:g}, "
                f"where the {family.name} density is zero or infinite. Record the time more "
                "finely, or leave out units that were dead on arrival."
            )


def require_stated(term: Lifetimes, space: Space, bayesian: bool) -> None:
    """Refuse an improper prior within a part that the data do not label.

    Whatever the data, the other part can explain them alone, so the likelihood never falls to zero
    as this part's parameters run away.
    """
    if bayesian and (loose := [p for p in _unlabelled(term, space) if not p.proper]):
        shift = " (each B10 is that under the conditions of --use, so shift it there)"
        raise NoEstimateError(
            f"The posterior is improper under the priors given: either part of {term.title} could "
            "explain all of the data, which leaves the other's parameters free to run away. Each "
            "needs a proper prior. These would serve, and are wide; narrow them to what you know: "
            f"{wide_priors(term, loose)}{shift if term.needs_conditions else ''}"
        )


def _unlabelled(term: Lifetimes, space: Space) -> list[Parameter]:
    own = [
        prefix + name
        for prefix, node in unlabelled(term.family)
        for part in node.parts[space.fixed.get(f"{prefix}weight") == 1 :]
        for name in part.names.values()
    ]
    return [p for p in space.parameters if own and p.name in term.deciding(own)]


def require_untied(term: Lifetimes, space: Space) -> None:
    """Refuse a threshold under tied first failures.

    With k of them at t, the likelihood goes as (t - threshold)^(k (shape - 1)), whose integral is
    infinite wherever the shape is 1 - 1/k or less.
    """
    for prefix, family in nodes(term.family):
        if family.parts or not (family.unbounded and family.threshold):
            continue
        mu, shape = (term.names.get(prefix + name) for name in (family.threshold, "shape"))
        if mu not in space.names or shape is None or (tied := term.tied_first) < 2:
            continue
        threshold = space.parameter(mu)
        least = space.fixed.get(shape) or space.parameter(shape).support.lower
        if threshold.support.upper == threshold.possible.upper and least <= 1 - 1 / tied:
            raise NoEstimateError(
                f"The posterior is improper: {tied:,} failures are tied at the first time"
                f"{_where(term)}, so a shape below 1 draws the threshold onto them. If the times "
                "were rounded or are inspections, give them as intervals. Or rule such a shape "
                f"out, with --prior '{prefix}shape=uniform(1,20)'; fix the threshold (--fix); or "
                "fit a family that has none."
            )


def weakness(term: Lifetimes, space: Space) -> str:
    sample, family = term.sample, term.family
    if not isinstance(sample, Sample):
        return ""
    if found := shortcomings.shortcoming(sample, _where(term)):
        return found
    if family.unbounded and family.threshold and (tied := sample.at_first) > 1:
        return (
            f"{tied:,} units failed at the first time{_where(term)}, so a shape below 1 draws the "
            "threshold onto it"
        )
    counts = (
        failures_by_mode(sample, family)
        if isinstance(family, Modes)
        else {term.mode: sample.failures}
    )
    few = [f"{x} has {plural(n, 'failure')}" for x, n in counts.items() if x and n <= 4]
    return f"mode {listing(few)}, too few for its parameters" if few else ""


def remedy(term: Lifetimes, space: Space) -> str:
    """The simplest priors that would do, with B10 in the place of the scale; or further data."""
    names = loose_names(term, space.loose)
    text = f"Say what is plausible, as in {ranges_to_state(names)}"
    if any(name.endswith("B10") for name in names):
        text += ", where B10 is the age by which 10% fail"
        text += " under the conditions of --use" if term.needs_conditions else ""
    if isinstance(term.sample, Sample) and (more := shortcomings.remedy(term.sample)):
        text += f". It would also help to have {more}"
    if term.sole and not term.sample.failures:
        text += (
            ". With every parameter but the scale fixed, --bound lower gives the classical bound"
        )
    return f"{text}."


def why_no_maximum(term: Lifetimes, space: Space) -> str:
    family = term.family
    if not (family.unbounded and term.sample.failures > 2):
        return ""
    if not family.threshold and weakness(term, space):
        return ""
    lead = f"The {family.name} likelihood has no regular peak{_where(term)}: "
    if parts := _unlabelled(term, space):
        return (
            f"{lead}it only rises as a part closes in on a few failures, or as its parameters run "
            "away. These data cannot determine both parts. Fit a simpler family, such as one part "
            "alone or limited(F), or use a Bayesian method with priors such as "
            f"{wide_priors(term, [p for p in parts if not p.proper])}"
        )
    return (
        f"{lead}it rises on and on, as it does without bound when the threshold nears the first "
        "failure and the shape is below 1. Use a Bayesian method, perhaps with a prior on the "
        "shape; fix the threshold (--fix); or fit a family that has none."
    )


def _where(term: Lifetimes) -> str:
    if term.mode:
        return f" in mode {term.mode}"
    return "" if term.sole else f" in the {term.label} sample"
