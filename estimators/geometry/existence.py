"""Saying why a posterior has no peak, or no finite mass."""

from ...likelihoods.populations.causes import Modes
from ...likelihoods.populations.combination import nodes
from ...likelihoods.populations.recorded import failures_by_mode
from ...likelihoods.sample import Sample
from ...likelihoods.shortcomings import remedy, shortcoming
from ...models.description import Posterior
from ...models.regression import RegressionTerm
from ...models.terms import LifeTerm
from ...models.wide_priors import loose_names, wide_priors
from ...support.errors import NoEstimateError
from ...support.words import listing, plural


def require_stated(posterior: Posterior) -> None:
    """Refuse an improper prior within a part that the data do not label.

    Whatever the data, the other part can explain them alone, so the likelihood never falls to zero
    as this part's parameters run away.
    """
    parts = {name for term in posterior.life_terms for name in _unlabelled(posterior, term)}
    if loose := [p.name for p in posterior.parameters if p.name in parts and not p.proper]:
        raise NoEstimateError(
            "The posterior is improper under the priors given: either part of "
            f"{posterior.family_name} could explain all of the data, which leaves the other's "
            "parameters free to run away. Each needs a proper prior. These would serve, and are "
            "wide; narrow them to what you know: "
            f"{wide_priors(posterior, loose)}{_about_use(posterior)}"
        )


def require_untied(posterior: Posterior) -> None:
    """Refuse a threshold under tied first failures.

    With k of them at t, the likelihood goes as (t - threshold)^(k (shape - 1)), whose integral is
    infinite wherever the shape is 1 - 1/k or less.
    """
    for term in (part for whole in posterior.life_terms for part in whole.apart):
        for prefix, family in nodes(term.family):
            if family.parts or not (family.unbounded and family.threshold):
                continue
            mu, shape = (term.names.get(prefix + name) for name in (family.threshold, "shape"))
            if mu not in posterior.names or shape is None or (tied := _tied_first(term)) < 2:
                continue
            threshold = posterior.parameter(mu)
            least = posterior.fixed.get(shape) or posterior.parameter(shape).support.lower
            if threshold.support.upper == threshold.possible.upper and least <= 1 - 1 / tied:
                raise NoEstimateError(
                    f"The posterior is improper: {tied:,} failures are tied at the first time"
                    f"{_where(posterior, term)}, so a shape below 1 draws the threshold onto them. "
                    "If the times were rounded or are inspections, give them as intervals. Or rule "
                    f"such a shape out, with --prior '{prefix}shape=uniform(1,20)'; fix the "
                    "threshold (--fix); or fit a family that has none."
                )


def _tied_first(term: LifeTerm) -> int:
    """With a formula, the first failure of any cell may be the one that limits the threshold."""
    if isinstance(term, RegressionTerm):
        return term.data.most_tied_first
    return term.sample.at_first if isinstance(term.sample, Sample) else 0


def _unlabelled(posterior: Posterior, term: LifeTerm) -> list[str]:
    own = [
        prefix + name
        for prefix, node in nodes(term.family)
        if node.parts[1:] and not isinstance(node, Modes)
        for part in node.parts[posterior.fixed.get(f"{prefix}weight") == 1 :]
        for name in part.names.values()
    ]
    predictors = posterior.regression.predictors if posterior.regression else ()
    slopes = [x for x in predictors if x.parameter and set(x.moves(term.family)) & set(own)]
    return [*(term.names[name] for name in own), *(name for x in slopes for name in x.names)]


def _about_use(posterior: Posterior) -> str:
    needed = posterior.regression and posterior.regression.covariates.needed
    return " (each B10 is that under the conditions of --use, so shift it there)" * bool(needed)


def improper(posterior: Posterior) -> NoEstimateError:
    loose = [posterior.stated_as(p.name) for p in posterior.parameters if not p.proper]
    if not loose:
        return NoEstimateError(
            f"The posterior has no peak that can be located: {weakness(posterior)}. Check that "
            "the priors suit the unit of the data, or make them more informative."
        )
    return NoEstimateError(
        f"The posterior is improper under the priors given: {weakness(posterior)}. A proper prior "
        f"is needed for {' and '.join(loose)}, or a known value (--fix). "
        f"{_ranges_to_state(posterior)}{_more_data(posterior)}{_classical_bound(posterior)}"
    )


