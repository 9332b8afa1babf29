"""Progressive plans with deadlines."""

from typing import Any

from ...support.errors import LifeBayesError, as_count, as_positive
from ...support.namespace import Array
from ...support.words import plural
from .classic import Progressive


class HybridI(Progressive):
    """Type-I progressive hybrid: stops at the last planned failure, or at `deadline` if sooner."""

    kind = "Type-I progressive hybrid"

    def __init__(self, removals: Any, deadline: float, *, units: int | None = None) -> None:
        super().__init__(removals, units=units)
        self.latest = as_positive(deadline, "The deadline")

    def _terms(self) -> list[str]:
        return [*super()._terms(), f"deadline {self.latest:g}"]


class HybridII(Progressive):
    """Type-II progressive hybrid: stops at the later of the last planned failure and `deadline`.

    If that failure comes first, nothing is removed at it or after it.
    """

    kind = "Type-II progressive hybrid"

    def __init__(self, removals: Any, deadline: float, *, units: int | None = None) -> None:
        super().__init__(removals, units=units)
        self.earliest = as_positive(deadline, "The deadline")

    def _terms(self) -> list[str]:
        return [*super()._terms(), f"deadline {self.earliest:g}"]


class GeneralizedHybrid(Progressive):
    """Generalized Type-II progressive hybrid: ends at max(earliest, min(X_m, latest)).

    Case 1: the last planned failure X_m comes before `earliest`; nothing is removed at it or after
    it, and the test runs on to `earliest`. Case 2: the test ends at X_m. Case 3: at `latest`.
    """

    kind = "generalized Type-II progressive hybrid"

    def __init__(
        self, removals: Any, earliest: float, latest: float, *, units: int | None = None
    ) -> None:
        super().__init__(removals, units=units)
        self.earliest = as_positive(earliest, "The first deadline")
        self.latest = as_positive(latest, "The second deadline")
        if self.earliest >= self.latest:
            raise LifeBayesError(
                f"The first deadline, {self.earliest:g}, must be before the second, "
                f"{self.latest:g}."
            )

    def ending(self, times: Array) -> str:
        m = self.failures
        case = 3 if len(times) < m else 1 if times[m - 1] < self.earliest else 2
        return f"{super().ending(times)} (case {case})"

    def _terms(self) -> list[str]:
        return [*super()._terms(), f"deadlines {self.earliest:g} and {self.latest:g}"]


class UnifiedHybrid(GeneralizedHybrid):
    """Unified hybrid: as `GeneralizedHybrid`, but the test never ends before `min_failures`.

    With k of those, it ends at max(X_k, earliest, min(X_m, latest)). If every removal is last, this
    is the scheme of Balakrishnan, Rasouli and Sanjari Farsipour, whose r is m.
    """

    kind = "unified hybrid"

    def __init__(
        self,
        removals: Any,
        min_failures: int,
        earliest: float,
        latest: float,
        *,
        units: int | None = None,
    ) -> None:
        super().__init__(removals, earliest, latest, units=units)
        self.min_failures = as_count(min_failures, "The least number of failures")
        if self.min_failures >= self.failures:
            raise LifeBayesError(
                f"The least number of failures, {self.min_failures}, must be below the "
                f"{self.failures} that are planned."
            )

    def ending(self, times: Array) -> str:
        return Progressive.ending(self, times)

    def _terms(self) -> list[str]:
        return [*super()._terms(), f"at least {plural(self.min_failures, 'failure')}"]


class Adaptive(Progressive):
    """Adaptive progressive Type-II: after `deadline`, removals wait for the last failure."""

    kind = "adaptive progressive Type-II"

    def __init__(self, removals: Any, deadline: float, *, units: int | None = None) -> None:
        super().__init__(removals, units=units)
        self.hurry_after = as_positive(deadline, "The deadline")

    def ending(self, times: Array) -> str:
        held = int(self.removals[:-1][times[:-1] > self.hurry_after].sum())
        change = (
            f"{held} of the removals put off until then" if held else "every removal as planned"
        )
        return f"{super().ending(times)}, with {change}"

    def _terms(self) -> list[str]:
        return [*super()._terms(), f"deadline {self.hurry_after:g}"]
