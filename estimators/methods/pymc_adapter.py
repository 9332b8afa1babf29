"""Every call into PyMC's and nutpie's samplers. Importing this module imports both.

The user's model is sampled in the coordinates z of a `Reparameterization`. Its data, prior
constants and that map are shared variables, so one compilation serves every later data set.
Each interface that is not public is reached through `_private`, and has a slower public route.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, reduce
from importlib import import_module
from typing import Any

import numba
import numpy as np
import pymc as pm
from pytensor.compile.sharedvalue import shared
from pytensor.configdefaults import config
from pytensor.gradient import NullTypeGradError, grad
from pytensor.graph.replace import graph_replace
from pytensor.graph.rewriting.utils import rewrite_graph

from ...models.core import graph
from ...models.core.graph import offsets_name
from ...models.core.posterior import Posterior
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.opaque import calls_to_numpy
from ...support.quiet import quietly
from ...support.tensor import XP
from ...support.words import as_key
from ..geometry.reparameterization import Reparameterization

_PARALLEL_FROM = 12_000
"""With this many numbers in a model, a gradient takes long enough for chains to share the cores."""
_DEEPEST = 8
"""A NUTS trajectory doubles at most so often. In these coordinates two or three suffice."""
_STATS = ("diverging", "energy", "depth", "step_size", "n_steps")
Draws = tuple[Array, dict[str, Array]]
"""Draws of z, and the sampler's statistics."""
Density = Callable[[Array], tuple[float, Array]]
Warp = Callable[[Density], Density]
Starts = Callable[[int, np.random.Generator], Array]
"""Draws so many starting points. nutpie asks for each by a seed, not by its chain."""


@contextmanager
def _alone() -> Iterator[None]:
    """PyMC and PyTensor for one thread, in double precision, and without their chatter.

    Convergence is judged and reported by the caller.
    """
    loggers = [logging.getLogger(name) for name in ("pymc", "pytensor")]
    with quietly(), np.errstate(all="ignore"), config.change_flags(floatX="float64"):
        levels = [logger.level for logger in loggers]
        try:
            for logger in loggers:
                logger.setLevel(logging.ERROR)
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def _private(owner: Any, path: str) -> Any:
    """What a module or object has at a dotted path that is not public; None if that has gone."""
    try:
        owner = import_module(owner) if isinstance(owner, str) else owner
        return reduce(getattr, path.split("."), owner)
    except (ImportError, AttributeError):
        return None


def takes_functions() -> bool:
    """Whether NUTS can be given a density that is not a graph."""
    return _private("nutpie.compiled_pyfunc", "from_pyfunc") is not None


def inputs(posterior: Posterior, mapping: Reparameterization) -> dict[str, Array]:
    """Every number that the reparameterized model holds, by name."""
    return graph.numbers(posterior) | dict(mapping.numbers)


def _pack(values: dict[str, Array]) -> dict[str, Array]:
    """All the numbers in one vector, scalars first, because each argument slows a call."""
    ordered = sorted(values.values(), key=np.ndim)
    edges = np.cumsum([0, *map(np.size, ordered)], dtype="int64")
    return {"packed": np.concatenate([np.ravel(x) for x in ordered]), "edges": edges}


def _unpack(values: dict[str, Array], packed: Any, edges: Any) -> dict[str, Any]:
    """The tensors that stand for `values`. Only a vector may change its length later."""
    tensors = {}
    for i, name in enumerate(sorted(values, key=lambda name: np.ndim(values[name]))):
        shape = np.shape(values[name])
        part = packed[edges[i] : edges[i + 1]] if shape else packed[i]
        tensors[name] = part.reshape(shape) if len(shape) > 1 else part
    return tensors


