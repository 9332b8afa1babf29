"""When readings cannot settle a model of degradation, and what to do then."""

import numpy as np

from ...support.errors import LifeBayesError, NoEstimateError
from ...support.words import listing, plural
from ..core.hooks import ranges_to_state
from ..core.parameters import Space
from .likelihood import DegradationLikelihood
from .starts import Lines

NOT_LEVELLING = "the paths do not plainly level off, so --model path may suit them"
_PLAINLY = 3.0
"""A drift of so many standard errors is no accident."""


def _lines(term: DegradationLikelihood) -> Lines:
    return Lines.of(term, term.setup.known.get("power", 1.0), term.setup.levels)


def require_approach(term: DegradationLikelihood) -> None:
    """Refuse a threshold that the readings move away from. A prior may overrule a faint drift."""
    lines, threshold = _lines(term), term.setup.threshold
    (slope, error), clear = lines.drift, lines.slope * np.sqrt(lines.squares / lines.variance)
    some_approach = term.predictor and (clear > _PLAINLY).mean() > 0.2
    if slope >= 0 or some_approach or (slope > -_PLAINLY * error and term.said.states("rate")):
        return
    side, way = ("above", "fall") if threshold.rising else ("below", "rise")
    lead = f"The threshold {threshold.value:g} lies {side} where the readings start, but they {way}"
    if slope > -_PLAINLY * error:
        raise LifeBayesError(
            f"{lead}, if only within their scatter, so they say nothing of when it is reached. "
            "Check the threshold, test for longer, or state the rate: --prior "
            "'rate=between(LOW,HIGH)'."
        )
    raise LifeBayesError(
        f"{lead}: they move away from it. Give a threshold on their side, in their own units. If "
        "they had passed it before the first reading, give the start with --fix start=VALUE."
    )


def require_identified(term: DegradationLikelihood, space: Space, bayesian: bool) -> None:
    loose = {p.stated_as for p in space.parameters if not (bayesian and p.proper)}
    readings, aged = term.readings, term.readings.time > 0
    if (predictor := term.predictor) and (free := [x in loose for x in predictor.names]):
        rows = ((predictor.matrix - predictor.centre) * predictor.units)[readings.unit[aged]]
        x = np.unique(
            np.column_stack([np.ones((len(rows), int("rate" in loose))), rows[:, free]]), axis=0
        )
        if x.size and np.linalg.matrix_rank(x, 1e-9) < x.shape[1]:
            names = [name for name in predictor.names if name in loose]
            raise NoEstimateError(
                f"The units were not tested at enough different conditions to settle "
                f"{listing(names)}. Take a term out of the formula, or state its effect: "
                f"{ranges_to_state(names[:1])}, or --fix."
            )
    times, needed = (
        len(np.unique(readings.time[term.setup.used])),
        loose & {"start", "rate", "power", "limit"},
    )
    if times < len(needed) and not term.predictor:
        raise NoEstimateError(
            f"The readings are at too few different times to settle {listing(sorted(needed))}. "
            "Read at more times, or give a value with --fix."
        )
    if loose and (count := int(term.setup.used.sum())) <= len(space.names):
        raise NoEstimateError(
            f"{plural(count, 'reading')} cannot settle "
            f"{plural(len(space.names), 'parameter')}. Give "
            "some of them with --fix, or ranges for all with --prior."
        )
    effects = len({"unit_sd", "start_sd", "limit_sd"} & set(space.names))
    most = np.bincount(readings.unit[term.setup.used]).max()
    if term.law.noise in loose and most <= effects:
        raise NoEstimateError(
            f"No unit has enough readings to tell {term.law.noise} from the differences between "
            f"units. Give it with --fix {term.law.noise}=VALUE or "
            f"{ranges_to_state([term.law.noise])}; "
            "or take the units as alike, with --fix unit_sd=0."
        )


def weakness(term: DegradationLikelihood, space: Space) -> str:
    lines = _lines(term)
    slope, error = lines.drift
    if slope < 2 * _PLAINLY * error:
        return "the readings move towards the threshold by little more than they scatter"
    if any(parameter.name == "limit" for parameter in space.loose):
        return NOT_LEVELLING
    if _is_exact(term):
        return "the readings lie exactly on their paths, which leaves no scatter to estimate"
    if term.predictor:
        return "the readings plainly move at too few of the conditions"
    return "the readings are too few for this model"


def _is_exact(term: DegradationLikelihood) -> bool:
    variance, span = _lines(term).variance, term.setup.span
    return variance < (1e-7 * span) ** 2 or variance == (0.05 * span) ** 2


def remedy(term: DegradationLikelihood, space: Space) -> str:
    loose = [p.stated_as for p in space.loose]
    first = [x for x in (*term.coefficients, "limit", "power", "rate") if x in loose]
    first = [term.law.noise] if _is_exact(term) else first[:1] or loose
    return f"Say what is plausible, as in {ranges_to_state(first)}."


def cautions(term: DegradationLikelihood, space: Space) -> list[str]:
    found = list(term.readings.reading.warnings if term.readings.reading else ())
    stated = [name for name in ("rate", "diffusion") if term.said.states(name)]
    if stated and term.predictor and term.predictor.zero_is_outside:
        found.append(
            f"What is stated of {stated[0]} holds where every term is zero, which lies outside the "
            "data."
        )
    return found
