"""A system's reliability from its parts', which fail independently; and which of them stops it.

Reliabilities are held as logs, which keep their digits near 1 and near 0.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import special

from ...support.namespace import NUMPY, Array
from .structure import PARALLEL, SERIES, VOTE, Block, Place

Logs = dict[Block, Array]
_FLOOR = -700.0


def reliabilities(system: Block, parts: Mapping[str, Array]) -> Logs:
    """The log reliability of every block, from that of each part."""
    found: Logs = {}

    def of(block: Block) -> Array:
        if block not in found:
            inner = [(of(each), copies) for each, copies in block.blocks]
            found[block] = _gate(block, inner) if inner else parts[block.name]
        return found[block]

    with np.errstate(all="ignore"):
        of(system)
    return found


def effort(system: Block) -> float:
    """The work of its gates, in evaluations of a Weibull."""
    total = 0.0
    for block in set(system.walk()):
        if block.gate == VOTE:
            counted = block.size * min(block.needed, block.size - block.needed + 1)
            total += 2 * len(block.blocks) + (counted / 4 if block.blocks[1:] else 20)
        elif block.gate == PARALLEL:
            total += 1 + len(block.blocks)
    return total


def _complement(log: Array) -> Array:
    return NUMPY.log1mexp(np.minimum(log, -0.0))


def _gate(block: Block, inner: list[tuple[Array, int]]) -> Array:
    if block.gate == SERIES:
        return sum(copies * log for log, copies in inner)
    if block.gate == PARALLEL:
        return _complement(sum(copies * _complement(log) for log, copies in inner))
    fatal = block.size - block.needed + 1
    if len(inner) == 1:
        log = np.asarray(inner[0][0])
        fails = special.betainc(fatal, block.needed, -np.expm1(log))
        works = np.ones(log.shape)
        works[fails > 0.5] = special.betainc(block.needed, fatal, np.exp(log[fails > 0.5]))
    else:
        *_, counts = _counting(block, inner)
        fails, works = (counts[-1], counts[:-1].sum(axis=0))[:: 1 if fatal <= block.needed else -1]
    return np.where(fails > 0.5, np.log(works), np.log1p(-fails))


def _counting(block: Block, inner: list[tuple[Array, int]]) -> Iterator[Array]:
    """Before each copy and after the last: the law of the number so far, along a first axis.

    It counts the failed or the working copies, whichever decide the vote sooner, up to the number
    that does. The same array is changed in place.
    """
    fatal = block.size - block.needed + 1
    most = min(fatal, block.needed)
    counts = np.zeros((most + 1, *np.broadcast_shapes(*(np.shape(log) for log, _ in inner))))
    counts[0], seen = 1.0, 0
    for log, copies in inner:
        counted, other = (-np.expm1(log), np.exp(log))[:: 1 if fatal <= block.needed else -1]
        for _ in range(copies):
            yield counts
            top = min(seen := seen + 1, most)
            moved = counts[:top] * counted
            counts[:top] *= other
            counts[1 : top + 1] += moved
    yield counts


def blame(system: Block, logs: Logs) -> dict[Place, Array]:
    """The chance that a failure of the part in each place is the one that stops the system.

    `logs` have a row for each age, and the result one for each step between two ages. A gate's
    failures in a step are shared out as its blocks' failures there are critical to it. Over all
    ages that is Barlow and Proschan's importance.
    """
    found: dict[Place, Array] = {}

    def share_out(block: Block, place: Place, failures: Array) -> None:
        if block.name:
            found[place] = failures
            return
        weights = [np.maximum(x, 0.0) + 1e-300 for x in _critical(block, logs)]
        failures = failures / sum(weights)
        for k, (each, _) in enumerate(block.blocks):
            share_out(each, (*place, k), failures * weights[k])

    with np.errstate(all="ignore"):
        share_out(system, (), _failures(logs[system]))
    return found


def _failures(log: Array) -> Array:
    return np.maximum(np.diff(-np.expm1(log), axis=0), 0.0)


def _critical(block: Block, logs: Logs) -> list[Array]:
    """For each of its blocks, in proportion to the failures that bring the gate down."""
    inner = [(logs[each], copies) for each, copies in block.blocks]
    if len(inner) == 1:
        return [np.ones(1)]
    if block.gate == SERIES:
        return [n * -np.diff(np.maximum(log, _FLOOR), axis=0) for log, n in inner]
    if block.gate == PARALLEL:
        return [n * np.diff(np.maximum(_complement(log), _FLOOR), axis=0) for log, n in inner]
    # A copy is critical if the others, those before it and those after, are one short of deciding.
    middles = [(np.logaddexp(log[1:], log[:-1]) - np.log(2), n) for log, n in inner]
    after = [counts[-2::-1].copy() for counts in _counting(block, middles[::-1])][-2::-1]
    pairs = zip(_counting(block, middles), after, strict=False)
    critical = [np.einsum("k...,k...->...", before[:-1], rest) for before, rest in pairs]
    firsts = np.cumsum([0, *(n for _, n in inner)])
    return [n * critical[k] * _failures(log) for (log, n), k in zip(inner, firsts, strict=False)]
