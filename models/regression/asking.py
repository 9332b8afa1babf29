"""`AtConditions`: a term whose life is that of a unit at some conditions."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ...support.errors import LifeBayesError
from ..core.term import Term
from .conditions import Condition, Covariates, as_text
from .duty import listed, steps_of
from .predictor import Predictor

_MOST_FACTORS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class AtConditions(Term):
    """`life` describes a unit at the conditions that are `asked`.

    Attributes:
        uses: The conditions that a summary shows.
        local: Whether its parameters, too, mean those at the conditions `asked`.
    """

    covariates: Covariates
    uses: tuple[Condition, ...] = ()
    asked: Condition | None = None
    local: bool = False

    @property
    def needs_conditions(self) -> bool:
        return bool(self.covariates.needed)

    @property
    def asks_effect(self) -> bool:
        """Whether the conditions `asked` name a group."""
        return self.asked is not None and self.covariates.group in self.asked

    def require_conditions(self, what: str = "Life") -> Condition:
        if self.asked is None:
            example = ",".join(f"{name}=..." for name in self.covariates.needed)
            several = "one set of " if self.uses else ""
            raise LifeBayesError(
                f"{what} depends on the conditions. Give {several}them with --use '{example}' "
                "(use=), or in Python ask the fit with .at(...)."
            )
        return self.asked

    def at(self, condition: Condition, local: bool = True) -> Self:
        twin = copy.copy(self)
        vars(twin).update(asked=condition, local=local)
        return twin

    def using(self, use: Any) -> Self:
        """With these as its `uses`. A single set of conditions is also the one `asked`."""
        uses = tuple(map(self.covariates.condition, listed(use)))
        asked = uses[0] if len(uses) == 1 else None if uses or self.covariates.needed else {}
        return replace(self, uses=uses, asked=asked, local=False)

    @property
    def all_predictors(self) -> Sequence[Predictor]:
        raise NotImplementedError

    def moved_by(self, predictor: Predictor) -> Sequence[str]:
        """The parameters whose own values are those where its terms are all zero."""
        raise NotImplementedError

    def local_names(self, /, life: Sequence[str]) -> tuple[str, ...]:
        """The rows of a summary at the conditions asked, around those of the `life`."""
        raise NotImplementedError

    def factor_names(self, stresses: Sequence[str]) -> list[str]:
        """The acceleration factor of each condition tested, or if many, of the stresses' ends."""
        covariates, asked = self.covariates, self.require_conditions()
        if not stresses:
            return []
        here = covariates.without_group(asked)
        tested = list(covariates.tested(_MOST_FACTORS).values())
        if not tested:
            ends = [b for b in covariates.beyond(asked) if b.column in stresses]
            tested = [
                steps_of(here)[0] | {b.column: b.tested[side] for b in ends} for side in (0, 1)
            ]
        texts = dict.fromkeys(as_text(each) for each in tested if each != here)
        return [f"acceleration({text})" for text in texts]
