"""Asking a fit with a formula about conditions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ...models.core.term import Term
from ...models.regression.asking import AtConditions
from ...models.regression.conditions import NEW, Condition, as_text
from ...models.regression.pooling import PooledTerm
from ...models.regression.terms import RegressionTerm
from ...support.errors import LifeBayesError
from ..answers.marginal import Solution
from .run import Run


@dataclass(frozen=True, eq=False, repr=False)
class Conditional(Run):
    @cached_property
    def regression(self) -> RegressionTerm | None:
        return self.posterior.term(RegressionTerm)

    @cached_property
    def askable(self) -> AtConditions | None:
        """The term, of lifetimes or of any other kind, whose life depends on conditions."""
        term = self.posterior.term(AtConditions)
        return term if term and term.covariates.columns else None

    @cached_property
    def pooled(self) -> PooledTerm | None:
        return self.posterior.term(PooledTerm)

    @property
    def condition(self) -> Condition:
        """The conditions that the life quantities refer to; empty if there are none."""
        return dict(((term := self.askable) and term.asked) or {})

    @cached_property
    def conditions(self) -> list[Self]:
        """The fit `at` each of the conditions in `use`."""
        term = self.askable
        return [self.at(each) for each in term.uses] if term and not term.local else []

    @cached_property
    def groups(self) -> dict[str, Self]:
        """The pooled fit `at` each group, and last at a new one, under the first `use`."""
        if not (term := self.pooled):
            raise LifeBayesError("Only a fit with a formula such as (1|lot) has groups.")
        here = term.asked if term.local or not term.uses else term.uses[0]
        here = term.require_conditions("A group's life") if here is None else here
        return {label: self.at(here | {term.group: label}) for label in (*term.labels, NEW)}

    def at(self, conditions: Mapping[str, Any] | str | None = None, /, **values: Any) -> Self:
        """The same fit, asked about other conditions: `fit.at(celsius=130).interval("B10")`.

        The result serves plots, predictions and demonstration tests too. In a pooled fit, name a
        group, or "new" for one that is not in the data; otherwise a typical group is meant.
        """
        whole = self._whole or self
        if not (term := whole.askable):
            raise LifeBayesError(
                "This fit has no formula, so its life is the same everywhere."
                if whole.samples or whole.posterior.term(AtConditions)
                else f"This takes a fit of lifetimes. Ask one of {whole.family} by its quantities' "
                "names."
            )
        given = conditions if isinstance(conditions, str) else {**(conditions or {}), **values}
        term, shown = term.at(condition := term.covariates.condition(given)), whole.reporting
        effect = term.asks_effect
        return replace(
            whole,
            posterior=replace(whole.posterior, terms=(term,)),
            solution=solution_at(whole.joint if effect else whole.solution, condition),
            reference=None
            if effect
            else whole.reference and solution_at(whole.reference, condition),
            reporting=replace(shown, names=term.local_names(shown.life)),
            _whole=whole,
        )

    def using(self, use: Any) -> Self:
        """The whole fit, with a summary that shows life at these conditions, as `use` does."""
        whole = self._whole or self
        return replace(
            whole,
            posterior=replace(whole.posterior, terms=(whole.posterior.terms[0].using(use),)),
            solution=_asked(whole.solution, lambda term: term.using(use)),
            reference=whole.reference and _asked(whole.reference, lambda term: term.using(use)),
        )

    def label_at(self, name: str) -> str:
        return f"{name} at {as_text(self.condition)}"


def solution_at(solution: Solution, condition: Condition) -> Solution:
    return _asked(solution, lambda term: term.at(condition))


def _asked(solution: Solution, change: Callable[[Any], Term]) -> Solution:
    (term,) = solution.posterior.terms
    return solution.asked(replace(solution.posterior, terms=(change(term),)))
