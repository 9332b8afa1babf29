"""Roots of many functions at once.

SciPy's `find_root` does the same job, but makes a fit that needs many roots up to twice as slow.
"""

from collections.abc import Callable

import numpy as np

from ...support.namespace import Array
from .newton import Function


def crossing(f: Function, shape: tuple[int, ...], reach: float) -> Array:
    """Where each of an array of monotone functions is zero, within `reach`; NaN if nowhere.

    `f` must accept an extra leading axis, for the scan that finds each bracket.
    """
    scan = np.sinh(np.linspace(-1, 1, 24) * np.arcsinh(reach))
    with np.errstate(all="ignore"):
        y = f(scan.reshape(-1, *[1] * len(shape)) + np.zeros(shape)).reshape(len(scan), -1)
        rises, falls = (y[:-1] <= 0) & (y[1:] >= 0), (y[:-1] >= 0) & (y[1:] <= 0)
        first, signs = (rises | falls).argmax(axis=0), np.where(rises.any(axis=0), 1.0, -1.0)
        x = scan[first]

        def rising(some: Array, index: Array) -> Array:
            x[index] = some
            return (signs * np.ravel(f(x.reshape(shape))))[index]

        root = rising_root(rising, scan[first], scan[first + 1]).reshape(shape)
        return np.where(np.abs(f(root)) < 1e-4, root, np.nan)


def root_near(f: Callable[[Array, Array], Array], guess: Array, scale: Array) -> Array:
    """`rising_root` of functions that are nearly linear, and rise by about 1 over their `scale`.

    Plain secant steps settle most of them. The others get brackets, which widen as needed.
    """
    index, root = np.arange(len(guess)), np.full(len(guess), np.nan)
    x, y, slope = guess, f(guess, index), 1 / scale
    for _ in range(6):
        step = np.clip(-y / slope, -3 * scale[index], 3 * scale[index])
        settled = np.abs(y) < 1e-8
        root[index[settled]] = (x + step)[settled]
        going = ~settled & (slope > 0) & np.isfinite(y)
        if not len(index := index[going]):
            break
        x, step, before = (x + step)[going], step[going], y[going]
        slope = ((y := f(x, index)) - before) / step
    if not len(rest := np.flatnonzero(np.isnan(root))):
        return root
    ends = []
    for side in (-1, 1):
        end, index = guess[rest] + side * scale[rest], np.arange(len(rest))
        for k in range(1, 12):
            if not len(index := index[side * f(end[index], rest[index]) < 0]):
                break
            end[index] += side * scale[rest[index]] * 4.0**k
        ends.append(end)
    root[rest] = rising_root(lambda x, index: f(x, rest[index]), *ends)
    return root


def rising_root(f: Callable[[Array, Array], Array], low: Array, high: Array) -> Array:
    """Where each of a vector of rising functions is zero; or else the nearer end of its bracket.

    `f` takes points, and the index of the functions that they belong to. Secant steps are taken
    while they stay in the bracket and shrink quickly, and else it is halved. NaN counts as high.
    """
    index = np.arange(len(low))
    before, after = f(low, index), f(high, index)
    root = np.where(before < 0, high, low)
    index = np.flatnonzero((before < 0) & ~(after <= 0))
    low, high, before, after = (x[index] for x in (low, high, before, after))
    old, new, step, earlier = low, high, 2 * (high - low), 2 * (high - low)
    for _ in range(200):
        if not len(index):
            break
        x = new - after * (new - old) / (after - before)
        sound = (low < x) & (x < high) & (np.abs(x - new) < earlier / 2)
        tame = np.abs(after - before) < 1e3
        x = np.where(sound & tame, x, (low + high) / 2)
        y, root[index] = f(x, index), x
        low, high = np.where(y < 0, x, low), np.where(y < 0, high, x)
        going = ~(np.abs(y) < 2e-14) & (high - low > 1e-15 * (1 + np.abs(x)))
        going &= ~((np.abs(y) < 1e-9) & (np.abs(x - new) < 1e-13 * (1 + np.abs(x))))
        index, low, high, old, before, new, after, earlier, step = (
            each[going] for each in (index, low, high, new, after, x, y, step, np.abs(x - new))
        )
    return root