class Whitened:
    """The reparameterized form of every model that has the structure of `posterior`."""

    def __init__(self, posterior: Posterior, mapping: Reparameterization) -> None:
        values = inputs(posterior, mapping)
        self.shared = {name: shared(x, name=name) for name, x in _pack(values).items()}
        held = _unpack(values, **self.shared)
        d = len(posterior.parameters)
        self._dimensions = d + (len(posterior.latent.labels) if posterior.latent else 0)
        original: Any = graph.build(posterior, held)
        with pm.Model(model=None) as self.model:
            z: Any = pm.Flat("z", shape=self._dimensions)
            terms = [
                _density_at(original, posterior, coordinates, z[d:]) + log_factor
                for coordinates, log_factor in mapping.formula(XP, [z[i] for i in range(d)], held)
            ]
            if terms[1:]:  # a chart can carry z to where the formulas overflow
                terms = [XP.where(term > -1e300, term, -1e300) for term in terms]
            pm.Potential("posterior", reduce(XP.logaddexp, terms))
        self.overhead = 150 + 1500 * calls_to_numpy(self.model["posterior"])
        """What a gradient costs before any data, in evaluations of a formula."""

    @cached_property
    def nuts(self) -> Any:
        """The compiled function from (z, packed, edges) to the log-density and its gradient.

        nutpie is handed this as a Python function. Its own compiled wrapper samples faster, but
        takes eight seconds to build in every process, where PyTensor caches this one.
        """
        model: Any = self.model
        arguments: dict[Any, Any] = {x: x.type() for x in self.shared.values()}
        (z,) = model.value_vars
        logp: Any = graph_replace(model.logp(), arguments)
        if rewrite := _private("pymc.pytensorf", "rewrite_pregrad"):
            logp = rewrite(logp)
        else:
            logp = rewrite_graph(logp, include=("canonicalize", "stabilize"))
        try:
            slope = grad(logp, z)
        except (NotImplementedError, NullTypeGradError) as error:
            raise LifeBayesError(
                f"NUTS needs a gradient, and PyMC has none here: {error}"
            ) from None
        function: Any = pm.compile([z, *arguments.values()], [logp, slope], mode="NUMBA")
        function(np.zeros(self._dimensions), *(x.get_value() for x in arguments))
        return function

    @cached_property
    def _nuts_without_lock(self) -> Any:
        function = _private(self.nuts, "vm.jit_fn")
        return numba.njit(nogil=True)(lambda z, packed, edges: function(z, packed, edges))

    @cached_property
    def metropolis(self) -> Any:
        return self._step(pm.Metropolis, scaling=2.4, tune_interval=10**9)

    def _step(self, kind: Any, **options: Any) -> Any:
        options |= {} if config.cxx else {"compile_kwargs": {"mode": "NUMBA"}}
        with self.model:
            return kind([self.model["z"]], **options)

    def sample_nuts(
        self,
        values: dict[str, Array],
        starts: Starts,
        advance: Callable[[float], None],
        target_accept: float,
        warp: Warp | None = None,
        **options: Any,
    ) -> Draws:
        """`options` are chains, draws, tune and random_seed. A `warp` needs `takes_functions`."""
        with _alone():
            if from_pyfunc := _private("nutpie.compiled_pyfunc", "from_pyfunc"):
                model, cores = self._for_nutpie(from_pyfunc, values, starts, advance, warp)
                trace = import_module("nutpie").sample(
                    model,
                    seed=options.pop("random_seed"),
                    cores=cores,
                    target_accept=target_accept,
                    maxdepth=_DEEPEST,
                    progress_bar=False,
                    save_warmup=False,
                    **options,
                )
                stats = trace.sample_stats
            else:
                step = self._step(pm.NUTS, target_accept=target_accept, max_treedepth=_DEEPEST)
                trace = self._by_pymc(step, values, starts, advance, **options)
                stats = {**trace.sample_stats.data_vars, "depth": trace.sample_stats["tree_depth"]}
        z = _whole(trace, options["chains"], options["draws"])
        return z, {name: stats[name].values for name in _STATS}

    def _for_nutpie(
        self,
        from_pyfunc: Callable[..., Any],
        values: dict[str, Array],
        starts: Starts,
        advance: Callable[[float], None],
        warp: Warp | None,
    ) -> tuple[Any, int | None]:
        """nutpie's model, and the cores that it may use."""
        (packed, edges), d = _pack(values).values(), self._dimensions
        bare = _private(self.nuts, "vm.jit_fn")
        parallel = bare is not None and not warp and len(packed) > _PARALLEL_FROM
        function = self._nuts_without_lock if parallel else bare or self.nuts

        def density(z: Array) -> tuple[float, Array]:
            logp, gradient = function(z, packed, edges)
            return float(logp), gradient

        def record(z: Array) -> dict[str, Array]:
            advance(1)
            return {"z": z}

        model = from_pyfunc(
            d,
            lambda: warp(density) if warp else density,
            lambda *_: record,
            [np.dtype(float)],
            [(d,)],
            ["z"],
            make_initial_point_fn=lambda seed: starts(1, np.random.default_rng(seed))[0],
        )
        return model, None if parallel else 1

    def sample_metropolis(
        self,
        values: dict[str, Array],
        starts: Starts,
        advance: Callable[[float], None],
        **options: Any,
    ) -> Draws:
        with _alone():
            # The step shuffles its order of dimensions in place, which would carry over.
            if (order := _private(self.metropolis, "enum_dims")) is not None:
                order.sort()
            elif self._dimensions > 1:
                del self.metropolis
            trace = self._by_pymc(self.metropolis, values, starts, advance, **options)
        z = _whole(trace, options["chains"], options["draws"])
        return z, {"accepted": trace.sample_stats["accepted"].values}

    def _by_pymc(
        self,
        step: Any,
        values: dict[str, Array],
        starts: Starts,
        advance: Callable[[float], None],
        **options: Any,
    ) -> Any:
        for name, value in _pack(values).items():
            self.shared[name].set_value(value)
        taken, rng = [0] * options["chains"], np.random.default_rng([options["random_seed"], 1])

        def count(draw: Any, **_: Any) -> None:
            """PyMC takes Ctrl-C as the end of one chain only, and goes on to the next."""
            if any(n < options["tune"] + options["draws"] for n in taken[: draw.chain]):
                raise KeyboardInterrupt
            taken[draw.chain] += 1
            advance(1)

        return pm.sample(
            model=self.model,
            step=step,
            initvals=[{"z": start} for start in starts(len(taken), rng)],
            cores=1,
            progressbar=False,
            compute_convergence_checks=False,
            callback=count,
            **options,
        )


