"""From samples, families, priors and fixed values to a checked `Posterior`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..likelihoods.families import get_family
from ..likelihoods.family import SUPPORTS, Family
from ..likelihoods.observations import Observations
from ..likelihoods.plans import BinomialRemovals
from ..likelihoods.plans.removals import progressive_removals
from ..likelihoods.point import PROBABILITY, REAL, Point, Support
from ..likelihoods.populations.causes import Modes
from ..likelihoods.populations.recorded import modes_of, with_causes
from ..likelihoods.sample import Sample
from ..support.errors import LifeBayesError, as_number, unknown
from ..support.words import spelled
from .b_life_priors import choices, with_b_life
from .conditions import listed
from .description import Parameter, Posterior, Vector
from .formula import Formula, as_formulas
from .priors import FLAT, LOG_FLAT, Prior, as_prior
from .quantities import Quantity
from .regression import RegressionTerm
from .regression_model import regression
from .terms import LifeTerm, ModesTerm, RemovalTerm, Term

Priors = Mapping[str, Prior | str] | None
Fixed = Mapping[str, float] | None
ByMode = bool | Mapping[str, str | Family] | None
Formulas = str | Iterable[str | Formula] | None


def posterior(
    sample: Observations,
    family: str | Family,
    *,
    priors: Priors = None,
    fix: Fixed = None,
    removals: str | None = None,
    formula: Formulas = None,
    profile: Any = None,
    use: Any = None,
    modes: ByMode = False,
) -> Posterior:
    """The posterior of one family's parameters, given one sample.

    Args:
        sample: The data.
        family: A name or a `Family`.
        priors: By parameter. The default is flat on the log of a positive parameter, flat on a
            real one, and uniform on a probability or, up to the first failure, on a threshold. A
            prior on a B-life, such as "B10", takes the place of the one on the scale.
        fix: Parameters whose values are known.
        removals: "binomial" adds the removal probability p; "fixed" leaves it out. The default
            follows the sample's plan.
        formula: How log life depends on the sample's columns, as in "arrhenius(celsius)" or
            "(1|lot)". A list may add one for another parameter, as in "shape ~ log(kv)".
        profile: For step stress, a file or table with the columns start, end and the stresses.
        use: The conditions at which to report life: a mapping, text such as "celsius=10,volts=5",
            or a list of either.
        modes: True gives each mode in the sample's mode column a life of its own, from `family`.
            A mapping also names other families for some modes. A prior or a value for "shape" is
            then for every mode, and one for "wear_shape" for that mode.
    """
    family = family_for(sample, family, modes)
    if isinstance(sample, Sample):
        sample = with_causes(sample, family)
    if isinstance(family, Modes):
        priors, fix = _for_each_mode(family, priors, fix), _for_each_mode(family, fix, priors)
    if any(each.terms or each.group for each in as_formulas(formula)):
        if removals == "binomial":
            raise LifeBayesError("Binomial removals do not go with a formula.")
        return with_formula(sample, family, formula, profile, use, priors, fix)
    if profile is not None or listed(use):
        option = "--use (use=)" if profile is None else "--profile (profile=)"
        raise LifeBayesError(f"{option} needs a formula with a term, as in --formula 'log(volts)'.")
    terms: list[Term] = [life_term("likelihood", family, sample, {n: n for n in family.parameters})]
    if removals not in (None, "fixed", "binomial"):
        raise unknown("kind of removals", removals, ["fixed", "binomial"])
    if removals == "binomial" or (removals is None and isinstance(sample.plan, BinomialRemovals)):
        if "p" in family.parameters:
            raise LifeBayesError(
                f"{family.name} has a parameter p, the removal probability's name."
            )
        made = progressive_removals(sample) if isinstance(sample, Sample) else sample.removals
        terms.append(RemovalTerm.of(made))
        if isinstance(sample, Sample) and not (sample.censored and sample.failures > 1):
            raise LifeBayesError(
                "Binomial removals need two failures and a removed unit: these data say nothing "
                "about the removal probability."
            )
    elif "p" not in family.parameters and "p" in {**(priors or {}), **(fix or {})}:
        raise LifeBayesError("p is the removal probability: ask for it with --removals binomial.")
    return assemble(terms, priors, fix)


def family_for(sample: Observations, family: str | Family, modes: ByMode) -> Family:
    family = get_family(family)
    if not (modes or isinstance(modes, Mapping)) or isinstance(family, Modes):
        return family
    life_term("", family, sample, {})
    if not isinstance(sample, Sample) or not isinstance(modes, bool | Mapping):
        raise LifeBayesError("modes is True, or a mapping from modes to families, for one Sample.")
    own = {} if isinstance(modes, bool) else {name: get_family(x) for name, x in modes.items()}
    return modes_of(sample, family, own)


def _for_each_mode(
    family: Modes, given: Mapping[str, Any] | None, others: Mapping[str, Any] | None
) -> dict[str, Any]:
    """A parameter's name without a mode stands for every mode that has nothing said of its own."""
    given = {spelled(str(n), family.parameters) or n: x for n, x in (given or {}).items()}
    taken = {*given, *(spelled(str(name), family.parameters) for name in others or {})}
    found = {}
    for name, value in given.items():
        owners = [part.names[name] for part in family.parts if name in part.names]
        found |= {own: value for own in owners if own not in taken} if owners else {name: value}
    return found


