"""The array namespace `xp` that formulas are written against, and its NumPy form."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from . import incomplete_gamma

Array = Any
"""A NumPy array, a float or a PyTensor variable."""
Numbers = Mapping[str, Array]

# Beyond this, exp(-x) is lost beside 1 in double precision.
_SATURATED = 36.0
_laguerre_rule = cache(np.polynomial.laguerre.laggauss)


class Namespace:
    """Functions composed from a backend's primitives, so that each is written once.

    They clamp their arguments instead of branching, because a gradient turns NaN through the
    unused branch of a `where`. Any other name is looked up in the backend.
    """

    _log_least_gammainc = -6.0
    """Below this, a tensor's gradient of the lower incomplete gamma function loses digits."""

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)

    def both(self, function: Callable[[Array], Array], x: Array, y: Array) -> tuple[Array, Array]:
        """An elementwise function at x and at y. A graph holds it only once."""
        values = function(self.stack([x, y]))
        return values[0], values[1]

    def along(self, values: list[Array]) -> Array:
        """Scalars as one array, along a new last axis."""
        return self.stack([self.as_float(x) for x in values])

    def weighted_sum(self, terms: Array, weights: Array) -> Array:
        """Over the last axis."""
        return (terms * weights).sum(axis=-1)

    def knowing(self, logs: list[tuple[Array, Array]]) -> "Namespace":
        """This namespace, told the logarithms of some arguments. A graph works them out itself."""
        return self

    def may_hold(self, condition: Array) -> bool:
        """False if `condition` is known to hold nowhere, so that its branch can be skipped."""
        return True

    def mended(
        self, rough: Array, where: Array, formula: Callable[..., Array], /, *x: Array, **more: Array
    ) -> Array:
        """`rough`, but `formula(xp, *x, **more)` in places `where` it will not do.

        The formula must be elementwise. NumPy works it out in those places alone.
        """
        return self.where(where, formula(self, *x, **more), rough)

    def capped(self, x: Array) -> tuple[Array, Array]:
        """x held at 1e100, and the log of the factor by which it is larger. Neither overflows."""
        return self.minimum(x, 1e100), self.maximum(self.log(x) - np.log(1e100), 0.0)

    def log_softplus(self, x: Array) -> Array:
        """log(log(1 + exp(x)))."""
        inner = self.log(self.softplus(self.maximum(x, -_SATURATED)))
        return inner + self.minimum(x + _SATURATED, 0.0)

    def cloglog(self, log_p: Array) -> Array:
        """log(-log(1 - p)), from log p."""
        inner = self.log(-self.log1mexp(self.maximum(log_p, -_SATURATED)))
        return inner + self.minimum(log_p + _SATURATED, 0.0)

    def log_inv_cloglog(self, z: Array) -> Array:
        """log(1 - exp(-exp(z)))."""
        inner = self.log1mexp(-self.exp(self.maximum(z, -_SATURATED)))
        return inner + self.minimum(z + _SATURATED, 0.0)

    def log_neg_log_inv_cloglog(self, z: Array) -> Array:
        """log(-log(1 - exp(-exp(z)))), which is its own inverse."""
        return self._cloglog_parts(z)[2]

    def inv_cloglog_logs(self, z: Array) -> tuple[Array, Array]:
        """log(x / (exp(x) - 1)) at x = exp(z), and the function above, for the price of one.

        The first is z - x - log_inv_cloglog(z), without its cancellation when z is very negative.
        """
        x, base, flipped = self._cloglog_parts(z)
        return self.maximum(z, -_SATURATED) - self.maximum(base, -_SATURATED) - x, flipped

    def _cloglog_parts(self, z: Array) -> tuple[Array, Array, Array]:
        """exp(z); log_inv_cloglog(z), held where it saturates; and log_neg_log_inv_cloglog(z)."""
        x, base = self.exp(z), self.log_inv_cloglog(self.minimum(z, np.log(_SATURATED)))
        return x, base, self.log(-base) - self.maximum(x - _SATURATED, 0.0)

    def log_gammaincc(self, a: Array, log_x: Array) -> Array:
        """The log of the regularized upper incomplete gamma function, from log x.

        Where that function would underflow, Legendre's continued fraction takes over.
        """
        x = self.exp(log_x)
        cut = a + 30 * self.sqrt(a) + 300
        far = self.maximum(x, cut)
        fraction = far + 13 - a
        for k in range(6, 0, -1):
            fraction = far + 2 * k - 1 - a - k * (k - a) / fraction
        tail = a * self.log(far) - far - self.gammaln(a) - self.log(fraction)
        body = self._log_gammaincc_body(a, self.minimum(log_x, self.log(cut)))
        return self.where(x > cut, tail, body)

    def cloglog_gammainc(self, a: Array, log_x: Array) -> Array:
        """log(-log(1 - P)), where P is the regularized lower incomplete gamma function.

        Where P is too small for the backend, Gauss-Laguerre quadrature takes over. With
        s = y / (a - x), P is x^a exp(-x) / (Gamma(a) (a - x)) times the integral over y > 0 of
        exp(-y) exp(-x (exp(-s) - 1 + s)), whose second factor is then smooth.
        """
        x = self.exp(log_x)
        lead = a * log_x - x - self.gammaln(a + 1)
        small = (lead < self._log_least_gammainc) & (a - x > 2.5 * self.sqrt(x))
        if not self.may_hold(small):
            return self.log(-self.log_gammaincc(a, log_x))
        rest = self.log(-self.log_gammaincc(a, self.where(small, self.log(a + 1), log_x)))
        log_x = self.where(small, log_x, self.log(a) - 10 - 10 / a)
        x = self.exp(log_x)
        nodes, weights = _laguerre_rule(24)
        s = nodes / (a - x)[..., None]
        integral = (weights * self.exp(-x[..., None] * (self.expm1(-s) + s))).sum(axis=-1)
        log_p = a * log_x - x - self.gammaln(a) + self.log(integral / (a - x))
        return self.where(small, self.cloglog(log_p), rest)

    def log_gammaincinv(self, a: Array, p: float) -> Array:
        """log x, where the regularized lower incomplete gamma function of x is p.

        For a tiny shape x underflows, and p is the first term of its series.
        """
        first = (np.log(p) + self.gammaln(a + 1)) / a
        tiny = first < -_SATURATED
        return self.where(tiny, first, self._log_gammaincinv_body(self.where(tiny, 1.0, a), p))

    def _log_gammaincinv_body(self, a: Array, p: float) -> Array:
        return self.log(self.gammaincinv(a, p))

    def _log_gammaincc_body(self, a: Array, log_x: Array) -> Array:
        """Only the smaller of the two functions is exact enough to take a logarithm from."""
        x = self.exp(self.maximum(log_x, -_SATURATED))
        early = self.log1p(-self.gammainc(a, self.minimum(x, a)))
        body = self.where(x < a, early, self.log(self.gammaincc(a, self.maximum(x, a))))
        first_term = self.log1mexp(a * self.minimum(log_x, -_SATURATED) - self.gammaln(a + 1))
        return self.where(log_x < -_SATURATED, first_term, body)


