"""Places from which to search a combined family's likelihood, which may have several peaks.

The failures are dealt out to the parts in several ways, and each part gets its usual rough fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.namespace import Array
from ..families.family import Family
from ..populations.blends import Limited, Mixture
from ..populations.causes import Modes
from ..populations.combination import Combination
from ..populations.part import Part
from ..samples.observations import Observations
from ..samples.rows import Rows
from .starting_values import rough_values

Guess = dict[str, Array]
_WINDOWS = ((0, 0.08), (0, 0.25), (0, 0.5), (0, 0.75), (0, 0.92), (0.3, 0.7), (0.1, 0.45))
"""The ranges of the failures, in order of age, that one part may stand for."""


def starts(family: Family, data: Observations) -> list[Guess]:
    """For one sample, the likeliest first."""
    if not isinstance(family, Combination):
        return [rough_values(family, data)]
    found = list(_guesses(family, data.table))
    values = {name: np.array([each[name] for each in found]) for name in family.parameters}
    heights = np.nan_to_num(data.log_likelihood(family, values), nan=-np.inf)
    return [found[i] for i in np.argsort(-heights, kind="stable")]


def _guesses(family: Combination, rows: Rows) -> Iterator[Guess]:
    failed = ~rows.running
    if isinstance(family, Modes):
        each = [_of(part, rows.of_cause(k)) for k, part in enumerate(family.parts)]
        best = {name: x for guesses in each for name, x in guesses[0].items()}
        yield from (best | guess for guess in [{}, *(g for own in each for g in own[1:])])
        return
    rows = replace(rows, cause=None)
    if isinstance(family, Limited):
        for kept in (0.0, 0.15, 0.8):
            some = replace(rows, count=rows.count * np.where(failed, 1.0, kept))
            for guess in _of(family.parts[0], some):
                yield guess | {"fraction": _share(some, rows)}
        return
    for chosen in _selections(rows):
        for sides in ((chosen, ~chosen), (~chosen, chosen)):
            if isinstance(family, Mixture):
                data = [replace(rows, count=rows.count * side) for side in sides]
                own = {"weight": _share(data[0], rows)}
            else:
                data, own = [rows.censoring(~side) for side in sides], {}
            first, second = (_of(p, x)[:2] for p, x in zip(family.parts, data, strict=True))
            yield from (a | second[0] | own for a in first)
            yield from (first[0] | b | own for b in second[1:])


def _of(part: Part, rows: Rows) -> list[Guess]:
    found = starts(part.family, Observations(given=rows))
    return [{part.prefix + name: x for name, x in each.items()} for each in found]


def _share(some: Rows, rows: Rows) -> Array:
    return np.clip((some.count.sum() + 0.3) / (rows.count.sum() + 0.6), 1e-12, 0.97)


def _selections(rows: Rows) -> list[Array]:
    counts = rows.count * ~rows.running
    order = np.argsort(rows.lower + rows.last_seen, kind="stable")
    place = np.empty(len(rows))
    place[order] = (counts[order].cumsum() - counts[order] / 2) / max(counts.sum(), 1)
    masks = [(counts > 0) & (place >= low) & (place < high) for low, high in _WINDOWS]
    return [*{mask.tobytes(): mask for mask in masks if mask.any()}.values()] or masks[:1]
