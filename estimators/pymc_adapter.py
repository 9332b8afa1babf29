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

import numpy as np
import pymc as pm
from pytensor.compile.sharedvalue import shared
from pytensor.configdefaults import config
from pytensor.graph.replace import graph_replace

from ..likelihoods.namespace import Array
from ..likelihoods.tensor import XP
from ..models import graph
from ..models.description import Posterior
from .straighten import Straightening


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
    """All the numbers in one vector, scalars first: nutpie compiles code for each shared array."""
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
        d = len(posterior.parameters)
        with _quietly():
            original: Any = graph.build(posterior, held)
            with pm.Model() as self.model:
                z: Any = pm.Flat("z", shape=d)
                coordinates, log_jacobian = straight.formula(XP, [z[i] for i in range(d)], held)
                u = {}
                for parameter, x in zip(posterior.parameters, coordinates, strict=True):
                    # PyMC's map for an upper limit alone is decreasing, where ours is increasing.
                    flipped = parameter.support.has_upper and not parameter.support.has_lower
                    u[original.rvs_to_values[original[parameter.name]]] = -x if flipped else x
                density: Any = graph_replace(original.logp(), u)
                pm.Potential("posterior", density + log_jacobian)

    @cached_property
    def nuts(self) -> Any:
        import nutpie

        with _quietly():
            return nutpie.compile_pymc_model(self.model)

    @cached_property
    def metropolis(self) -> Any:
        options = {} if config.cxx else {"compile_kwargs": {"mode": "NUMBA"}}
        with _quietly(), self.model:
            return pm.Metropolis([self.model["z"]], scaling=2.4, tune_interval=10**9, **options)

    def sample_nuts(
        self, values: dict[str, Array], **options: Any
    ) -> tuple[Array, dict[str, Array]]:
        import nutpie

        compiled = self.nuts.with_data(**_pack(values))
        with _quietly():
            trace: Any = nutpie.sample(compiled, progress_bar=False, save_warmup=False, **options)
        stats = ("diverging", "energy", "depth", "step_size", "n_steps")
        return trace.posterior["z"].values, {k: trace.sample_stats[k].values for k in stats}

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
        with _quietly():
            trace: Any = pm.sample(
                model=self.model,
                step=self.metropolis,
                chains=len(starts),
                initvals=[{"z": start} for start in starts],
                cores=1,
                progressbar=False,
                compute_convergence_checks=False,
                callback=lambda **_: advance(1),
                **options,
            )
        z = trace.posterior["z"].values
        if z.shape[:2] != (len(starts), options["draws"]):  # PyMC returns what it has on Ctrl-C
            raise KeyboardInterrupt
        return z, {"accepted": trace.sample_stats["accepted"].values}


_COMPILED: dict[tuple[Any, ...], Whitened] = {}


def whitened(posterior: Posterior, straight: Straightening) -> Whitened:
    key = graph.structure(posterior)
    if key not in _COMPILED:
        _COMPILED[key] = Whitened(posterior, straight)
    return _COMPILED[key]
