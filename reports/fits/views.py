"""What reports and JSON say of a model. The class of its first term chooses that, here alone."""

import pkgutil
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from ...diagnostics.ageing import ageing
from ...diagnostics.doubts import bend
from ...diagnostics.goodness import applicable_tests
from ...diagnostics.ratios import Levels
from ...diagnostics.strata import term_of
from ...estimators.results.result import Fit
from ...estimators.results.weibayes import NoFailures
from ...models.core.archive import Record
from ...models.core.term import Term
from ...models.degradation.terms import DegradationTerm
from ...models.life.terms import LifeTerm
from ...models.regression.conditions import as_text
from ...models.regression.terms import RegressionTerm
from ...models.repairs.terms import RepairTerm
from .. import plots
from ..core.document import Picture, Table
from ..core.style import WIDE
from ..plots.probability import has_points
from . import facts, headline, meaning, populations, ratios, regression
from .estimates import calm, estimates_table
from .records import never_record, regression_record
from .sections import curve_caption, tests_table

Part = Table | Picture


class View:
    """Of any term."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit

    def facts(self) -> dict[str, str]:
        data = "; ".join(term.describe() for term in self.fit.posterior.terms)
        return {"Data": data, "Model": self.fit.family} | facts.fit_priors(self.fit)

    def headline(self) -> str:
        fit = self.fit
        if "mean_life" in fit.reporting.life:
            return headline.about_life(fit)
        name = (*fit.reporting.life, *fit.reporting.names)[0]
        row = fit.estimates(name)[name]
        return "" if row.median is None else headline.sentence(fit, row, f"{name} is {{}}", True)

    def tables(self, whole: bool) -> list[Table]:
        """Unless `whole`, a long one is cut."""
        fit, latent = self.fit, self.fit.posterior.latent
        if not latent:
            return [calm(estimates_table(fit))]
        effects = replace(fit, reporting=replace(fit.reporting, names=(latent.effects,)))
        return [
            calm(estimates_table(fit)),
            calm(replace(estimates_table(effects), title=f"Each {latent.effects}")),
        ]

    def meaning(self) -> str:
        return ""

    def notes(self) -> list[str]:
        return []

    def pictures(self) -> list[Picture]:
        """Those that a fit's reader expects, the chief one first."""
        return self.against_data()

    def against_data(self) -> list[Picture]:
        """The one picture that a comparison or a forecast shows too."""
        if not (self.fit.how.gives_posterior and len(self.fit.posterior.terms[0].counts)):
            return []
        caption = "Each observation, or each rank, against the median and interval of simulations."
        return [Picture.of("Fit against the data", plots.predictive, self.fit, (6, 4.8), caption)]

    def checks(self) -> tuple[list[Part], list[str]]:
        """Parts about the method, and notes on any that are left out."""
        return [], []

    def rows(self) -> list[Record]:
        """For a spreadsheet."""
        return regression.long_rows(self.fit)

    def model_record(self) -> Record:
        fit = self.fit
        return {"family": fit.family, "method": fit.method, "priors": fit.priors}

    def record(self) -> Record:
        """What the JSON of a fit adds to that."""
        return {}


