"""The log-likelihood of a `Standard` family, with its exact gradient and Hessian.

With y the log time and x the covariates, a row's scores are z = a y - b - x'c, which is linear in
the coefficients (a, b, c). Without truncation the log-likelihood is concave in those, so Newton's
method needs only a few steps. A limited population adds the logit of its fraction p.

With l = log S(z), a unit adds log f(z) + log a - y if it failed at a known time, and l if it was
running. If it failed between two scores it adds l1 + log(1 - exp(l2 - l1)), whose slopes in l1 and
l2 are 1 + r and -r, where r = 1 / (exp(l1 - l2) - 1); its curvature in l2 - l1 is -r (1 + r).
Late entry and truncation take the same terms away. In a limited population a failure gains log p,
and S becomes 1 - p + p S.
"""

import math

import numpy as np

from ...support.namespace import Array
from ..families.standard import ScoreLaw
from ..samples.observations import Observations
from ..samples.rows import Rows

_NARROWEST = 1e-6
"""In log time. A narrower window's probability loses too many digits here."""


class Scores:
    """`x` has a row for each covariate, and a column for each of the `rows`.

    Log times count from `origin`, the mean of the failures'. Unless `usable`, the rows need the
    general likelihood.
    """

    def __init__(self, rows: Rows, law: ScoreLaw, x: Array | None = None) -> None:
        self._rows, self.law, count = rows, law, rows.count.astype(float)
        exact, running = (
            held.nonzero()[0] for held in (rows.exact, rows.running & (rows.lower > 0))
        )
        outlived = [(rows.lower, running, 1)]
        windows = [(rows.lower, rows.upper, rows.inspected, 1)] * bool(rows.inspected.any())
        if rows.entry is not None:
            outlived.append(
                (rows.entry, ((rows.entry > 0) & (rows.ends == np.inf)).nonzero()[0], -1)
            )
        if rows.truncated_above is not None:
            windows.append((rows.starts, rows.ends, rows.ends < np.inf, -1))
        inner = [(a, b, (held & (a > 0)).nonzero()[0], sign) for a, b, held, sign in windows]
        left = [(b, (held & (a == 0)).nonzero()[0], sign) for a, b, held, sign in windows]
        parts = [
            [(rows.lower, exact, 1)],
            outlived,
            [(a, index, sign) for a, _, index, sign in inner],
            [*((b, index, sign) for _, b, index, sign in inner), *left],
        ]
        edges = [0]
        for part in parts:
            edges.append(edges[-1] + sum(len(index) for _, index, _ in part))
        self._exact, self._outlived, self._opens, self._closes = map(slice, edges, edges[1:])
        entries = [entry for part in parts for entry in part]
        self._weights = np.concatenate([sign * count[index] for _, index, sign in entries])
        self._design = np.empty((2 + (0 if x is None else len(x)), edges[-1]))
        y = np.log(np.concatenate([t[index] for t, index, _ in entries]), out=self._design[0])
        self._design[1] = -1.0
        if x is not None:
            self._design[2:] = -x.take(np.concatenate([index for _, index, _ in entries]), axis=1)
        self._timed = float(self._weights[self._exact].sum())
        self._seen = self._timed + float(self._weights[self._closes].sum())
        self._constant = -float(self._weights[self._exact] @ y[self._exact])
        self._failed = np.maximum(self._weights, 0.0)
        self._failed[edges[1] : edges[3]] = 0.0
        self.failures = float(self._failed.sum())
        self.origin = float(self._failed @ y) / max(self.failures, 1.0)
        self.usable = self.failures > 0 and math.isfinite(self.origin)
        y -= self.origin
        self._weighted = self._design * self._weights
        # BLAS is slow to multiply matrices of two or three rows, and quick with a vector.
        self._products = self._weighted[:, None] * self._design if len(self._design) < 4 else None
        if edges[3] > edges[2]:
            widths = y[self._closes][: edges[3] - edges[2]] - y[self._opens]
            self.usable &= bool(widths.min() > _NARROWEST)

    @classmethod
    def of(cls, data: Observations | Rows, law: ScoreLaw, x: Array = None) -> "Scores":
        return cls(data if isinstance(data, Rows) else data.table, law, x)

    @property
    def scattered(self) -> bool:
        """Whether no one age fits every failure. If one does, no spread at all may fit best."""
        failed = ~self._rows.running
        return bool(self._rows.lower.max(where=failed, initial=0.0) > self._rows.upper.min())

    def start(self, kept: float = 1.0, a: float | None = None) -> tuple[Array, float]:
        """Rough coefficients, if a share `kept` of the survivors can fail; and the units that can.

        They are a Weibull's, with `a` from the spread of the failures unless it is given.
        """
        y, weights = self._design[0], self._failed.copy()
        weights[self._outlived] = kept * np.maximum(self._weights[self._outlived], 0.0)
        last = float(y.max() if kept else y[weights > 0].max())
        if a is None:
            variance = float(self._failed @ (y * y)) / self.failures
            a = 1 / max(math.sqrt(variance) / 1.28, last / 3) if variance > 1e-18 else 1.0
        exposure = float(weights @ np.exp(a * np.minimum(y - last, 0.0)))
        coefficients = np.zeros(len(self._design))
        coefficients[:2] = a, a * last + math.log(exposure / self.failures)
        return coefficients, float(weights.sum())

    def derivatives(self, coefficients: Array) -> tuple[float, Array, Array]:
        """The value, gradient and Hessian. A coefficient more than usual is a fraction's logit."""
        design, weights, d = self._design, self._weights, len(self._design)
        a, first = float(coefficients[0]), self._exact.stop
        if not a > 0:
            return -math.inf, coefficients, coefficients
        z = coefficients[:d] @ design
        pairs = zip(self.law.log_density(z[:first]), self.law.log_survival(z[first:]), strict=True)
        logs, slopes, curves = (np.concatenate(pair) for pair in pairs)
        gradient, hessian = np.zeros(len(coefficients)), np.zeros((len(coefficients),) * 2)
        value = self._constant + self._timed * math.log(a)
        gradient[0], hessian[0, 0] = self._timed / a, -self._timed / a**2
        if len(coefficients) > d:
            value += self._limit(float(coefficients[d]), logs, slopes, curves, gradient, hessian)
        if self._closes.stop > self._closes.start:
            hessian[:d, :d] += self._close(logs, slopes, curves)
        gradient[:d] += self._weighted @ slopes
        if self._products is None:
            hessian[:d, :d] += (self._weighted * curves) @ design.T
        else:
            hessian[:d, :d] += (self._products.reshape(d * d, -1) @ curves).reshape(d, d)
        return value + float(weights @ logs), gradient, hessian

    def _close(self, logs: Array, slopes: Array, curves: Array) -> Array:
        """Turn the windows' ends into their terms, in place. Gives the Hessian's cross term."""
        opens, closes, design = self._opens, self._closes, self._design
        inner = slice(opens.stop - opens.start)
        gain, moves = -logs[closes], design[:, closes] * slopes[closes]
        gain[inner] += logs[opens]
        moves[:, inner] -= design[:, opens] * slopes[opens]
        r = 1 / np.expm1(gain)
        logs[closes], more = -np.log1p(r), 1 + r
        for each in (slopes, curves):
            each[opens] *= more[inner]
            each[closes] *= -r
        return (moves * (-self._weights[closes] * r * more)) @ moves.T

    def _limit(
        self,
        logit: float,
        logs: Array,
        slopes: Array,
        curves: Array,
        gradient: Array,
        hessian: Array,
    ) -> float:
        """Turn the log survivals into a limited population's, in place, and add the logit's terms.

        With s the share of the survivors that can still fail, log(1 - p + p S) has the slope s in
        l and s - p in the logit. Its curvatures are all s (1 - s), less p (1 - p) in the logit.
        """
        held, logit = self._outlived, min(max(logit, -200.0), 200.0)
        p = 1 / (1 + math.exp(-logit))
        rest = 1 / (1 + math.exp(logit))
        weights = self._weights[held]
        waiting = p * np.exp(logs[held])
        share = waiting / (rest + waiting)
        bend = share * (1 - share)
        mixed = bend * slopes[held]
        hessian[-1, :-1] = hessian[:-1, -1] = self._design[:, held] @ (weights * mixed)
        units = self._seen + float(weights.sum())
        gradient[-1] = self._seen + weights @ share - units * p
        hessian[-1, -1] = weights @ bend - units * p * rest
        logs[held] = np.log1p(p * np.expm1(logs[held])) if rest > 1e-6 else np.log(rest + waiting)
        curves[held] = share * curves[held] + mixed * slopes[held]
        slopes[held] *= share
        return self._seen * math.log(p)