class NumPyNamespace(Namespace):
    """NumPy and scipy.special.

    `logs` pairs arguments with their logarithms. `log` returns those as given, so a formula
    written with `xp.log(scale)` stays exact where `scale` itself has overflowed, as it does in the
    tails of a posterior from two or three failures.
    """

    exp = np.exp
    _log_least_gammainc = -600.0

    def __init__(self, logs: Iterable[tuple[Array, Array]] = ()) -> None:
        # The arguments are kept too: a new array could take the id of one that was freed.
        self._logs = {id(x): (x, log) for x, log in logs}

    def __getattr__(self, name: str) -> Any:
        found = getattr(np, name) if hasattr(np, name) else getattr(special, name)
        if isinstance(found, np.ufunc):  # the next look-up finds it at once
            setattr(NumPyNamespace, name, found)
        return found

    def log(self, x: Array) -> Array:
        known = self._logs.get(id(x))
        return np.log(x) if known is None else known[1]

    def both(self, function: Callable[[Array], Array], x: Array, y: Array) -> tuple[Array, Array]:
        return function(x), function(y)

    def as_float(self, x: Array) -> Array:
        return np.asarray(x, dtype=float)

    def along(self, values: list[Array]) -> Array:
        return np.stack(np.broadcast_arrays(*values), axis=-1, dtype=float)

    def weighted_sum(self, terms: Array, weights: Array) -> Array:
        return np.vecdot(terms, weights)

    def knowing(self, logs: list[tuple[Array, Array]]) -> "NumPyNamespace":
        return NumPyNamespace(logs)

    def may_hold(self, condition: Array) -> bool:
        return bool(np.count_nonzero(condition))

    def mended(
        self, rough: Array, where: Array, formula: Callable[..., Array], /, *x: Array, **more: Array
    ) -> Array:
        if not (count := np.count_nonzero(where)):
            return rough
        if np.size(where) < 2 * count + 1000 or np.shape(where) != np.shape(rough):
            return super().mended(rough, where, formula, *x, **more)
        return self.in_places(rough, where, formula, *x, **more)

    def in_places(
        self, rough: Array, where: Array, formula: Callable[..., Array], /, *x: Array, **more: Array
    ) -> Array:
        """`mended`, for a formula so slow that picking out the places always pays."""
        if not np.count_nonzero(where):
            return rough
        if not np.ndim(rough):
            return formula(self, *x, **more)
        where = np.broadcast_to(where, rough.shape)
        index, logs = np.unravel_index(np.flatnonzero(where), where.shape), []

        def some(whole: Array) -> Array:
            part = np.broadcast_to(whole, where.shape)[index]
            if known := self._logs.get(id(whole)):
                logs.append((part, np.broadcast_to(known[1], where.shape)[index]))
            return part

        x, more, found = tuple(map(some, x)), {n: some(y) for n, y in more.items()}, rough.copy("K")
        found[index] = formula(self.knowing(logs), *x, **more)
        return found

    def softplus(self, x: Array) -> Array:
        """log(1 + exp(x))."""
        if np.size(x) < 200:  # one call is quicker for a few values, vector instructions for many
            return np.logaddexp(0.0, x)
        if x.max() < 700:
            return np.log1p(np.exp(x))
        return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))

    def log1mexp(self, x: Array) -> Array:
        """log(1 - exp(x)) for x <= 0."""
        return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))

    def log_inv_cloglog(self, z: Array) -> Array:
        hazard = np.exp(np.maximum(z, -_SATURATED))
        found = np.log(-np.expm1(-hazard)) + np.minimum(z + _SATURATED, 0.0)
        return self.mended(found, z > 1, lambda xp, x: np.log1p(-np.exp(-x)), hazard)

    def log_gammaincc(self, a: Array, log_x: Array) -> Array:
        return self._of_gamma(Namespace.log_gammaincc, self.log1mexp, np.positive, a, log_x)

    def cloglog_gammainc(self, a: Array, log_x: Array) -> Array:
        return self._of_gamma(
            Namespace.cloglog_gammainc, self.cloglog, lambda log_q: np.log(-log_q), a, log_x
        )

    def _of_gamma(
        self,
        by_scipy: Callable[..., Array],
        of_lower: Callable[[Array], Array],
        of_upper: Callable[[Array], Array],
        a: Array,
        log_x: Array,
    ) -> Array:
        """A function of P, given as one of log P, as one of log Q, and for any arguments."""
        if np.size(log_x) < incomplete_gamma.FEWEST:
            return by_scipy(self, a, log_x)
        usual = np.clip(a, *incomplete_gamma.SHAPES)
        if (odd := (usual != a) | ~(log_x < 700)).all():
            return by_scipy(self, a, log_x)
        seam = np.log(incomplete_gamma.seam(usual))
        early = np.where(odd, -1.0, np.minimum(log_x, seam))
        found = of_lower(incomplete_gamma.log_lower(usual, early))
        found = self.in_places(
            found,
            (log_x > seam) & ~odd,
            lambda xp, *x: of_upper(incomplete_gamma.log_upper(*x)),
            usual,
            log_x,
        )
        return self.in_places(found, odd, by_scipy, a, log_x)

    def _log_gammaincc_body(self, a: Array, log_x: Array) -> Array:
        x = np.exp(log_x)
        lower = special.gammainc(a, x)
        body = np.asarray(np.log1p(-lower))
        late = (lower > 0.9) & (log_x >= -_SATURATED)  # the upper function is several times slower
        shapes, ages = (np.broadcast_to(each, body.shape)[late] for each in (a, x))
        body[late] = np.log(special.gammaincc(shapes, ages))
        first_term = self.log1mexp(a * log_x - special.gammaln(a + 1))
        return np.where(log_x < -_SATURATED, first_term, body)


NUMPY = NumPyNamespace()


def as_index(index: Array) -> Array:
    """An index, which a graph holds among its floats."""
    return index if index.dtype == "int64" else index.astype("int64")
