"""The term of repairs, with the hooks that this room's other modules supply."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from ...likelihoods.populations.expression import as_tree
from ...likelihoods.repairs.rates import CONSTANT, RATES
from ...numerics.point import POSITIVE, Point
from ...support.errors import LifeBayesError
from ...support.words import spelled
from ..core.archive import Archive, Record
from ..core.priors import LogNormal, Normal, Prior
from ..core.term import Stated
from ..regression.duty import is_duty, listed
from . import peak, propriety, quantities
from .likelihood import RepairLikelihood
from .residuals import Residuals

KIND = "repairs"
"""What a saved fit calls it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RepairTerm(RepairLikelihood):
    start = peak.start
    exact_peak = peak.exact_peak
    quantity = quantities.quantity
    summary = quantities.summary
    require_identified = propriety.require_identified
    weakness = propriety.weakness
    remedy = propriety.remedy
    cautions = propriety.cautions

    @property
    def offered(self) -> list[str]:
        return [*quantities.OFFERED, *[quantities.RATE_RATIO] * self.process.is_rate]

    @property
    def default_priors(self) -> Mapping[str, Prior | str]:
        return self.process.family.priors

    def with_priors(self, priors: dict[str, Prior], fixed: dict[str, Any]) -> Stated:
        """A category's name stands for all its levels. A constant rate's prior may be on mtbf."""
        spread = self.predictor.by_own_names if self.predictor else dict
        priors, fixed = (
            {spelled(str(name), self.depends) or name: x for name, x in spread(given).items()}
            for given in (priors, fixed)
        )
        if self.process.family is CONSTANT and (name := spelled("mtbf", priors)):
            prior = priors.pop(name).on(name, POSITIVE)
            if "log_rate" in priors or not isinstance(prior, LogNormal) or prior.hyperparameters:
                raise LifeBayesError("A prior on mtbf is a range, in the place of one on log_rate.")
            priors["log_rate"] = Normal(-float(prior.arguments[0]), prior.arguments[1])
        return self, priors, fixed

    def check_fixed(self, fixed: Mapping[str, float]) -> None:
        """q may be 0, which is perfect repair, or 1, which is minimal."""
        family = self.process.family
        for name in fixed.keys() & self.kinds.keys():
            ends = family.ends(name) if name in family.parameters else (0.0, 1.0)
            own = name in self.process.parameters
            self.support(name).require(name, fixed[name], ends if own else ())

    def using(self, use: Any) -> Self:
        if not (uses := listed(use)):
            return replace(self, uses=()) if self.uses else self
        if self.covariates is None:
            raise LifeBayesError("--use (use=) needs a formula, as in --formula site.")
        if any(map(is_duty, uses)):
            raise LifeBayesError("A duty cycle is for lifetimes, not for repairs.")
        return replace(self, uses=tuple(map(self.covariates.condition, uses)))

    def is_harmful(self, name: str) -> bool:
        if name in self.coefficients:
            return False
        return name not in ("scale", "mu") and not name.startswith("mtbf(")

    @property
    def notes_on_data(self) -> Sequence[str]:
        notes = list(self.log.reading.notes if self.log.reading else ())
        if self.predictor and self.predictor.centre.any():
            notes.append("log_rate and slope are those of a system whose terms are at their means.")
        return notes

    def residuals(self, point: Point) -> Residuals:
        """The checks, the report and the plots ask for the same, so they are kept."""
        key = tuple(float(point[name]) for name in self.depends)
        kept = vars(self).setdefault("_residuals", {})
        return kept.get(key) or kept.setdefault(key, Residuals.of(self, point))

    def misfits(self, peak: Point) -> list[str]:
        tests = self.residuals(peak).tests if self.log.total else []
        return [test.finding for test in tests if test.finding][:1]

    def record(self, archive: Archive) -> Record:
        family = self.process.family
        return {
            "kind": KIND,
            "sample": archive.store(*self.log.to_record()),
            "rate": family.name if RATES.get(family.name) is family else None,
            "family": None if RATES.get(family.name) is family else as_tree(family),
            "repair": self.process.repair,
            "formula": self.formula and asdict(self.formula),
            "use": self.uses,
        }
