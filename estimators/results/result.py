"""`Fit`: one method's answer, with all that can be asked of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...support.output import PathLike
from . import saving
from .inference_data import to_inference_data
from .remarks import caveats, computed_warnings, departures
from .shape_check import shape_findings
from .summary import Summarised


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """The result of `lifebayes.fit`.

    Besides the parameters, its methods take the names "mean_life", "B10" (or any other
    percentage), "reliability(t)" and "hazard(t)", with a number for t. With a formula these depend
    on the conditions: see `at`, `conditions` and `groups`.

    Attributes:
        method: The method's name.
        seed: The seed that repeats this fit.
        seconds: The time the method took, apart from importing and compiling.
        problems: Signs that the method has not converged, or disagrees with quadrature.
        checked_by: The second method that the answer was held against, if any.
        remarks: Notes on how the model was chosen.
    """

    @property
    def warnings(self) -> list[str]:
        """The `problems`, a family that does not fit, and why any value is missing or doubtful."""
        found = [*self.problems, *shape_findings(self.posterior), *computed_warnings(self)]
        return list(dict.fromkeys(found))

    @property
    def notes(self) -> list[str]:
        """How the answer was reached, where that is not obvious from the method's name."""
        found = [*caveats(self), *departures(self), *self.solution.notes, *self.swayed().values()]
        return list(dict.fromkeys(found))

    @cached_property
    def idata(self) -> Any:
        """The fit for ArviZ, with a log-likelihood term and predictive draws for every unit."""
        return self._whole.idata if self._whole else to_inference_data(self)

    def save(self, path: PathLike) -> None:
        """Write a netCDF file that `lifebayes.load` and ArviZ open."""
        saving.save(self._whole or self, path)

    def __repr__(self) -> str:
        data = "; ".join(term.describe() for term in self.posterior.terms if term.title)
        return f"<Fit {self.family} by {self.method}: {data}>"
