"""From readings, a threshold and the options of a model to a posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...likelihoods.degradation.passage import law_of
from ...likelihoods.degradation.readings import UNIT, Readings, require_readings
from ...likelihoods.degradation.threshold import NONE, TRANSFORMS
from ...support.errors import LifeBayesError, as_number, as_positive, unknown
from ...support.words import spelled
from ..core.archive import Archive, Record
from ..core.assemble import Fixed, Priors, assemble
from ..core.posterior import Posterior
from ..regression.assembly import named, restore_formula
from ..regression.conditions import Covariates
from ..regression.formula import Formula, as_formulas
from ..regression.meanings import settled
from ..regression.predictor import Predictor
from .pooling import PooledDegradation
from .propriety import require_approach
from .setup import SPREADS, Setup, Statement
from .terms import DegradationTerm

FIT = "fit"
_NAMES = ("start", "rate", "power", "limit", "noise_sd", "diffusion", *SPREADS)


def degradation_posterior(
    readings: Readings,
    threshold: float | None = None,
    model: str = "path",
    *,
    power: float | str | None = None,
    transform: str | None = None,
    formula: str | None = None,
    use: Any = None,
    priors: Priors = None,
    fix: Fixed = None,
) -> Posterior:
    """The posterior of a model of degradation.

    Args:
        threshold: The value at which a unit has failed. Its side gives the direction.
        model: "path", "saturating", "wiener", "gamma" or "inverse-gaussian".
        power: The power of time, which is 1 by default; or "fit".
        transform: "log" or "inverse", for the values and the threshold. The parameters are then on
            that scale.
        formula: How conditions stretch time, as in "arrhenius(celsius)".
        use: The conditions at which to report life: a mapping, text like "celsius=25", or a list.
        priors: By parameter, as for lifetimes.
        fix: Parameters whose values are known. A spread between units may be 0.
    """
    require_readings(readings)
    if threshold is None:
        raise LifeBayesError(
            f"Give the {readings.measured} at which a unit has failed, with --threshold "
            f"(threshold=). The readings run from {readings.value.min():g} to "
            f"{readings.value.max():g}."
        )
    if (scale := str(transform or NONE).strip().lower()) not in TRANSFORMS:
        raise unknown("transform", transform, TRANSFORMS)
    parsed = _formula(readings, formula)
    predictor = _predictor(readings, parsed)[0]
    priors, fix = (_by_own_names(given or {}, predictor) for given in (priors, fix))
    fix = {name: as_number(x, f"The fixed value of {name}") for name, x in fix.items()}
    fix |= _power(power, priors, fix)
    threshold = as_number(threshold, "The threshold")
    said = Statement(threshold, law_of(model).name, scale, parsed, fix, tuple(priors))
    return posterior_of(degradation_term(readings, said).using(use), priors)


def posterior_of(term: DegradationTerm, priors: Priors = None) -> Posterior:
    known = term.setup.known
    for name in known.keys() & (priors or {}).keys():
        raise LifeBayesError(f"{name} has both a prior and a fixed value: give one of them.")
    offered = [*(term.alias(x) or x for x in term.depends), *known]
    for name in term.said.fix.keys() - offered:
        raise unknown("parameter", name, offered)
    return assemble([term], priors, {n: x for n, x in term.said.fix.items() if n not in known})


def degradation_term(readings: Readings, said: Statement) -> DegradationTerm:
    predictor, covariates = _predictor(readings, said.formula)
    if readings.reading and covariates.columns:
        readings = replace(readings, reading=readings.reading.using(covariates.columns))
    setup = Setup.of(readings, said)
    kind = DegradationTerm if "unit_sd" in setup.known else PooledDegradation
    term = kind(setup=setup, said=said, predictor=predictor, covariates=covariates)
    require_approach(term)
    setup.require_steps()
    return term.using(None)


def _formula(readings: Readings, text: str | None) -> Formula | None:
    formulas = as_formulas(text)
    if any(each.parameter for each in formulas):
        raise LifeBayesError(
            "A formula for degradation stretches time, so it has nothing before a ~."
        )
    if formulas and (group := formulas[0].group) and not _is_the_unit(readings, group):
        raise LifeBayesError(
            f"Each unit has an effect already, and no other groups can be pooled. Put {group} in "
            "the formula as a term."
        )
    if not (formulas and formulas[0].terms):
        return None
    found = {name: readings.column(name) for name in formulas[0].columns}
    formula = formulas[0].renamed({name: x[0] for name, x in found.items()})
    return settled([replace(formula, group=None)], dict(found.values()))[0]


def _is_the_unit(readings: Readings, name: str) -> bool:
    return np.array_equal(readings.column(name)[1], readings.column(UNIT)[1])


def _predictor(readings: Readings, formula: Formula | None) -> tuple[Predictor | None, Covariates]:
    """It is centred on the units that have aged."""
    aged = readings.time[readings.last] > 0
    if formula is None:
        return None, Covariates({}, {}, None, aged, aged)
    columns = dict(readings.column(v.column) for term in formula.terms for v in term)
    plain = Predictor.for_each("Unit", readings.units, formula, columns, lambda x: named(x, _NAMES))
    covariates = Covariates(columns, plain.design.variables, None, aged, aged)
    return replace(plain, centre=plain.matrix[aged | ~aged.any()].mean(axis=0)), covariates


def _by_own_names(given: Mapping[str, Any], predictor: Predictor | None) -> dict[str, Any]:
    known = [*_NAMES, *(predictor.names if predictor else ())]
    given = predictor.by_own_names(given) if predictor else given
    return {spelled(str(name), known) or name: x for name, x in given.items()}


def _power(power: Any, priors: Mapping[str, Any], fix: Mapping[str, float]) -> dict[str, float]:
    """A prior on it asks for it to be fitted."""
    fitted = str(power).strip().lower() == FIT
    if power is not None and ("power" in fix or ("power" in priors and not fitted)):
        raise LifeBayesError("The power is given twice: by --power, and by --fix or --prior.")
    if fitted or ("power" in priors and "power" not in fix):
        return {}
    given = fix.get("power", 1.0 if power is None else power)
    if (value := as_positive(given, f"The power, unless it is {FIT},")) > 20:
        raise LifeBayesError(f"The power can be at most 20, not {value:g}.")
    return {"power": value}


def restore_degradation(record: Record, archive: Archive) -> DegradationTerm:
    """What `DegradationTerm.record` stored."""
    said = record["statement"]
    formula = said["formula"] and restore_formula(said["formula"])
    readings = Readings.from_record(*archive.fetch(record["sample"]))
    said = Statement(**said | {"formula": formula, "priors": tuple(said["priors"])})
    return degradation_term(readings, said).using(record["use"])
