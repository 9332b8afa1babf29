"""A local search over removal lists, for when there are too many to try."""

import itertools
from collections.abc import Callable

import numpy as np

from ..support.namespace import Array

_STARTS, _SPREAD = 5, 60


def search(
    score: Callable[[Array], Array], units: int, failures: int, budget: float
) -> tuple[Array, float, int]:
    """The best list found, its score, and how many were scored. Rows of lists go to `score`.

    The best plans nearly always remove at one or two failures, so the search begins with those that
    remove at one failure and at the last, and descends from the best few by moving units. It stops
    descending once it has scored `budget` lists.
    """
    spare, known = units - failures, {}

    def scored(plans: Array) -> list[tuple[float, tuple[int, ...]]]:
        keys = list(dict.fromkeys(map(tuple, plans.tolist())))
        if new := [key for key in keys if key not in known]:
            known.update(zip(new, score(np.array(new)).tolist(), strict=True))
        return sorted((known[key], key) for key in keys)

    eye = np.eye(failures, dtype=int)
    amounts = np.unique(np.linspace(0, spare, min(spare + 1, 25)).round()).astype(int)
    places = np.unique(np.linspace(0, failures - 1, min(failures, 25)).round()).astype(int)
    seeds = [[k * eye[i] + (spare - k) * eye[-1] for k in amounts] for i in places]
    starts = sorted({scored(np.array(row))[0] for row in seeds})[:_STARTS]
    # Under a time limit the best plan may instead spread its removals, far from any of those.
    if not np.isfinite(list(known.values())).all():
        shares = np.random.default_rng(0).dirichlet(np.full(failures, 0.7), _SPREAD)
        edges = np.round(spare * shares.cumsum(axis=1)).astype(int)
        starts += scored(np.diff(edges, prepend=0))[:2]
    results = []
    for value, plan in starts:
        while len(known) < budget and np.isfinite(value):
            moves = _neighbours(np.array(plan), eye)
            better, other = scored(moves)[0]
            if not better < value * (1 - 1e-9):
                better, other = scored(_exchanges(np.array(plan), eye))[0]
            if not better < value * (1 - 1e-9):
                break
            value, plan = better, other
        results.append((value, plan))
    value, plan = min(results)
    return np.array(plan), value, len(known)


def _places(plan: Array, spread: int) -> Array:
    """Where removals may move: anywhere in a short test, else near, or to `spread` even places."""
    if len(plan) <= 14:
        return np.arange(len(plan))
    used, even = np.flatnonzero(plan), np.linspace(0, len(plan) - 1, spread).astype(int)
    return np.unique(np.clip(np.r_[even, used, used - 1, used + 1], 0, len(plan) - 1))


def _neighbours(plan: Array, eye: Array) -> Array:
    """The plan, and those with one, some or all of the removals at one failure moved to another."""
    moves, targets = [plan[None]], eye[_places(plan, 14)]
    for i in np.flatnonzero(plan):
        for amount in {1, min(2, plan[i]), -(-plan[i] // 4), plan[i]}:
            moves.append(plan + amount * (targets - eye[i]))
    return np.concatenate(moves)


def _exchanges(plan: Array, eye: Array) -> Array:
    """Two moves at once, which can slide along a time limit that blocks either alone."""
    used = np.flatnonzero(plan)
    places = _places(plan, 2)
    steps = np.array(
        [
            0 * plan,
            *(
                k * (eye[j] - eye[i])
                for i, j in itertools.product(used, places)
                for k in {1, plan[i]}
            ),
        ]
    )
    steps = steps[:: len(steps) // 90 + 1]
    pairs = (plan + steps[:, None] + steps).reshape(-1, len(plan))
    return pairs[(pairs >= 0).all(axis=1)]
