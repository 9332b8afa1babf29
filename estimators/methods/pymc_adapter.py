"""Every call into PyMC's and nutpie's samplers. Importing this module imports both.

The user's model is sampled in the coordinates z of a `Straightening`. Its data, prior
constants and that map are shared variables, so one compilation serves every later data set.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numba
import numpy as np
import pymc as pm
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.sharedvalue import shared
from pytensor.configdefaults import config
from pytensor.gradient import grad
from pytensor.graph.replace import graph_replace

from ...models import graph
from ...models.description import Posterior
from ...support.namespace import Array
from ...support.tensor import XP
from ..geometry.straighten import Straightening

_PARALLEL_FROM = 3000
"""With this many numbers in a model, a gradient takes long enough for chains to share the cores."""


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence the libraries' chatter; convergence is judged and reported by the caller."""
    loggers = [logging.getLogger(name) for name in ("pymc", "pytensor")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.ERROR)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def inputs(posterior: Posterior, straight: Straightening) -> dict[str, Array]:
    """Every number that the straightened model holds, by name."""
    return graph.numbers(posterior) | dict(straight.numbers)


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
    """The straightened form of every model that has the structure of `posterior`."""

    def __init__(self, posterior: Posterior, straight: Straightening) -> None:
        values = inputs(posterior, straight)
        self.shared = {name: shared(x, name=name) for name, x in _pack(values).items()}
        held = _unpack(values, **self.shared)
        self._dimensions = d = len(posterior.parameters)
        with _quietly():
            original: Any = graph.build(posterior, held)
            with pm.Model() as self.model:
                z: Any = pm.Flat("z", shape=d)
                coordinates, log_jacobian = straight.formula(XP, [z[i] for i in range(d)], held)
                u, by_name = {}, {}
                for parameter, x in zip(posterior.parameters, coordinates, strict=True):
                    # PyMC's map for an upper limit alone is decreasing, where ours is increasing.
                    flipped = parameter.support.has_upper and not parameter.support.has_lower
                    by_name[parameter.name] = -x if flipped else x
                for name, vector in posterior.variables.items():
                    x = XP.stack([by_name[n] for n in vector.elements]) if vector else by_name[name]
                    u[original.rvs_to_values[original[name]]] = x
                density: Any = graph_replace(original.logp(), u)
                pm.Potential("posterior", density + log_jacobian)

    @cached_property
    def nuts(self) -> Any:
        """The compiled function from (z, packed, edges) to the log-density and its gradient.

        nutpie is handed this as a Python function. Its own compiled wrapper samples four times
        faster, but takes eight seconds to build in every process, where PyTensor caches this one.
        """
        model: Any = self.model
        arguments: dict[Any, Any] = {x: x.type() for x in self.shared.values()}
        (z,) = model.value_vars
        with _quietly():
            logp: Any = rewrite_pregrad(graph_replace(model.logp(), arguments))
            function: Any = pm.compile(
                [z, *arguments.values()], [logp, grad(logp, z)], mode="NUMBA"
            )
            function.vm.jit_fn(np.zeros(self._dimensions), *(x.get_value() for x in arguments))
        return function.vm.jit_fn

    @cached_property
    def _nuts_without_lock(self) -> Any:
        function = self.nuts
        return numba.njit(nogil=True)(lambda z, packed, edges: function(z, packed, edges))

    @cached_property
    def metropolis(self) -> Any:
        options = {} if config.cxx else {"compile_kwargs": {"mode": "NUMBA"}}
        with _quietly(), self.model:
            return pm.Metropolis([self.model["z"]], scaling=2.4, tune_interval=10**9, **options)

    def sample_nuts(
        self, values: dict[str, Array], **options: Any
    ) -> tuple[Array, dict[str, Array]]:
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

        packed, edges = _pack(values).values()
        parallel, d = len(packed) > _PARALLEL_FROM, self._dimensions
        function = self._nuts_without_lock if parallel else self.nuts

        def density(z: Array) -> tuple[float, Array]:
            logp, gradient = function(z, packed, edges)
            return float(logp), gradient

        model = from_pyfunc(
            d, lambda: density, lambda *_: lambda z: {"z": z}, [np.dtype(float)], [(d,)], ["z"]
        )
        options |= {"cores": None if parallel else 1, "progress_bar": False, "save_warmup": False}
        with _quietly():
            trace: Any = nutpie.sample(model, **options)
        z = _whole(trace, options["chains"], options["draws"])
        stats = ("diverging", "energy", "depth", "step_size", "n_steps")
        return z, {k: trace.sample_stats[k].values for k in stats}

    def sample_metropolis(
        self,
        values: dict[str, Array],
        starts: Array,
        advance: Callable[[float], None],
        **options: Any,
    ) -> tuple[Array, dict[str, Array]]:
        for name, value in _pack(values).items():
            self.shared[name].set_value(value)
        # The step shuffles these in place, from run to run.
        if self.metropolis.enum_dims is not None:
            self.metropolis.enum_dims.sort()
        taken = [0] * len(starts)

        def count(draw: Any, **_: Any) -> None:
            """PyMC takes Ctrl-C as the end of one chain only, and goes on to the next."""
            if any(n < options["tune"] + options["draws"] for n in taken[: draw.chain]):
                raise KeyboardInterrupt
            taken[draw.chain] += 1
            advance(1)

        with _quietly():
            trace: Any = pm.sample(
                model=self.model,
                step=self.metropolis,
                chains=len(starts),
                initvals=[{"z": start} for start in starts],
                cores=1,
                progressbar=False,
                compute_convergence_checks=False,
                callback=count,
                **options,
            )
        z = _whole(trace, len(starts), options["draws"])
        return z, {"accepted": trace.sample_stats["accepted"].values}


def _whole(trace: Any, chains: int, draws: int) -> Array:
    """The draws of z. On Ctrl-C both samplers return what they have, which must not pass."""
    z = trace.posterior["z"].values if "z" in getattr(trace, "posterior", ()) else np.empty(0)
    if z.shape[:2] != (chains, draws) or np.isnan(z).any():
        raise KeyboardInterrupt
    return z


_COMPILED: dict[tuple[Any, ...], Whitened] = {}


def whitened(posterior: Posterior, straight: Straightening) -> Whitened:
    key = graph.structure(posterior)
    if key not in _COMPILED:
        _COMPILED[key] = Whitened(posterior, straight)
    return _COMPILED[key]
