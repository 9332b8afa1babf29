"""What reports and JSON say of a fit of degradation."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np

from ...estimators.degradation import degradation_of, residuals_of
from ...estimators.results.path_check import find_path_bend
from ...estimators.results.remarks import FEW_FAILURES
from ...estimators.results.result import Fit
from ...likelihoods.degradation.readings import Readings
from ...models.core.archive import Record
from ...models.core.life import EVER_FAILING, b_life_fraction
from ...models.core.mode import find_mode
from ...models.degradation.quantities import BEYOND
from ...models.regression.conditions import as_text
from ...support.errors import NoEstimateError
from ...support.words import listing
from ..core.document import Picture, Table
from ..core.style import WIDE
from ..core.units import unit_caption
from ..core.wording import age, percent, rounded
from ..fits import facts, headline, meaning, regression
from ..fits.estimates import calm, estimates_table, limit_cells, limit_titles
from ..fits.records import conditions_record, never_record, numbers_of_rows
from ..fits.views import View
from ..plots import degradation as plots

_MOST_TESTED, _MOST_STRESSES = 8, 3
_NOTICEABLE = 1e-3
"""The share of units that start beyond the threshold, from which that is spoken of."""
_FAR_LIMIT = 4.0
"""As a multiple of the range of the readings."""
_MEANINGS = {
    "start": "the mean at time 0",
    "rate": "a typical unit's change for each unit of {u}",
    "limit": "the change at which a path levels off",
    "unit_sd": "the standard deviation of log life that the units' paces give",
    "noise_sd": "the error of a reading",
    "diffusion": "the standard deviation of a step of one unit of {u}",
}


def data_facts(readings: Readings) -> dict[str, str]:
    stated = {"Data": f"{readings.name}: " * bool(readings.name) + readings.describe()}
    return stated | ({"Read": str(readings.reading)} if readings.reading else {})


def readings_record(readings: Readings) -> Record:
    counts = {"units": len(readings.units), "readings": len(readings.time)}
    read = {
        "time_unit": readings.time_unit,
        "reading": readings.reading and readings.reading.to_dict(),
    }
    return counts | {"destructive": readings.destructive} | read


def wandering(fit: Fit) -> list[str]:
    """Whether successive residuals speak for the other kind of model. A bend explains that too."""
    posterior = fit.posterior
    if not posterior.remembered(find_mode).converged or posterior.remembered(find_path_bend):
        return []
    if (found := residuals_of(posterior).correlation) is None:
        return []
    if found > 0:
        return [
            f"A unit's readings wander about its path (successive errors have the correlation "
            f"{found:.2f}), so the limits of its remaining life are too narrow. --model wiener "
            "allows for that."
        ]
    return [
        f"A unit's successive steps undo each other (their correlation is {found:.2f}), as a "
        "gauge's "
        "error would make them, so life is taken to vary more than it does. --model path allows "
        "for that."
    ]


class DegradationView(View):
    def __init__(self, fit: Fit) -> None:
        super().__init__(fit)
        self.term = degradation_of(fit.posterior)
        self.readings = self.term.readings

    @cached_property
    def _there(self) -> Fit | None:
        """The fit at the conditions that the headline is about."""
        here = self.term.local or self.term.asked == {}
        return self.fit if here else next(iter(self.fit.conditions), None)

    @cached_property
    def _tested(self) -> list[Fit]:
        levels = {} if self._there else self.term.covariates.tested(_MOST_TESTED)
        return list(map(self.fit.at, levels.values()))

    def facts(self) -> dict[str, str]:
        term, fit, threshold = self.term, self.fit, self.term.setup.threshold
        way = "rises" if threshold.rising else "falls"
        stated = {"Failure": f"when {self.readings.measured} {way} to {threshold.value:.10g}"}
        stated |= {"Model": fit.family + self._known()}
        stated |= facts.formula_facts([term.said.formula.text] if term.said.formula else [])
        stated |= {"At": as_text(fit.condition)} if term.local else {}
        stated |= facts.duty_facts([fit.condition] if term.local else term.uses)
        return data_facts(self.readings) | stated | facts.fit_priors(fit)

    def _known(self) -> str:
        setup, known = self.term.setup, dict(self.term.setup.known)
        said = ["destructive"] * self.readings.destructive
        if setup.starts_alike:
            said.append(f"every unit starts at {setup.threshold.value_of(setup.start):.10g}")
            del known["start"], known["start_sd"]
        stated = [x for x in known if x != "power" and self.term.said.states(x)]
        return "".join(f"; {x}" for x in [*said, *(f"{x} fixed at {known[x]:g}" for x in stated)])

    def headline(self) -> str:
        if not (there := self._there):
            example = ",".join(f"{name}=..." for name in self.term.covariates.needed)
            return f"{meaning.of_energy(self.fit)} For life at use, pass --use '{example}'.".strip()
        text = headline.about_life(there)
        if text and there.condition:
            text = f"{headline.title_at(there.condition)}, {text[0].lower()}{text[1:]}"
        if text and len(self.readings.units) == 1:
            text = f"If all units are just like the one that was read: {text}"
        pooled = self.readings.reading.pooled if self.readings.reading else []
        if text and pooled:
            text = f"Over all values of {listing(x.name for x in pooled[:3])}: {text}"
        return " ".join(filter(None, [text, self._never_crossing(there), self._starting_beyond()]))

    @cached_property
    def beyond_at_start(self) -> float | None:
        try:
            return (
                self.fit.median(BEYOND)
                if self.fit.how.quantiles and not self.term.setup.starts_alike
                else None
            )
        except NoEstimateError:
            return None

    def _never_crossing(self, there: Fit) -> str:
        row = there.estimates().get(EVER_FAILING)
        some = row is not None and row.median is not None and row.median < headline.NEARLY_ALL
        return "Some units level off short of the threshold, and never cross it." * some

    def _starting_beyond(self) -> str:
        if not (self.beyond_at_start or 0) >= _NOTICEABLE:
            return ""
        return f"About {percent(self.beyond_at_start or 0)} of units start beyond the threshold."

    def reach(self, there: Fit) -> dict[str, float | None]:
        """Each B-life over the time of the last reading."""
        rows = {name: row for name, row in there.estimates().items() if b_life_fraction(name)}
        middles = {name: x.estimate if x.median is None else x.median for name, x in rows.items()}
        return {name: x and x / self.readings.oldest for name, x in middles.items()}

    @cached_property
    def _crossed(self) -> int:
        setup = self.term.setup
        return len(np.unique(self.readings.unit[setup.levels >= setup.threshold.level]))

    def meaning(self) -> str:
        if not self._there:
            return ""
        said, crossed, units = [], self._crossed, len(self.readings.units)
        last = age(rounded(self.readings.oldest), self.readings.time_unit)
        for name, times in list(self.reach(self._there).items())[:1]:
            if times and times > 1.05:
                said.append(
                    f"The readings end at {last}, and {name} lies {rounded(times, digits=2)} times "
                    "as far out, where only the model speaks."
                )
            elif times:
                said.append(f"{name} lies within the readings, which end at {last}.")
        if crossed:
            said.append(f"{crossed:,} of {units:,} units read beyond the threshold.")
        else:
            setup = self.term.setup
            start = (
                setup.start
                if "start" in setup.known
                else np.median(setup.levels[self.readings.time == self.readings.time.min()])
            )
            share = (setup.levels.max() - start) / (setup.threshold.level - start)
            said += [f"The farthest reading is {share:.0%} of the way to the threshold."] * bool(
                0 < share < 1
            )
        return " ".join(filter(None, [*said, meaning.of_energy(self.fit)]))

    def tables(self, whole: bool) -> list[Table]:
        fit, table = self.fit, estimates_table(self.fit)
        shown = [name for name in fit.reporting.names if name not in regression.meaningless(fit)]
        full = replace(
            table, caption=f"{table.caption} {self._meanings(fit.reporting.names)}".strip()
        )
        brief = replace(table, caption=f"{table.caption} {self._meanings(shown)}".strip())
        found = [replace(calm(brief, regression.meaningless(fit)), full=full)]
        for each in fit.conditions:
            factors = any(name.startswith("acceleration(") for name in each.reporting.names)
            caption = (
                "An acceleration factor is life here over that at the conditions named." * factors
            )
            found.append(
                calm(
                    replace(
                        estimates_table(each),
                        title=headline.title_at(each.condition),
                        caption=caption,
                    )
                )
            )
        if tested := self._tested:
            names = [x for x in fit.reporting.life if x.startswith(("B", "reliability("))]
            header = ["level", *(x for name in names for x in (name, *limit_titles(fit.reporting)))]
            rows = [
                [
                    as_text(each.condition),
                    *(
                        x
                        for row in each.estimates(names).values()
                        for x in limit_cells(row, fit.reporting)
                    ),
                ]
                for each in tested
            ]
            found.append(
                Table("At the levels tested", header, rows, unit_caption(fit.time_unit).strip())
            )
        return found

    def _meanings(self, names: Sequence[str]) -> str:
        term = self.term
        texts = (
            _MEANINGS | {"noise_sd": "the spread between units"}
            if self.readings.destructive
            else _MEANINGS
        )
        if "limit" in term.law.parameters:
            texts = texts | {
                "rate": "how fast a typical unit nears its limit, for each unit of {u}"
            }
        u = "time" if term.setup.known.get("power") == 1 else "time^power"
        at_zero = " where every term is zero" * bool(term.predictor and not term.local)
        said = [
            f"{name} is {text.format(u=u + at_zero)}"
            for name, text in texts.items()
            if name in names
        ]
        said += ["a coefficient is the change in log life for each unit of its term"] * any(
            x in names for x in term.coefficients
        )
        transform = term.setup.threshold.transform
        scale = f" They are on the scale of the {transform}." * (transform != "none")
        return f"Here {'; '.join(said)}.{scale}" if said else ""

    def notes(self) -> list[str]:
        few = (
            not self.fit.how.bayesian
            and "unit_sd" in self.term.depends
            and len(self.readings.units) <= FEW_FAILURES
        )
        narrow = [
            f"With {FEW_FAILURES} units or fewer, the limits of maximum likelihood are too narrow. "
            "The default method's hold their level: leave out -m mle."
        ]
        return [
            *regression.extrapolations(self.fit),
            *narrow * few,
            *wandering(self.fit),
            *self._far_limit(),
        ]

    def _far_limit(self) -> list[str]:
        if "limit" not in self.fit.reporting.names or not self.fit.how.gives_posterior:
            return []
        return [
            "The paths have barely begun to level off, so their limit, and any life beyond the "
            "readings, rest partly on its prior."
        ] * bool(self.fit.quantile("limit", 0.975) > _FAR_LIMIT * self.term.setup.span)

    def against_data(self) -> list[Picture]:
        whose = "the mean at each condition" if self.readings.destructive else "each unit's own fit"
        caption = (
            f"Lines are {whose}, and are dotted beyond the readings. The shaded curve is the "
            "density of life, at the likeliest parameters."
        )
        if len(self.readings.units) > plots.MOST_UNITS and not self.readings.destructive:
            caption += f" {plots.MOST_UNITS} of the units are shown."
        return [Picture.of("Readings and paths", plots.paths, self.fit, WIDE, caption)]

    def pictures(self) -> list[Picture]:
        fit, found = self.fit, self.against_data()
        whose = (
            "all the readings at a condition" if "unit_sd" not in self.term.depends else "each unit"
        )
        for column in list(self.term.covariates.numeric)[:_MOST_STRESSES]:
            found.append(
                Picture(
                    f"Rate against {column}",
                    lambda f, column=column: plots.rate_stress(fit, f.subplots(), column),
                    (8, 4.5),
                    f"A point is the rate of {whose}. If the formula holds, they "
                    "scatter evenly about the line.",
                )
            )
        caption = (
            "If the model holds, the orange mean stays near zero, 19 points in 20 lie in the grey, "
            "and the points on normal paper follow their lines."
        )
        return [
            *found,
            Picture("Residuals", lambda f: plots.path_residuals(fit, f), (10, 3.4), caption),
        ]

    def model_record(self) -> Record:
        term, threshold = self.term, self.term.setup.threshold
        model: Record = {"model": term.law.name, "transform": threshold.transform}
        model |= {
            "threshold": threshold.value,
            "direction": "rising" if threshold.rising else "falling",
        }
        model |= {
            "known": dict(term.setup.known),
            "formula": [term.said.formula.text] if term.said.formula else [],
        }
        return super().model_record() | model | readings_record(self.readings)

    def record(self) -> Record:
        fit, bend = self.fit, self.fit.posterior.remembered(find_path_bend)
        record: Record = {"checked_by": fit.checked_by or None, "bend": bend and asdict(bend)}
        record |= {
            "last_time": self.readings.oldest,
            "crossed": self._crossed,
            BEYOND: self.beyond_at_start,
        }
        record |= {"beyond_readings": self.reach(fit)} | never_record(fit)
        record["conditions"] = [
            each | {"beyond_readings": self.reach(there)}
            for each, there in zip(conditions_record(fit), fit.conditions, strict=True)
        ]
        tested = [
            {"values": x.condition, "estimates": numbers_of_rows(x.estimates())}
            for x in self._tested
        ]
        return record | ({"tested": tested} if tested else {})
