"""Coordinates z in which a posterior is nearly a standard normal, for the samplers.

Whitening by the curvature at the mode leaves a banana bent and a funnel flared, and with few
failures most lifetime posteriors are both. So the inner parameters of each block are also shifted
to their conditional mode, and scaled by their conditional spread, given the block's outer
parameter. The map is one-to-one and its Jacobian is counted: it changes how fast a sampler mixes,
and never what it converges to.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...models.description import Posterior
from ...numerics.grid import conditional_mode, triangular
from ...numerics.newton import Function
from ...support.namespace import Array, Namespace, NumPyNamespace
from .existence import require_mode
from .extent import integrand, nesting

_STEP, _HALF = 0.25, 80
_KNOTS = _STEP * np.arange(-_HALF, _HALF + 1)


@dataclass(frozen=True)
class Straightening:
    """The map from z to a posterior's coordinates.

    Attributes:
        outers: For each parameter, the index of its block's outer parameter.
        numbers: "centre" and "frame", the linear part; and by parameter, "shift" and "stretch",
            the departures from it at each knot of the outer z.
    """

    outers: tuple[int, ...]
    numbers: Mapping[str, Array]

    def formula(
        self, xp: Namespace, z: Sequence[Array], numbers: Mapping[str, Array]
    ) -> tuple[list[Array], Array]:
        """Each coordinate and the log-Jacobian, up to a constant, for NumPy and PyTensor."""
        u, log_jacobian, frame = [], 0.0, numbers["frame"]
        for i, outer in enumerate(self.outers):
            u.append(numbers["centre"][i] + frame[i, outer] * z[outer])
            if i != outer:
                shift, stretch = _splines(
                    xp, z[outer], numbers[f"shift{i}"], numbers[f"stretch{i}"]
                )
                inner = sum(
                    frame[i, j] * z[j] for j, own in enumerate(self.outers) if own == outer != j
                )
                u[i], log_jacobian = u[i] + shift + xp.exp(stretch) * inner, log_jacobian + stretch
        return u, log_jacobian

    def __call__(self, z: Array) -> tuple[Array, Array]:
        u, log_jacobian = self.formula(
            NumPyNamespace(), [z[..., i] for i in range(z.shape[-1])], self.numbers
        )
        return np.stack(u, axis=-1), log_jacobian

    def density_of(self, posterior: Posterior) -> Function:
        """The log posterior density of z."""

        def log_density(z: Array) -> Array:
            u, log_jacobian = self(z)
            return posterior.log_density(u) + log_jacobian

        return log_density

    @property
    def flare(self) -> float:
        """The most that a conditional spread changes within three standard deviations, as a log."""
        stretches = [x for name, x in self.numbers.items() if name.startswith("stretch")]
        return max((float(np.abs(x[np.abs(_KNOTS) <= 3]).max()) for x in stretches), default=0.0)


def _splines(xp: Namespace, z: Array, *tables: Array) -> list[Array]:
    """Quadratic B-splines with the tables as control points, constant beyond the last knots."""
    t = xp.minimum(xp.maximum(z / _STEP + _HALF, 1.0), 2.0 * _HALF - 1)
    nearest = xp.floor(t + 0.5)
    f, k = t - nearest, xp.minimum(xp.maximum(nearest.astype("int64"), 1), 2 * _HALF - 1)
    before, at, after = (0.5 - f) ** 2 / 2, 0.75 - f**2, (0.5 + f) ** 2 / 2
    return [before * table[k - 1] + at * table[k] + after * table[k + 1] for table in tables]


def straighten(posterior: Posterior) -> Straightening:
    d = len(posterior.parameters)
    outers, numbers = [0] * d, {"centre": np.zeros(d), "frame": np.zeros((d, d))}
    for block in posterior.blocks:
        mode, order = block.remembered(require_mode), nesting(block)
        columns, lower = np.array(posterior.columns(block))[order], triangular(mode.frame[order])
        numbers["centre"][columns], numbers["frame"][columns[:, None], columns] = (
            mode.u[order],
            lower,
        )
        for i in columns:
            outers[i] = int(columns[0])
        if len(order) > 1:
            line = mode.u[order] + _KNOTS[:, None] * lower[:, 0]
            with np.errstate(all="ignore"):
                peak = conditional_mode(integrand(block), line, 1, lower[1:, 1:])
                stretch = np.log(
                    np.linalg.norm(peak.frame, axis=-1) / np.linalg.norm(lower[1:, 1:], axis=-1)
                )
                sound = peak.converged & (peak.value + stretch.sum(axis=-1) > mode.value - 45)
            # Outside the run of sound knots around the mode, the last sound one is held.
            reach = [
                int(np.append(side, False).argmin())
                for side in (sound[_HALF - 1 :: -1], sound[_HALF + 1 :])
            ]
            held = np.clip(np.arange(len(_KNOTS)), _HALF - reach[0], _HALF + reach[1])
            for k, i in enumerate(columns[1:]):
                numbers[f"shift{i}"] = np.nan_to_num(peak.u[held, k] - line[held, k + 1])
                numbers[f"stretch{i}"] = np.nan_to_num(stretch[held, k])
    return Straightening(tuple(outers), numbers)