def with_formula(
    sample: Observations,
    family: Family,
    formula: Formulas,
    profile: Any,
    use: Any,
    priors: Priors,
    fix: Fixed,
    scaling: Any = None,
) -> Posterior:
    life_term("", family, sample, {})
    if not isinstance(sample, Sample):
        raise LifeBayesError("A formula takes one Sample, not a batch.")
    parts = regression(
        sample, family, as_formulas(formula), profile, use, priors or {}, fix or {}, scaling
    )
    return assemble([parts.term], parts.priors, parts.fix, vectors=parts.vectors)


def life_term(label: str, family: Family, sample: Any, names: Mapping[str, str]) -> LifeTerm:
    if not isinstance(sample, Observations):
        raise LifeBayesError(
            f"The data must be a Sample, not {type(sample).__name__}. Use lifebayes.read(path), "
            "lifebayes.datasets.load(name) or lifebayes.Sample.complete(times)."
        )
    return (ModesTerm if isinstance(family, Modes) else LifeTerm)(label, family, sample, names)


def assemble(
    terms: Sequence[Term],
    priors: Priors,
    fix: Fixed,
    derived: Sequence[Quantity] = (),
    vectors: Sequence[Vector] = (),
) -> Posterior:
    """The posterior with these terms; a name that several terms use is one parameter."""
    chosen = {name: as_prior(prior) for name, prior in (priors or {}).items()}
    terms, chosen = with_b_life(terms, chosen, fix or {})
    ranges, kinds = _ranges(terms)
    for vector in vectors:
        _check_vector(vector, ranges, {*chosen, *(fix or {})})
        if vector.name in chosen:
            chosen |= dict.fromkeys(vector.elements, chosen.pop(vector.name))
    hyper = [h for prior in chosen.values() for h in prior.hyperparameters if h not in ranges]
    for name in [*chosen, *(fix or {})]:
        if name not in ranges and name not in hyper:
            raise unknown("parameter", name, choices(terms, ranges, name in chosen))
    fixed = {name: _fixed_value(terms, name, value) for name, value in (fix or {}).items()}
    if both := chosen.keys() & fixed.keys():
        raise LifeBayesError(f"{min(both)} has both a prior and a fixed value: give one of them.")
    for name in hyper:
        if name not in chosen and name not in fixed:
            raise LifeBayesError(f"A prior refers to {name!r}, which needs a prior of its own.")
        if name in chosen and chosen[name].hyperparameters:
            raise LifeBayesError(
                f"The prior of the hyperparameter {name} must be given in numbers."
            )
    life = [term for term in terms if isinstance(term, LifeTerm)]
    chosen = {n: as_prior(x) for term in life for n, x in term.default_priors.items()} | chosen
    parameters = []
    for name, possible in (ranges | dict.fromkeys(hyper, REAL)).items():
        if name not in fixed:
            kind = kinds.get(name) or _kind_of_hyperparameter(name, chosen.values())
            prior = chosen.get(name) or (LOG_FLAT if kind == "positive" else FLAT)
            prior = _with_values(prior.on(name, SUPPORTS[kind]), fixed)
            parameters.append(_parameter(name, prior, possible, ranges))
    if not parameters:
        raise LifeBayesError("Every parameter is fixed, so there is nothing to estimate.")
    for term in (factor for each in life for factor in each.apart):
        _check_failures(term, fixed)
    fixed = {name: value for name, value in fixed.items() if name in ranges}
    batch = life[0].sample.batch_shape
    return Posterior(
        tuple(parameters), tuple(terms), fixed, tuple(derived), batch, vectors=tuple(vectors)
    )


