"""The term of a formula, with the hooks that this room's other modules supply."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from ...numerics.optimize.newton import Mode
from ...support.namespace import Array
from ..core.archive import Archive, Record
from ..core.parameters import Space, Vector
from ..core.term import Term
from ..life import propriety
from ..life.standard_peak import peak_of_scores
from ..life.terms import LifeTerm
from . import identification, priors, quantities
from .duty import is_duty
from .likelihood import Regression
from .starts import regression_starts


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionTerm(Regression, LifeTerm):
    with_priors = priors.with_priors
    cautions = priors.cautions
    require_identified = identification.require_identified
    quantity = quantities.regression_quantity
    summary = quantities.summary
    local_names = quantities.local_names

    @cached_property
    def starts(self) -> list[dict[str, Array]]:
        return regression_starts(self)

    @property
    def vectors(self) -> tuple[Vector, ...]:
        return self.categories

    @property
    def replaced(self) -> dict[str, str]:
        return {name: own for own, name in self.names.items() if name != own}

    def alias(self, name: str) -> str:
        return super().alias(name).removesuffix("_centred").removesuffix("_at_use")

    def before_priors(self) -> Term:
        return replace(self.unstated or self, anchored_at=None, scaling=()).using(self.uses)

    def check_fixed(self, fixed: Mapping[str, float]) -> None:
        for name in (name for name in self.depends if name in fixed):
            ends = self.family.ends(name) if name in self.family.parameters else ()
            self.support(name).require(name, fixed[name], ends)
        propriety.require_possible(self, 0.0, fixed)

    def weakness(self, space: Space) -> str:
        return super().weakness(space) or (
            f"the {self.title} likelihood does not fall away in every direction, which often means "
            "that there are too few failures for the formula's terms"
        )

    @property
    def why_not_conjugate(self) -> str:
        return "a formula"

    @property
    def why_no_line(self) -> str:
        return "it takes a sample with no formula"

    def is_harmful(self, name: str) -> bool:
        """The cautious side of a coefficient is that of the weaker effect."""
        if name in self.coefficients:
            return bool(self.start()[name] < 0)
        return name == f"{self.covariates.group}_sd" or super().is_harmful(name)

    def corners(self) -> dict[str, Array]:
        """The failure that limits a threshold changes with the coefficients."""
        return {}

    def exact_peak(self, space: Space) -> Mode | None:
        if (
            not (life := self.for_life)
            or self.predictors[1:]
            or self.steps
            or self.covariates.group
        ):
            return None
        x = ((life.matrix - life.centre) * life.units).T.take(self.data.cell, axis=1)
        return peak_of_scores(self, space, self.data.rows, x, life.names)

    def record(self, archive: Archive) -> Record:
        """The draws are in the centred coordinates, so how those were chosen is stored too."""
        record, steps = super().record(archive), self.steps
        record["formulas"] = {
            "parsed": list(map(asdict, self.parsed)),
            "profile": steps and {name: x.tolist() for name, x in steps.columns.items()},
            "use": self.uses,
            "anchored_at": self.anchored_at,
            "scaling": [
                {"centre": p.centre.tolist(), "units": p.units.tolist()} for p in self.predictors
            ],
        }
        uses = {"formula": True, "profile": steps, "pooling": self.covariates.group}
        uses["duty"] = any(map(is_duty, self.uses))
        return record | {"requires": [*record["requires"], *(k for k, x in uses.items() if x)]}