def sample_as_built(model: Any, step: str, **options: Any) -> Any:
    """What a user gets from `pm.sample`, with PyMC's own "NUTS" or "Metropolis"."""
    with _alone(), model:
        own: Any = {"nuts_sampler": "pymc"} if step == "NUTS" else {"step": getattr(pm, step)()}
        try:
            trace = pm.sample(
                cores=1, progressbar=False, compute_convergence_checks=False, **own, **options
            )
        except (pm.exceptions.SamplingError, FloatingPointError, ValueError) as error:
            raise LifeBayesError(f"pm.sample stopped: {str(error).splitlines()[0]}") from error
    if (trace.posterior.sizes["chain"], trace.posterior.sizes["draw"]) != (
        options["chains"],
        options["draws"],
    ):
        raise KeyboardInterrupt
    return trace


def _density_at(model: Any, posterior: Posterior, coordinates: list[Array], offsets: Array) -> Any:
    """The model's log-density, with tensors for the posterior's coordinates and its groups."""
    u, by_name = {}, dict(zip(posterior.names, coordinates, strict=True))
    for name, vector in posterior.variables.items():
        x = XP.stack([by_name[n] for n in vector.elements]) if vector else by_name[name]
        u[model.rvs_to_values[model[as_key(name)]]] = x
    if posterior.latent:
        u[model.rvs_to_values[model[offsets_name(posterior.latent)]]] = offsets
    return graph_replace(model.logp(), u)


def _whole(trace: Any, chains: int, draws: int) -> Array:
    """The draws of z. On Ctrl-C both samplers return what they have, which must not pass."""
    z = trace.posterior["z"].values if "z" in getattr(trace, "posterior", ()) else np.empty(0)
    if z.shape[:2] != (chains, draws) or np.isnan(z).any():
        raise KeyboardInterrupt
    return z


_MOST_KEPT = 100
_COMPILED: dict[tuple[Any, ...], Whitened] = {}


def whitened(posterior: Posterior, mapping: Reparameterization, method: str) -> Whitened:
    """The model, compiled for "nuts" or "metropolis"."""
    key = (*graph.structure(posterior), mapping.outers, *mapping.numbers)
    with _alone():
        if key not in _COMPILED:
            if len(_COMPILED) >= _MOST_KEPT:
                del _COMPILED[next(iter(_COMPILED))]
            _COMPILED[key] = Whitened(posterior, mapping)
        getattr(_COMPILED[key], method)
        return _COMPILED[key]
