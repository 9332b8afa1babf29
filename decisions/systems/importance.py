"""Which part stops a system, and which part's uncertainty matters to it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...models.systems import gates
from ...models.systems.life import Assembly
from ...models.systems.structure import Place
from ...support.namespace import Array
from ..life_table import LifeTable

_HELD = 4e6
"""Values of all the blocks' reliabilities at a time."""
_BINS = 200


def shares(assembly: Assembly, table: LifeTable, times: Sequence[float]) -> dict[Place, Array]:
    """Each place's share of the failures by each time, and last of all of them, for each draw."""
    ages, ends = np.union1d([0.0, *table.ages], times), np.array([*times, np.inf])
    draws, structure = table.survival.shape[1], assembly.structure
    step = max(int(_HELD / draws / (len([*structure.walk()]) + 4 * gates.effort(structure))), 4)
    found: dict[Place, Array] = {}
    for first in range(0, len(ages) - 1, step):
        some = ages[first : first + step + 1, None]
        parts = assembly.of_parts(np.maximum(some, table.ages[0]), table.values)
        parts = {name: np.where(some > 0, log, 0.0) for name, log in parts.items()}
        counted = (some[1:] <= ends).T.astype(float)
        for place, x in gates.blame(structure, gates.reliabilities(structure, parts)).items():
            found[place] = found.get(place, 0.0) + counted @ x
    total = sum(found.values())
    with np.errstate(all="ignore"):
        return {place: failures / total for place, failures in found.items()}


def variances(assembly: Assembly, logs: Mapping[str, Array]) -> dict[str, float]:
    """The variance that each part's log reliabilities alone give the system's reliability.

    The others are at their means. Where no part has copies, that is Sobol's first-order effect.
    """
    names, parts = list(logs), {}
    with np.errstate(all="ignore"):
        for k, name in enumerate(names):
            failing = np.sort(-np.expm1(logs[name]))
            edges = np.linspace(0, len(failing), min(_BINS, len(failing)) + 1).astype(np.intp)
            bins = np.add.reduceat(failing, edges[:-1]) / np.diff(edges)
            parts[name] = np.full((len(names), len(bins)), np.log1p(-failing.mean()))
            parts[name][k] = np.log1p(-bins)
        failing = -np.expm1(assembly.log_reliability(parts))
    varies = np.ptp(failing, axis=1) > 1e-9 * failing.max(axis=1)
    return dict(zip(names, (failing.var(axis=1) * varies).tolist(), strict=True))
