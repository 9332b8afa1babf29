"""Why a log of repairs may give no answer, and what to do about it."""

import numpy as np

from ...likelihoods.repairs.rates import CONSTANT, LOG_LINEAR
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ...support.words import listing
from ..core.hooks import ranges_to_state
from ..core.parameters import Space
from .likelihood import RepairLikelihood


def require_identified(term: RepairLikelihood, space: Space, bayesian: bool) -> None:
    process, log = term.process, term.log
    loose = [p.name for p in (space.loose if bayesian else space.parameters)]
    needed = [name for name in process.family.parameters if name in loose]
    if needed and (not log.total or (log.total == 1 and needed[1:])):
        what = "no repairs" if not log.total else "one repair"
        fewer = "" if not log.total else ", or assume a constant rate with -f constant"
        method = "" if bayesian else " and a Bayesian method"
        raise NoEstimateError(
            f"The log has {what}, so it cannot settle {listing(needed)} by itself. Say what is "
            f"plausible, with {_ranges(term, needed)}{method}{fewer}."
        )
    ageless = process.family is CONSTANT or process.family.name == "exponential"
    if ageless and process.q in space.names:
        raise NoEstimateError(
            f"Under {process.family.name}, age does not matter, so no data can say how much of "
            "it a repair takes away. Leave out --repair, or use -f weibull."
        )
    if term.predictor and (free := [k for k, x in enumerate(term.coefficients) if x in loose]):
        x = (term.predictor.matrix * term.predictor.units)[:, free]
        if k := _first_tied(x):
            raise NoEstimateError(
                f"{term.coefficients[free[k - 1]]} is the same for every system, or follows from "
                "the terms before it. Take it out of the formula."
            )
        if log.total and (k := _first_tied(x[log.counts > 0])):
            name = term.coefficients[free[k - 1]]
            raise NoEstimateError(
                f"The systems that had repairs cannot settle {name}, as when one level has none. "
                f"Pool the levels with (1|COLUMN), or say what is plausible, as in --prior "
                f"'{name}=normal(0,1)'."
            )


def _first_tied(x: Array) -> int:
    """The number of the first column that a constant and those before it span; else 0."""
    x = x - x.mean(axis=0)
    sizes = np.abs(np.diag(np.linalg.qr(np.vstack([x, np.zeros((x.shape[1],) * 2)]), mode="r")))
    tied = sizes < 1e-8 * np.sqrt(len(x))
    return int(tied.argmax()) + 1 if tied.any() else 0


def weakness(term: RepairLikelihood, space: Space) -> str:
    log = term.log
    if log.total < len(space.names) + 2:
        return "there are too few repairs for this model"
    if log.windows.start.min() > 0 or log.windows.start.mean() > log.windows.end.mean() / 3:
        return (
            "the systems were watched only late in life, which says little of how the rate changes"
        )
    if log.grouped.any():
        return "the counts have too few intervals to show how the rate changes"
    return ""


def remedy(term: RepairLikelihood, space: Space) -> str:
    loose = [p.name for p in space.loose]
    loose = ["shape"] if term.process.is_weibull and "shape" in loose and term.log.total else loose
    others = "" if term.process.family in (CONSTANT, LOG_LINEAR) else " Or try -f log-linear."
    return f"Say what is plausible, as in {_ranges(term, loose)}.{others}"


def _ranges(term: RepairLikelihood, names: list[str]) -> str:
    names = ["mtbf"] if term.process.family is CONSTANT and names == ["log_rate"] else names
    text = ranges_to_state(names)
    if not term.process.is_weibull:
        return text
    text = text.replace("shape=between(LOW,HIGH)", "shape=between(0.5,3)")
    return text + " (the age by which one repair is due)" * ("scale" in names)


def cautions(term: RepairLikelihood, space: Space) -> list[str]:
    log, found = term.log, list(term.log.reading.warnings if term.log.reading else ())
    if log.dispersion > 1:
        found.append(
            f"Repairs often come several at once, but count as independent, so the parameters' "
            f"intervals should be about {log.clumping**0.5:.2g} times as wide. To count visits "
            "instead, pass --merge-ties."
        )
    scale = term.process.family.scale_parameter or ""
    stated = scale in space.fixed or (scale in space.names and space.parameter(scale).prior.peak)
    if (
        stated
        and term.predictor
        and term.predictor.zero_is_outside
        and not term.predictor.centre.any()
    ):
        found.append(f"What is stated of {scale} holds where every term is zero, outside the data.")
    return found
