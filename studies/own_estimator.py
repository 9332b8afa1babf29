"""A user's function as one of a study's methods."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..estimators.answers.losses import Loss
from ..estimators.batches.batch import Request
from ..models.core.posterior import Posterior
from ..models.life.terms import life_terms
from ..numerics.point import Point
from ..support.errors import LifeBayesError, NoEstimateError
from ..support.namespace import Array
from .estimation import Estimator

_FORM = (
    "It must return a mapping from each quantity's name to its estimate, or to (estimate, lower, "
    "upper)."
)


@dataclass(frozen=True, eq=False)
class OwnEstimator(Estimator):
    """`function` takes a sample, or a stress and a strength, and `loss` and `rng` if it names them.

    A quantity that it leaves out is worked out from its estimates of the parameters.
    """

    function: Callable[..., Any] = field(kw_only=True, repr=False)

    @property
    def uses_priors(self) -> bool:
        return False

    def scores(self, loss: Loss) -> bool:
        return True

    def check(self, posterior: Posterior, request: Request) -> None:
        if not self.covered(posterior, request):
            raise LifeBayesError(
                f"{self.name} gives none of the quantities {', '.join(request.names)}."
            )

    def covered(self, posterior: Posterior, request: Request) -> list[str]:
        """Those that it gives on the trial samples; all, if it has no answer for them."""
        given = {name for answer in self._trial(posterior, request) for name in answer}
        return [name for name in request.names if name in given or not given]

    def with_intervals(self, posterior: Posterior, request: Request) -> list[str]:
        trial = self._trial(posterior, request)
        return [name for name in request.names if any(len(x.get(name, ())) == 3 for x in trial)]

    def probe(self, posterior: Posterior, request: Request) -> Any:
        return self.run(posterior, request, 0).tolist()

    def run(self, posterior: Posterior, request: Request, seed: int) -> Array:
        answer, rng = request.blank(*posterior.batch_shape), np.random.default_rng(seed)
        for row in range(answer.shape[-1]):
            one, found = posterior.select(row), {}
            for j, loss in enumerate(request.losses):
                if j == 0 or "loss" in self._keywords:
                    found = self._call(one, request, loss, rng)
                for i, name in enumerate(request.names):
                    estimate, *limits = found.get(name, [np.nan])
                    answer[i, j, row] = estimate
                    if limits and request.interval and not j:
                        answer[i, -2:, row] = limits
        return answer[None]

    @cached_property
    def _keywords(self) -> set[str]:
        return set(inspect.signature(self.function).parameters)

    def _trial(self, batch: Posterior, request: Request) -> list[dict[str, Array]]:
        rng, rows = np.random.default_rng(0), range(*batch.batch_shape)
        return [self._call(batch.select(row), request, request.losses[0], rng) for row in rows]

    def _call(
        self, one: Posterior, request: Request, loss: Loss, rng: np.random.Generator
    ) -> dict[str, Array]:
        samples = [term.one for term in life_terms(one)]
        more = {name: x for name, x in {"loss": loss, "rng": rng}.items() if name in self._keywords}
        try:
            returned = self.function(*samples, **more)
        except NoEstimateError:
            return {}
        except Exception as error:
            raise LifeBayesError(
                f"The estimator {self.name} raised {type(error).__name__} on a sample of "
                f"{' and '.join(x.describe() for x in samples)}: {error}. Where it has no "
                "estimate, return None or raise lifebayes.NoEstimateError."
            ) from error
        found = self._checked(one, {} if returned is None else returned)
        point = Point({**one.fixed, **{name: x[0] for name, x in found.items()}})
        for quantity in map(one.quantity, set(request.names) - found.keys()):
            if point.keys() >= set(quantity.depends):
                found[quantity.name] = np.atleast_1d(quantity.value(point))
        return found

    def _checked(self, one: Posterior, returned: Any) -> dict[str, Array]:
        found = {}
        try:
            if not (isinstance(returned, Mapping) or hasattr(returned, "to_dict")):
                raise TypeError
            for name, value in returned.items():
                numbers = np.atleast_1d(np.array(value, dtype=float))
                if numbers.shape not in ((1,), (3,)) or (numbers[1:2] > numbers[2:]).any():
                    raise ValueError
                if name not in one.fixed:
                    found[one.quantity(name).name] = numbers
        except LifeBayesError as error:
            raise LifeBayesError(f"In what the estimator {self.name} returned: {error}") from None
        except (TypeError, ValueError):
            shown = f"{returned!r:.200}"
            raise LifeBayesError(f"The estimator {self.name} returned {shown}. {_FORM}") from None
        return found