class LifeView(View):
    def facts(self) -> dict[str, str]:
        return facts.data_facts(self.fit.samples) | self._model_facts() | facts.fit_priors(self.fit)

    def _model_facts(self) -> dict[str, str]:
        modes = [f"{mode or 'unknown'}: {n:,}" for mode, n in facts.by_mode(self.fit).items() if n]
        return {"Family": self.fit.family} | ({"Failures": "; ".join(modes)} if modes else {})

    def headline(self) -> str:
        if len(self.fit.samples) == 1:
            return headline.about_life(self.fit)
        row = self.fit.estimates().get("reliability")
        claim = "The strength exceeds the stress in {} of cases"
        return headline.sentence(self.fit, row, claim) if row else ""

    def tables(self, whole: bool) -> list[Table]:
        """Stress and strength keep the means, which are their paper's estimates."""
        found = populations.by_topic(self.fit, estimates_table(self.fit))
        return list(map(calm, found)) if len(self.fit.samples) == 1 else found

    def meaning(self) -> str:
        return meaning.of_ageing(self.fit)

    def pictures(self) -> list[Picture]:
        fit, found = self.fit, self.against_data()
        if isinstance(fit.solution, NoFailures):
            return found
        if len(fit.samples) == 1 and has_points(fit):
            caption = "Points are the data's own estimate of the share failed by each age."
            found.insert(
                0, Picture.of("Probability plot", plots.probability_paper, fit, WIDE, caption)
            )
        return found + populations.pictures(fit)

    def against_data(self) -> list[Picture]:
        if isinstance(self.fit.solution, NoFailures):
            return [Picture.of("Reliability", plots.bound, self.fit, (8, 4.2))]
        caption = f"The band is pointwise. {curve_caption(self.fit.samples.values(), 'the fit')}"
        return [Picture.of("Fitted survival", plots.survival, self.fit, (8, 4.2), caption)]

    def checks(self) -> tuple[list[Part], list[str]]:
        fit = self.fit
        if len(fit.samples) > 1 or not fit.sample.failed_after_zero:
            return [], []
        tests, left_out = applicable_tests(fit)
        caption = " ".join(f"{test.name.capitalize()}: {test.note}" for test in tests)
        parts = tests_table("Goodness of fit", tests, caption)
        return [*parts, Picture("Fit against the data", self._draw_checks, (10, 3.4))], left_out

    def _draw_checks(self, figure: Any) -> None:
        kinds = (plots.pp, plots.density, plots.hazard)
        for plot, ax in zip(kinds, figure.subplots(1, 3), strict=True):
            plot(self.fit, ax)

    def model_record(self) -> Record:
        return super().model_record() | facts.counts(self.fit.samples)

    def record(self) -> Record:
        fit = self.fit
        record: Record = {"bend": (found := bend(fit)) and asdict(found)}
        record["ageing"] = list(map(asdict, ageing(fit)))
        if counts := facts.by_mode(fit):
            parts = fit.lifetimes.family.parts
            own = {p.label: {"family": p.family.name, "failures": counts[p.label]} for p in parts}
            record |= {"modes": own, "unknown_mode": counts[""]}
        if fit.posterior.traits.composite:
            record |= {"checked_by": fit.checked_by or None} | never_record(fit)
        return record


class RegressionView(LifeView):
    def facts(self) -> dict[str, str]:
        fit, term = self.fit, term_of(self.fit)
        model = self._model_facts() | facts.formula_facts(term.formulas)
        model |= {"Profile": term.steps.describe()} if term.steps else {}
        model |= {"At": as_text(fit.condition)} if term.local and fit.condition else {}
        model |= facts.duty_facts([fit.condition] if term.local else term.uses)
        return facts.data_facts(fit.samples) | model | facts.fit_priors(fit)

    @cached_property
    def _levels(self) -> Levels | None:
        return Levels.of(self.fit)

    @cached_property
    def _comparison(self) -> tuple[str, str]:
        return ratios.of_levels(self._levels)

    def headline(self) -> str:
        said = self._comparison[0], headline.with_conditions(self.fit)
        return " ".join(filter(None, said)) or meaning.of_energy(self.fit)

    def meaning(self) -> str:
        energy = meaning.of_energy(self.fit)
        said = self._comparison[1], "" if energy == self.headline() else energy, super().meaning()
        return " ".join(filter(None, said))

    def tables(self, whole: bool) -> list[Table]:
        return [*regression.tables(self.fit, whole), *ratios.levels_table(self._levels)]

    def pictures(self) -> list[Picture]:
        if isinstance((fit := self.fit).solution, NoFailures):
            return []
        return [*self.against_data(), *regression.pictures(fit), *populations.pictures(fit)]

    def notes(self) -> list[str]:
        return regression.extrapolations(self.fit)

    def against_data(self) -> list[Picture]:
        return (
            [] if isinstance(self.fit.solution, NoFailures) else regression.paper_picture(self.fit)
        )

    def checks(self) -> tuple[list[Part], list[str]]:
        return regression.checks(self.fit), []

    def model_record(self) -> Record:
        own = {"formula": term_of(self.fit).formulas, "use": self.fit.condition or None}
        return super().model_record() | own

    def record(self) -> Record:
        paired = {"ratios": ratios.record(self._levels.ratios())} if self._levels else {}
        return super().record() | regression_record(self.fit) | paired


VIEWS: dict[type[Term], str] = {
    Term: "fits.views:View",
    LifeTerm: "fits.views:LifeView",
    RegressionTerm: "fits.views:RegressionView",
    RepairTerm: "repairs.view:RepairView",
    DegradationTerm: "degradation.view:DegradationView",
}
"""By name, so that a command imports only the view that it shows."""


def view(fit: Fit) -> View:
    name = next(VIEWS[x] for x in type(fit.posterior.terms[0]).__mro__ if x in VIEWS)
    return pkgutil.resolve_name(f"lifebayes.reports.{name}")(fit)
