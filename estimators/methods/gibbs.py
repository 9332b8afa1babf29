"""Metropolis within Gibbs, for a threshold x and rates that are conjugate given it.

Given x, a rate r is gamma with shape A and rate B(x), so g = r B(x) is a standard gamma variate.
With m(x) the log marginal density, moving x while the rates stay changes the log-density by

    m(x') - m(x) + sum of [A d - g (exp(d) - 1)],    where d = log B(x') - log B(x).

So a step needs m and the B at one place, and a large batch can look them up in a table.
"""

from collections.abc import Callable

import numpy as np

from ...models.core.laws import PowerOfGamma
from ...models.core.posterior import Posterior
from ...numerics.optimize.newton import Mode
from ...support.namespace import Array
from ..geometry.conjugate import conditional

Step = Callable[[Array], tuple[Array, Array]]
"""From the states of all chains to their next states, and which of them accepted a proposal."""

_MANY = 200
"""For so many chains in all, a table repays the seconds that its loop takes to compile."""


class Gibbs:
    """`shapes` and `powers` are those of the `rates`' laws, along a first axis."""

    def __init__(self, block: Posterior, mode: Mode, threshold: int) -> None:
        self.block, self.mode, self.threshold = block, mode, threshold
        self.rates = [i for i in range(len(block.names)) if i != threshold]
        laws, size = self._laws(mode.u), (len(self.rates), *block.batch_shape)
        self.shapes = np.reshape([law.shape + np.zeros(size[1:]) for law in laws], size)
        self.powers = np.reshape([law.power + np.zeros(size[1:]) for law in laws], size)
        precision = np.linalg.inv(mode.frame @ mode.frame.swapaxes(-1, -2))
        self.stride = 2.4 / np.sqrt(precision[..., threshold, threshold])

    @classmethod
    def of(cls, block: Posterior, mode: Mode) -> "Gibbs | None":
        """If the block has a threshold, and its other parameters are such rates, one a term."""
        point = block.point(mode.u)
        rates = {n for n in block.names if isinstance(conditional(block, n, point), PowerOfGamma)}
        rest = [name for name in block.names if name not in rates]
        if len(rest) != 1 or block.parameter(rest[0]).kind != "threshold":
            return None
        apart = all(len(rates.intersection(term.depends)) < 2 for term in block.terms)
        return cls(block, mode, block.names.index(rest[0])) if apart else None

    def _laws(self, u: Array) -> list[PowerOfGamma]:
        point = self.block.point(u)
        laws = [conditional(self.block, self.block.names[i], point) for i in self.rates]
        return [law for law in laws if isinstance(law, PowerOfGamma)]

    def sums(self, x: Array) -> Array:
        """m and each log B, along a first axis. m is the density where each rate is A / B."""
        u = self.mode.u + np.zeros((*x.shape, 1))
        u[..., self.threshold] = x
        with np.errstate(all="ignore"):
            laws = self._laws(u)
            for i, law in zip(self.rates, laws, strict=True):
                u[..., i] = (np.log(law.shape) - law.log_rate) / law.power
            return np.array([self.block.log_density(u), *(law.log_rate + 0 * x for law in laws)])

    def steps(self, start: Array, rng: np.random.Generator) -> Step:
        """Move the threshold given the rates, staying put on rejection; then draw the rates."""
        shapes, powers = self.shapes[:, None], self.powers[:, None]
        here = self.sums(start[..., self.threshold])
        with np.errstate(all="ignore"):
            gammas = np.exp(powers * np.moveaxis(start[..., self.rates], -1, 0) + here[1:])

        def step(u: Array) -> tuple[Array, Array]:
            nonlocal here, gammas
            x = u[..., self.threshold]
            there = self.sums(proposal := x + self.stride * rng.standard_normal(x.shape))
            d = there[1:] - here[1:]
            gain = there[0] - here[0] + (shapes * d - gammas * np.expm1(d)).sum(axis=0)
            accept, new = gain + rng.standard_exponential(x.shape) > 0, np.empty(u.shape)
            logs = PowerOfGamma(shapes, 0.0, 1.0).draw(gammas.shape, rng)
            here, gammas = np.where(accept, there, here), np.exp(logs)
            new[..., self.threshold] = np.where(accept, proposal, x)
            new[..., self.rates] = np.moveaxis((logs - here[1:]) / powers, 0, -1)
            return new, accept

        return step

    def by_table(
        self, start: Array, draws: int, tune: int, thin: int, rng: np.random.Generator
    ) -> tuple[Array, float] | None:
        """The same chains and their acceptance rate, if they are many and a table serves them."""
        if not self.block.batch_shape or start[..., 0].size < _MANY:
            return None
        if np.any(self.shapes < 0.5):  # the loop's gamma variates would underflow
            return None
        from . import gibbs_table

        centre, frame = self.mode.u[:, self.threshold], self.mode.frame[:, self.threshold]
        table = gibbs_table.tabulate(self.sums, centre, np.linalg.norm(frame, axis=-1))
        if not (table.serves(self.shapes) | ~self.mode.converged).all():
            return None
        walks = start[..., self.threshold], self.stride, self.shapes, self.powers
        found, rate = table.walk(*walks, draws, tune, thin, rng)
        return np.moveaxis(found[np.argsort([self.threshold, *self.rates])], 0, -1), rate
