"""The `lindley` method: Lindley's expansion of a posterior mean about the maximum likelihood fit.

With L the log-likelihood, rho the log prior and sigma the inverse of minus L's Hessian,

    E[g] = g + sum (g_ij + 2 g_i rho_j) sigma_ij / 2 + sum L_ijk sigma_ij sigma_kl g_l / 2.

In coordinates where sigma is the identity this is

    E[g] = g + laplacian(g) / 2 + grad(g) . (grad(rho) + grad(laplacian(L)) / 2).

The expansion depends on the parameterisation. It is taken in the parameters themselves, as the
papers take it, with derivatives by Richardson-extrapolated finite differences.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...numerics.optimize.newton import Function, Mode, apply, difference_step
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..answers.expansion import ExpandedMarginal
from ..answers.marginal import Kernel, Marginal, Solution
from . import mle


def obstacle(posterior: Posterior) -> str | None:
    if any(parameter.prior.hyperparameters for parameter in posterior.parameters):
        return "a hyperparameter has no maximum likelihood estimate to expand about"
    if posterior.traits.unlabelled:
        return "parts that share unlabelled observations give the likelihood several peaks"
    return "the effects of groups need draws" if posterior.latent else mle.obstacle(posterior)


def solve(posterior: Posterior) -> "LindleySolution":
    peak = mle.solve(posterior)
    if not peak.batch_axes and peak.on_boundary:
        raise NoEstimateError(
            "Lindley's expansion is invalid here: the likelihood peaks on the boundary of "
            f"{' and '.join(peak.on_boundary)}, where its slope is not zero. Use quadrature."
        )
    expansion = Expansion(posterior, peak.mode)
    if not (peak.batch_axes or expansion.valid):
        raise NoEstimateError(
            "Lindley's expansion is invalid here: the likelihood peaks outside the range of a "
            "prior, or at its edge. Use quadrature."
        )
    return LindleySolution(posterior, expansion)


class Expansion:
    """The parts of the expansion that do not depend on g, for one sample or a batch."""

    def __init__(self, posterior: Posterior, mode: Mode) -> None:
        self.posterior, likelihood = posterior, posterior.without_priors()
        self._step = 3 * difference_step(mode.value)
        with np.errstate(all="ignore"):
            self.x = likelihood.constrain(mode.u)
            self._frame = np.exp(likelihood.log_slopes(mode.u))[..., None] * mode.frame

            def log_likelihood(x: Array) -> Array:
                return likelihood.log_likelihood(likelihood.unconstrain(x))

            def drift(step: Array) -> Array:
                def potential(x: Array) -> Array:
                    log_prior = posterior.log_prior(posterior.point(posterior.unconstrain(x)))
                    return log_prior + self._slopes(log_likelihood, x, step)[2] / 2

                return self._slopes(potential, self.x, step)[1]

            self._drift = self._extrapolate(drift)
        inside = np.isfinite(posterior.unconstrain(self.x)) & np.isfinite(self._drift)
        self.valid = mode.converged & inside.all(axis=-1)

    def expect(self, g: Function) -> Array:
        """The approximate posterior mean of a function of the posterior's coordinates."""

        def at(step: Array) -> Array:
            value, gradient, laplacian = self._slopes(
                lambda x: g(self.posterior.unconstrain(x)), self.x, step
            )
            return value + laplacian / 2 + np.vecdot(gradient, self._drift)

        with np.errstate(all="ignore"):
            return self._extrapolate(at)

    def expect_of(self, quantity: Quantity, kernel: Kernel) -> Array:
        def g(u: Array) -> Array:
            coordinates = np.broadcast_to(quantity(self.posterior.point(u)), u.shape[:-1])
            return kernel(quantity.support.to_point(coordinates))

        return self.expect(g)

    def _slopes(self, f: Function, x: Array, step: Array) -> tuple[Array, Array, Array]:
        """The value, the gradient and the Laplacian, which need steps along the axes only."""
        d = x.shape[-1]
        offsets = np.vstack([np.zeros(d), np.eye(d), -np.eye(d)]).reshape(
            -1, *[1] * (x.ndim - 1), d
        )
        values = f(x + np.asarray(step)[..., None] * apply(self._frame, offsets))
        ahead, behind = values[1 : d + 1] - values[0], values[d + 1 :] - values[0]
        gradient = np.moveaxis((ahead - behind) / (2 * step), 0, -1)
        return values[0], gradient, (ahead + behind).sum(axis=0) / step**2

    def _extrapolate(self, at: Callable[[Array], Array]) -> Array:
        return (4 * at(self._step / 2) - at(self._step)) / 3


class LindleyMarginal(ExpandedMarginal):
    title = "Lindley's expansion"
    failure = "its correction carries the estimate out of the possible range"

    def __init__(self, quantity: Quantity, expansion: Expansion) -> None:
        super().__init__(quantity, len(expansion.posterior.batch_shape))
        self._expansion, self._posterior = expansion, expansion.posterior

    @cached_property
    def centre(self) -> Array:
        u = self._posterior.unconstrain(self._expansion.x)
        return self.quantity.value(self._posterior.point(u))

    def average(self, kernel: Kernel) -> Array:
        return self._expansion.expect_of(self.quantity, kernel)


class LindleySolution(Solution):
    def __init__(self, posterior: Posterior, expansion: Expansion) -> None:
        super().__init__(posterior)
        self._expansion, self.sound = expansion, expansion.valid

    def _marginal(self, quantity: Quantity) -> Marginal:
        return LindleyMarginal(quantity, self._expansion)
