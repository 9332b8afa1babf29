"""The term of degradation, with the hooks that this room's other modules supply."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from ...support.errors import LifeBayesError
from ..core.archive import Archive, Record
from ..core.priors import FLAT, LogNormal, Normal, Prior
from ..core.term import Stated
from ..regression.duty import listed
from ..regression.predictor import Predictor
from . import propriety, quantities, starts
from .likelihood import DegradationLikelihood

KIND = "degradation"
"""What a saved fit calls it."""
FLAT_RATE = (
    "The drift is faint, and under a prior that is flat in its log the readings could not rule out "
    "a rate of zero. So the prior on the rate is flat."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class DegradationTerm(DegradationLikelihood):
    start = starts.start
    quantity = quantities.quantity
    summary = quantities.summary
    local_names = quantities.local_names
    require_identified = propriety.require_identified
    weakness = propriety.weakness
    remedy = propriety.remedy
    cautions = propriety.cautions

    @property
    def offered(self) -> list[str]:
        return [*super().offered, quantities.BEYOND]

    @property
    def default_priors(self) -> Mapping[str, Prior | str]:
        """A spread between units could be as wide as the readings range, and a limit 20 times that.

        Under a prior that is flat in its log, a limit could be so far that paths are straight.
        """
        wide = Normal(0, span := float(f"{self.setup.span:.2g}"))
        found = {
            "start_sd": wide,
            "limit_sd": wide,
            "limit": LogNormal(round(math.log(span), 1), 1.5),
        }
        found = {name: prior for name, prior in found.items() if name in self.kinds}
        return found | ({self.centred.get("rate", "rate"): FLAT} if self.said.flat_rate else {})

    def with_priors(self, priors: dict[str, Prior], fixed: dict[str, Any]) -> Stated:
        return self, {self.centred.get(name, name): x for name, x in priors.items()}, fixed

    def moved_by(self, predictor: Predictor) -> Sequence[str]:
        return quantities.moved(self)

    def using(self, use: Any) -> Self:
        if listed(use) and not self.predictor:
            raise LifeBayesError(
                "--use (use=) needs a formula, as in --formula 'arrhenius(celsius)'."
            )
        return super().using(use)

    def is_harmful(self, name: str) -> bool:
        """The cautious side of a coefficient is that of the weaker effect."""
        if name in self.coefficients:
            return bool(self.starts[0][name] < 0)
        if name == "start":
            return self.setup.threshold.direction > 0
        return name in (*self.depends, *self.centred, quantities.BEYOND) or super().is_harmful(name)

    @property
    def notes_on_data(self) -> Sequence[str]:
        notes = list(self.readings.reading.notes if self.readings.reading else ())
        if len(self.counts) == 1:
            notes.append("There is one unit, so the answer allows for no difference between units.")
        return notes + [FLAT_RATE] * self.said.flat_rate

    def record(self, archive: Archive) -> Record:
        sample = archive.store(*self.readings.to_record())
        return {"kind": KIND, "sample": sample, "statement": asdict(self.said), "use": self.uses}