def _classical_bound(posterior: Posterior) -> str:
    if len(posterior.terms) > 1 or any(term.sample.failures for term in posterior.life_terms):
        return ""
    return " With every parameter but the scale fixed, --bound lower gives the classical bound."


def no_maximum(posterior: Posterior) -> NoEstimateError:
    for term in posterior.life_terms:
        if (
            term.family.unbounded
            and (term.family.threshold or not _in_the_rows(posterior))
            and term.sample.failures > 2
        ):
            return NoEstimateError(_no_regular_peak(posterior, term))
    return NoEstimateError(
        f"There is no finite maximum likelihood estimate: {weakness(posterior)}. A proper prior "
        "is needed, with a Bayesian method, or a known value for a parameter (--fix). "
        f"{_ranges_to_state(posterior)}{_more_data(posterior)}{_classical_bound(posterior)}"
    )


def _no_regular_peak(posterior: Posterior, term: LifeTerm) -> str:
    lead = f"The {term.family.name} likelihood has no regular peak{_where(posterior, term)}: "
    if names := [name for name in _unlabelled(posterior, term) if name in posterior.names]:
        loose = [name for name in names if not posterior.parameter(name).proper]
        return (
            f"{lead}it only rises as a part closes in on a few failures, or as its parameters run "
            "away. These data cannot determine both parts. Fit a simpler family, such as one part "
            "alone or limited(F), or use a Bayesian method with priors such as "
            f"{wide_priors(posterior, loose)}"
        )
    return (
        f"{lead}it rises on and on, as it does without bound when the threshold nears the first "
        "failure and the shape is below 1. Use a Bayesian method, perhaps with a prior on the "
        "shape; fix the threshold (--fix); or fit a family that has none."
    )


def _ranges_to_state(posterior: Posterior) -> str:
    """The simplest priors that would do, with B10 in the place of the scale."""
    names = list(loose_names(posterior, [p.name for p in posterior.parameters if not p.proper]))
    priors = " ".join(f"--prior '{name}=between(LOW,HIGH)'" for name in names)
    meaning = ", where B10 is the age by which 10% fail" * any(n.endswith("B10") for n in names)
    meaning += " under the conditions of --use" * bool(meaning and _about_use(posterior))
    return f"Say what is plausible, as in {priors}{meaning}."


def _where(posterior: Posterior, term: LifeTerm) -> str:
    if term.mode:
        return f" in mode {term.mode}"
    return f" in the {term.label} sample" * (len(posterior.life_terms) > 1)


def _in_the_rows(posterior: Posterior) -> str:
    for term in posterior.life_terms:
        if not isinstance(sample := term.sample, Sample):
            continue
        if found := shortcoming(sample, _where(posterior, term)):
            return found
        if term.family.unbounded and term.family.threshold and (tied := sample.at_first) > 1:
            return (
                f"{tied:,} units failed at the first time{_where(posterior, term)}, so a shape "
                "below 1 draws the threshold onto it"
            )
        counts = {term.mode: sample.failures} if term.mode else {}
        if isinstance(term.family, Modes):
            counts = failures_by_mode(sample, term.family)
        if few := [f"{x} has {plural(n, 'failure')}" for x, n in counts.items() if x and n <= 4]:
            return f"mode {listing(few)}, too few for its parameters"
    return ""


def weakness(posterior: Posterior) -> str:
    """What these data lack, as far as can be told from them."""
    if found := _in_the_rows(posterior):
        return found
    if posterior.pooled and posterior.pooled.failures.max() < 2:
        return "no group has two failures, so the spread within a group is undetermined"
    if posterior.regression:
        return (
            f"the {posterior.family_name} likelihood does not fall away in every direction, which "
            "often means that there are too few failures for the formula's terms"
        )
    if not posterior.life_terms:
        return "every removal, or none, was made at the first chance"
    return (
        f"the {posterior.family_name} likelihood does not fall away as a parameter goes to zero or "
        "infinity, which often means that the family does not suit these data or their unit"
    )


def _more_data(posterior: Posterior) -> str:
    samples = [term.sample for term in posterior.life_terms if isinstance(term.sample, Sample)]
    return next((f" It would also help to have {x}." for x in map(remedy, samples) if x), "")
