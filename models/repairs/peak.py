"""Where the likelihood of repairs peaks, for the processes whose scale has a closed form.

Let the hazard be proportional to a exp(a l), where l is the log of the virtual age for a Weibull or
a power law, and the age itself for a log-linear rate. With n repairs whose l add up to S, and W(a)
the change in exp(a l) over all the time watched, the scale that fits best leaves

    n log a + a S - n log W(a),

which is concave. Kijima's q is then a search along one line. Other models start from that peak.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...likelihoods.censored.starting_values import rough_values
from ...likelihoods.repairs.log import RepairLog
from ...likelihoods.repairs.process import Process
from ...likelihoods.repairs.rates import CONSTANT, LOG_LINEAR, POWER_LAW
from ...likelihoods.repairs.tally import AGED, COUNTED, COUNTED_NEW, NEW, REPAIRED, Tally
from ...likelihoods.samples.sample import Sample
from ...numerics.optimize.newton import Mode
from ...support.namespace import NUMPY, Array
from ..core.parameters import Space
from .likelihood import RepairLikelihood

_LOGIT_STEP = 1.1
_SHAPES = (0.02, 50.0)
_STEP = 2e-3


class Profile(NamedTuple):
    """At the best a: log W and its slope, the standard error of a, and the log-likelihood.

    Ages are shares of the oldest. `error` is NaN if no peak was found.
    """

    a: float
    log_w: float
    slope: float
    error: float
    value: float


def _profile(tally: Tally, oldest: float, q: float, a: float, linear: bool = False) -> Profile:
    held, n, total, ages, weights = tally.numbers, 0.0, 0.0, [], []
    scaled = (lambda x: x / oldest) if linear else (lambda x: np.log(x / oldest))
    for kind, (low, high) in tally.ages(NUMPY, held, q).items():
        weight = held[f"{kind} weight"]
        if kind in (NEW, AGED):
            both = kind == AGED or linear
            ages += [high, low][: 1 + both]
            weights += [weight, -weight][: 1 + both]
        else:
            at = scaled(high if kind == REPAIRED else (low + high) / 2)
            n, total = n + float(weight.sum()), total + float(weight @ at)
    x, weight = scaled(np.concatenate(ages)), np.concatenate(weights)
    moments, error = np.array([weight, weight * x, weight * x * x]), math.nan
    w = first = math.nan
    for _ in range(40):
        w, first, second = (moments @ np.exp(a * x)).tolist()
        if not (n and 0 < w / a < math.inf):
            return Profile(
                1.0, math.log(max(float(weight @ np.exp(x)), 1e-9)), 0.0, error, -math.inf
            )
        curvature = n / a**2 + n * (second / w - (first / w) ** 2)
        step = (n / a + total - n * first / w) / max(curvature, 1e-9)
        if step * step * curvature < 1e-16:
            error = curvature**-0.5 if curvature > 1e-6 and abs(a) > 1e-2 else error
            break
        ahead = a + min(max(step, -3), 3) if linear else min(max(a + step, a / 3), 3 * a)
        if not (linear or _SHAPES[0] < ahead < _SHAPES[1]):
            break
        a = ahead
    value = n * (math.log(n * a / (w * oldest)) - 1) + (a - (not linear)) * total
    return Profile(a, math.log(abs(w)), first / w, error, value)


def _over_q(tally: Tally, log: RepairLog, ends: bool) -> tuple[float, Profile]:
    """The best of some values, as there may be several peaks. `ends` adds 0 and 1.

    After n repairs, a q within about 1 / n of either end still differs from it.
    """
    values = [1.0]
    if tally.process.has_q:
        steps = math.ceil((math.log1p(log.counts.max()) + 2.5) / _LOGIT_STEP)
        inner = special.expit(_LOGIT_STEP * np.arange(steps, -steps - 1, -1)).tolist()
        values = [1.0, *inner, 0.0] if ends else inner
    found: list[Profile] = []
    for q in values:
        found.append(_profile(tally, log.oldest, q, found[-1].a if found else 1.0))
    return max(zip(values, found, strict=True), key=lambda pair: pair[1].value)


def start(term: RepairLikelihood, /) -> dict[str, Array]:
    log, process, family = term.log, term.process, term.process.family
    own = process.is_weibull and not term.formula
    plain = Process(POWER_LAW, process.repair)
    tally = term.tally if own else Tally.of(log, plain, np.zeros(len(log.systems), dtype=int))
    with np.errstate(all="ignore"):
        q, top = _over_q(tally, log, ends=False)
    repairs, shape = max(log.total, 0.5), top.a
    scale = log.oldest * math.exp(min(max((top.log_w - math.log(repairs)) / shape, -200), 200))
    if math.isnan(top.error) or family in (CONSTANT, LOG_LINEAR):
        shape, scale = 1.0, log.watched / repairs
    if family.start:
        guess = dict(family.start(np.float64(shape), np.float64(scale)))
    else:
        guess = rough_values(family, Sample.complete(log.spells.stop - log.spells.start))
    guess |= {family.threshold: term.least_age / 2} if family.threshold else {}
    guess |= {process.q: q} if process.has_q else {}
    return guess | dict.fromkeys(term.coefficients, 0.0)


def exact_peak(term: RepairLikelihood, space: Space) -> Mode | None:
    log, family, tally = term.log, term.process.family, term.tally
    n, counted = log.total, COUNTED in tally.kinds or COUNTED_NEW in tally.kinds
    if term.formula or space.names != term.depends or counted or not n:
        return None
    if family is CONSTANT and not term.process.has_q:
        u = math.log(n / log.watched)
        return Mode(np.array([u]), np.float64(n * u - n), np.array([[n**-0.5]]), np.True_)
    with np.errstate(all="ignore"):
        if family is LOG_LINEAR and not term.process.has_q:
            return _as_mode(term, _profile(tally, log.oldest, 1.0, 0.5, linear=True))
        if not term.process.is_weibull:
            return None
        q, top = _over_q(tally, log, ends=True)
        return _with_q(term, q, top) if term.process.has_q else _as_mode(term, top)


def _as_mode(term: RepairLikelihood, top: Profile) -> Mode | None:
    """The log of the mean number of all repairs is independent of a, with the variance 1 / n."""
    log, linear = term.log, term.process.family is LOG_LINEAR
    a, excess, spread = top.a, top.log_w - math.log(log.total), log.total**-0.5
    if not top.error < (30 if linear else 1.5 * a):
        return None
    if linear:
        u = [math.log(abs(a) / log.oldest) - excess, a]
        frame = [[(1 / a - top.slope) * top.error, spread], [top.error, 0]]
    else:
        u = [math.log(a), math.log(log.oldest) + excess / a]
        frame = [[top.error / a, 0], [(top.slope - excess / a) * top.error / a, -spread / a]]
    return Mode(np.array(u), np.float64(top.value), np.array(frame), np.True_)


def _with_q(term: RepairLikelihood, q: float, best: Profile) -> Mode | None:
    """From the best of a few values: an end of the range, or Newton's method in the logit."""
    tally, oldest, top = term.tally, term.log.oldest, best
    if q in (0, 1) and _profile(tally, oldest, abs(q - 1e-7), best.a).value < best.value:
        mode, end = _as_mode(term, best), math.inf if q else -math.inf
        return mode and replace(mode, u=np.append(mode.u, end), frame=np.pad(mode.frame, (0, 1)))
    edge = 0.02 / term.log.counts.max()
    logit = float(special.logit(min(max(q, edge), 1 - edge)))
    for _ in range(25):
        near = special.expit(logit + np.array([-_STEP, 0, _STEP])).tolist()
        low, top, high = (_profile(tally, oldest, x, top.a) for x in near)
        slope = (high.value - low.value) / (2 * _STEP)
        curvature = (2 * top.value - low.value - high.value) / _STEP**2
        if curvature > 1e-3 and slope**2 < 1e-11 * curvature:
            before, mode, after = (_as_mode(term, x) for x in (low, top, high))
            if not (before and mode and after) or top.value < best.value - 1e-9:
                return None
            frame = np.pad(mode.frame, (0, 1))
            frame[:, 2] = np.append((after.u - before.u) / (2 * _STEP), 1) * curvature**-0.5
            return replace(mode, u=np.append(mode.u, logit), frame=frame)
        logit += min(max(slope / max(curvature, 1e-3), -0.7), 0.7)
    return None
