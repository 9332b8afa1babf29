"""Coordinates in which the effects of groups are nearly standard normal, whatever their data.

An effect a has the prior N(0, sd^2), and its group's rows have the information I about it. Let c be
its likeliest value when sd is at its peak, sd0, and w = I sd^2 / (1 + I sd^2). Given the other
parameters, a is then near N(m, (1 - w) sd^2), with m = c (w + (1 - w) sd^2 / sd0^2). The sampler
moves z, where a = m + sqrt(1 - w) sd z. A group with little data is thus not centred, and one with
much is. c and log I are linear in the other parameters, as measured about the peak. The map changes
how fast a sampler mixes, and never its answer.
"""

import numpy as np

from ...numerics.point import Point, coordinate
from ...support.namespace import NUMPY, Array, Namespace, Numbers
from .effects import GroupEffects
from .mode import find_mode
from .posterior import Posterior


def centring(posterior: Posterior) -> dict[str, Array]:
    """The numbers of that map."""
    term, mode = posterior.latent, posterior.remembered(find_mode)
    assert term is not None
    steps = mode.frame.T if mode.converged else 0.1 * np.eye(len(mode.u))
    point = posterior.point(mode.u + np.concatenate([0 * steps[:1], steps, -steps]))
    point[term.spread] = spread = float(np.ravel(point[term.spread])[0])
    centre, width = term.likeliest_effects(point)
    with np.errstate(all="ignore"):
        weight = 1 - (width / spread) ** 2
        weight = np.where(np.all(weight > 0.02, axis=0), weight, np.fmax(weight[0], 1e-6))
        found = {
            "likeliest": np.where(np.isfinite(centre).all(axis=0), centre, 0.0),
            "information": np.nan_to_num(np.log(weight / (1 - weight) / spread**2), posinf=30),
        }
    features = _features(NUMPY, term, point) + np.zeros((len(centre), 1))
    moves = features[1:] - features[0]
    sizes = np.maximum(np.abs(moves).max(axis=0), 1e-300)
    held = {"origin": features[0], "log spread": np.log(spread)}
    for name, x in found.items():
        slopes = np.linalg.lstsq(moves / sizes, x[1:] - x[0], rcond=1e-8)[0].T / sizes
        held |= {name: x[0], f"{name} slopes": np.where(sizes > 1e-300, slopes, 0.0).ravel()}
    return held


def location(xp: Namespace, term: GroupEffects, point: Point, held: Numbers) -> tuple[Array, Array]:
    """m, and the log of sqrt(1 - w) sd, with the groups along a last axis."""
    moves = _features(xp, term, point) - held["origin"]
    likeliest, information = (
        held[name] + xp.dot(moves, held[f"{name} slopes"].reshape((len(term.labels), -1)).T)
        for name in ("likeliest", "information")
    )
    log_spread = xp.as_float(coordinate(xp, point, term.spread, "positive"))[..., None]
    odds = information + 2 * log_spread
    # sd^2 / sd0^2 is tempered where it is large: a likelihood's slope does not go on for ever.
    wider = log_spread - held["log spread"]
    rest = 2 * xp.exp(2 * wider - xp.softplus(wider) - xp.softplus(odds))
    return likeliest * (xp.exp(-xp.softplus(-odds)) + rest), log_spread - xp.softplus(odds) / 2


def effects_at(posterior: Posterior, u: Array, z: Array) -> Array:
    """The effects, from draws of the posterior's coordinates and of z."""
    assert posterior.latent
    held, point = posterior.remembered(centring), posterior.point(u)
    middle, log_width = location(NUMPY, posterior.latent, point, held)
    return middle + np.exp(log_width) * z


def _features(xp: Namespace, term: GroupEffects, point: Point) -> Array:
    kinds = {name: kind for name, kind in term.kinds.items() if name != term.spread}
    return xp.along([coordinate(xp, point, name, kind) for name, kind in kinds.items()])
