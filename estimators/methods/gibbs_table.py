"""The chains of `gibbs` for a large batch, as a compiled loop over tables. It imports Numba.

A study takes hundreds of millions of steps, each far cheaper than a call into NumPy.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from ...numerics.optimize.newton import Function
from ...support.namespace import Array

_STEP, _HALF, _STRETCH = 0.25, 41, 3.0
_TOLERANCE = 1e-3
"""The most that a table may be off in the log-density, on average over the posterior."""


class Table(NamedTuple):
    """`values` has the axes (function, node, sample). The nodes are closest near the `centre`."""

    values: Array
    centre: Array
    unit: Array

    def serves(self, shapes: Array) -> Array:
        """Whether it covers each sample's posterior, and local cubics follow it closely."""
        with np.errstate(all="ignore"):
            weights = np.exp(self.values[0] - self.values[0].max(axis=0))
            weights /= weights.sum(axis=0)
            errors = 0.02 * np.abs(np.diff(self.values, 4, axis=1))
            errors = errors[0] + (np.sqrt(shapes)[:, None] * errors[1:]).sum(axis=0)
            mean = np.where(weights[2:-2] > 1e-9, weights[2:-2] * errors, 0.0).sum(axis=0)
            return mean + 100 * (weights[1] + weights[-2]) < _TOLERANCE

    def walk(
        self,
        start: Array,
        stride: Array,
        shapes: Array,
        powers: Array,
        draws: int,
        tune: int,
        thin: int,
        rng: np.random.Generator,
    ) -> tuple[Array, float]:
        """The threshold and the rates as (parameter, chain, draw, sample), and the acceptance."""
        found = np.empty((len(self.values), *start.shape, draws))
        arrays = self.values.T, self.centre, self.unit, start, stride, shapes.T, powers.T
        arguments: list[Array] = [*map(np.ascontiguousarray, arrays), tune, thin, rng, found]
        accepted = _walk(*arguments)
        return found.swapaxes(-1, -2), accepted / (thin * found[0].size)


def tabulate(sums: Function, centre: Array, spread: Array) -> Table:
    """Up to 45 spreads from the centre."""
    unit, places = _STRETCH * spread, np.arange(-_HALF, _HALF + 1)[:, None]
    return Table(sums(centre + unit * np.sinh(places * _STEP / _STRETCH)), centre, unit)


@numba.njit(inline="always")
def _look_up(values: Array, score: float, out: Array) -> None:
    """Beyond the table, the density is zero."""
    place = math.copysign(math.log(abs(score) + math.sqrt(score * score + 1)), score)
    place = place * (_STRETCH / _STEP) + _HALF
    if not 1 <= place < 2 * _HALF - 1:
        out[0] = -math.inf
        return
    i = int(place)
    s = place - i
    outer, inner = s * (s - 1) / 6, (s + 1) * (s - 2) / 2
    for j in range(len(out)):
        ends = values[i - 1, j] * (2 - s) + values[i + 2, j] * (s + 1)
        out[j] = outer * ends + inner * (values[i, j] * (s - 1) - values[i + 1, j] * s)


@numba.njit(error_model="numpy", fastmath={"arcp", "contract"})
def _walk(
    values: Array,
    centre: Array,
    unit: Array,
    start: Array,
    stride: Array,
    shapes: Array,
    powers: Array,
    tune: int,
    thin: int,
    rng: np.random.Generator,
    found: Array,
) -> int:
    rates, accepted = shapes.shape[1], 0
    here, there, gammas = np.zeros(rates + 1), np.zeros(rates + 1), np.zeros(rates)
    for chain in range(len(start)):
        for b in range(len(centre)):
            x, own = start[chain, b], values[b]
            middle, scale, move = centre[b], 1 / unit[b], stride[b]
            _look_up(own, (x - middle) * scale, here)
            for j in range(rates):
                gammas[j] = shapes[b, j]
            for step in range(-tune, thin * found.shape[-1]):
                proposal = x + move * rng.standard_normal()
                _look_up(own, (proposal - middle) * scale, there)
                gain = there[0] - here[0]
                for j in range(rates):
                    d = there[j + 1] - here[j + 1]
                    gain += shapes[b, j] * d - gammas[j] * (math.exp(d) - 1)
                if gain + rng.standard_exponential() > 0:
                    x, accepted = proposal, accepted + (step >= 0)
                    for j in range(rates + 1):
                        here[j] = there[j]
                for j in range(rates):
                    gammas[j] = rng.standard_gamma(shapes[b, j])
                if step >= 0:
                    draw = step if thin == 1 else step // thin
                    found[0, chain, b, draw] = x
                    for j in range(rates):
                        log_rate = math.log(gammas[j]) - here[j + 1]
                        found[j + 1, chain, b, draw] = log_rate / powers[b, j]
    return accepted