def _ranges(terms: Sequence[Term]) -> tuple[dict[str, Support], dict[str, str]]:
    """Each parameter's range, and its kind."""
    ranges: dict[str, Support] = {}
    kinds: dict[str, str] = {}
    for term in terms:
        if isinstance(term, RemovalTerm):
            ranges[term.name], kinds[term.name] = PROBABILITY, "probability"
            continue
        for name, (kind, support) in term.ranges().items():
            kinds[name] = kind
            ranges[name] = support & ranges[name] if name in ranges else support
    return ranges, kinds


def _kind_of_hyperparameter(name: str, priors: Iterable[Prior]) -> str:
    """It is positive if any prior needs it to be."""
    roles = (zip(prior.arguments, prior.least, strict=False) for prior in priors)
    return "positive" if any(a == name and x >= 0 for role in roles for a, x in role) else "real"


def _check_vector(vector: Vector, ranges: Mapping[str, Support], settled: set[str]) -> None:
    for name in vector.elements:
        if name not in ranges:
            raise unknown(f"element of {vector.name}", name, ranges)
        if name in settled:
            raise LifeBayesError(
                f"{name} has no prior or value of its own: give {vector.name} one."
            )
    if len({(float(ranges[n].lower), float(ranges[n].upper)) for n in vector.elements}) > 1:
        raise LifeBayesError(f"The elements of {vector.name} must have one range.")


def _parameter(name: str, prior: Prior, possible: Support, own: Mapping[str, Support]) -> Parameter:
    parameter = Parameter(name, prior, possible)
    if np.count_nonzero(possible.upper <= possible.lower):
        raise LifeBayesError(
            f"A unit failed at time 0, so the threshold {name} is 0: fix it there."
        )
    if np.count_nonzero(parameter.support.upper <= parameter.support.lower):
        raise LifeBayesError(
            f"The prior {prior} puts no weight where {name} can lie, between "
            f"{np.min(possible.lower):g} and {np.min(possible.upper):g}."
        )
    if any(h in own for h in prior.hyperparameters):
        raise LifeBayesError(f"The prior {prior} of {name} cannot refer to a family's parameter.")
    return parameter


def _with_values(prior: Prior, fixed: Mapping[str, float]) -> Prior:
    if not any(name in fixed for name in prior.hyperparameters):
        return prior
    return type(prior)(*(fixed.get(a, a) if isinstance(a, str) else a for a in prior.arguments))


def _fixed_value(terms: Sequence[Term], name: str, value: Any) -> float:
    number = as_number(value, f"The fixed value of {name}")
    for term in terms:
        if isinstance(term, RegressionTerm) and name not in term.family.parameters:
            _, support = term.ranges().get(name, ("real", REAL))
            if not support.lower < number < support.upper:
                raise LifeBayesError(
                    f"{name} must lie between {support.lower:g} and {support.upper:g}, not "
                    f"{number:g}."
                )
        elif isinstance(term, LifeTerm):
            for own in (own for own, shared in term.names.items() if shared == name):
                term.family.check_value(own, number)
        elif name == term.name and not 0 < number < 1:
            raise LifeBayesError(f"{name} must lie between 0 and 1, not {number:g}.")
    return number


def _check_failures(term: LifeTerm, fixed: Mapping[str, float]) -> None:
    """Refuse a failure that no value of the free parameters can explain."""
    family, first = term.family, float(np.asarray(term.sample.first_failure).min())
    threshold = term.names.get(family.threshold or "", "")
    origin = 0.0 if isinstance(term, RegressionTerm) else fixed.get(threshold, 0.0)
    if first < origin or (first == origin and term.sample.failed_before(origin)):
        raise LifeBayesError(
            f"The threshold {threshold} is fixed at {origin:g}, but a unit failed "
            f"{'at' if term.sample.plain else 'by'} {first:g}."
        )
    if first == origin:
        start = Point(term.start() | dict(fixed))
        values = (
            term.values(start)
            if not isinstance(term, RegressionTerm)
            else start.renamed(term.names)
        )
        if not np.all(np.isfinite(family.logpdf(first, values))):
            raise LifeBayesError(
                f"A unit failed at {'its threshold, ' * bool(threshold)}time {first:g}, where the "
                f"{family.name} density is zero or infinite. Record the time more finely, or leave "
                "out units that were dead on arrival."
            )
