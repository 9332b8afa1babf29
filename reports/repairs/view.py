"""What reports and JSON say of a fit of repairs."""

from dataclasses import asdict, replace
from functools import cached_property

from ...diagnostics.repairs.direction import BETTER, STEADY, UNCLEAR, Direction, direction
from ...diagnostics.repairs.look import MOST_GROUPS, Look, counts_of, look
from ...diagnostics.repairs.own_rates import OwnRate, own_rates
from ...estimators.repairs import repairs_of, residuals_of
from ...estimators.results.result import Fit
from ...likelihoods.repairs.log import RepairLog
from ...likelihoods.repairs.process import KIJIMA_1
from ...likelihoods.repairs.rates import POWER_LAW
from ...models.core.archive import Record
from ...models.regression.conditions import as_text
from ...models.repairs import quantities
from ...models.repairs.pooling import PooledRepairs
from ...models.repairs.residuals import ResidualTest
from ...support.words import listing
from ..core.document import Picture, Table, show
from ..core.style import WIDE
from ..core.units import in_unit
from ..core.wording import age, chance, exactly, rounded
from ..fits import facts, headline
from ..fits.estimates import calm, estimates_table
from ..fits.records import numbers_of_rows
from ..fits.views import Part, View
from ..plots import repairs as plots
from . import parts

_MOST_PRINTED, _MOST_LISTED = 10, 500
_SURELY_WORSE = 0.95


class RepairView(View):
    def __init__(self, fit: Fit) -> None:
        super().__init__(fit)
        self.term = repairs_of(fit.posterior)
        self.log = self.term.log

    @cached_property
    def look(self) -> Look:
        """By the formula's one category, if it has such."""
        term, level = self.term, self.fit.reporting.level
        known = term.covariates
        by = known.needed[0] if known and len(known.needed) == 1 else ""
        few = known is not None and 1 < len(known.levels.get(by, ())) <= MOST_GROUPS
        return look(self.log, by if few else None, level=level)

    @cached_property
    def direction(self) -> Direction:
        return direction(self.fit)

    @cached_property
    def own_rates(self) -> dict[str, OwnRate]:
        pooled = isinstance(self.term, PooledRepairs) and self.fit.how.quantiles
        return own_rates(self.fit) if pooled else {}

    def facts(self) -> dict[str, str]:
        formula = facts.formula_facts([self.term.formula.text] if self.term.formula else [])
        model = {"Model": self.fit.family} | formula
        return parts.data_facts(self.log) | model | facts.fit_priors(self.fit)

    def headline(self) -> str:
        return " ".join(filter(None, [self.trend(), self._now(), self._of_q()]))

    def trend(self) -> str:
        found, log = self.direction, self.log
        if found.rate_ratio is None:
            return parts.by_a_test(log, found)
        kind, who, sure = found.likely or found.kind, parts.subject(log), ""
        if (rising := found.probability) is not None:
            sure = f" (probability {chance(1 - rising if kind == BETTER else rising)})"
        lead = {
            UNCLEAR: f"It is unclear whether {who} getting worse{sure}.",
            STEADY: f"{who.capitalize()} getting neither worse nor better.",
        }.get(kind, f"{who.capitalize()} {'probably ' * bool(found.likely)}getting {kind}{sure}.")
        middle, low, high = (f"{x:.2f}" if 0.1 < x < 100 else rounded(x) for x in found.rate_ratio)
        span = "Each doubling of age multiplies the rate of repairs"
        if not self.term.process.is_weibull:
            half = age(rounded(log.oldest / 2), log.time_unit)
            span = f"From {half} to twice that, the rate of repairs is multiplied"
        return f"{lead} {span} by {middle} (95% interval: {low} to {high})."

    def _now(self) -> str:
        """The first MTBF of the summary."""
        fit, unit = self.fit, self.log.time_unit
        name = next((name for name in fit.reporting.names if name.startswith("mtbf(")), "")
        if not (match := quantities.TIMED.fullmatch(name)):
            return ""
        now = abs(float(match[2]) / self.log.oldest - 1) < 1e-5 and not self.log.systems[1:]
        when = f"{'Now, at' if now else 'At'} {age(float(match[2]), unit)}"
        whose = "a typical system's" if fit.posterior.latent and not fit.is_latent(name) else "the"
        where = f" for {match[3]}".replace("{}", "{ }") if match[3] else ""
        claim = f"{when}, {whose} MTBF{where} is {{}}{f' {unit}' if unit else ''}"
        return headline.sentence(fit, fit.estimates()[name], claim, is_time=True)

    def _of_q(self) -> str:
        fit, process = self.fit, self.term.process
        if not process.has_q or process.q not in fit.reporting.names:
            return ""
        what = (
            "the age gained since the last one"
            if process.repair == KIJIMA_1
            else "a system's virtual age"
        )
        return headline.sentence(fit, fit.estimates()[process.q], f"A repair leaves {{}} of {what}")

    def meaning(self) -> str:
        if not (rates := self.own_rates) or not isinstance(self.term, PooledRepairs):
            return ""
        bad = [name for name, own in rates.items() if own.chance_worse >= _SURELY_WORSE]
        if not bad:
            return f"No {self.term.group} is surely worse than a typical one."
        first, own = bad[0], rates[bad[0]]
        how = "needs repairs {} times as often" if own.rate_ratio else "ages {} times as fast"
        named = listing(bad if len(bad) <= 5 else [*bad[:4], f"{len(bad) - 4:,} more"])
        factor = f"{(own.rate_ratio or own.pace)[0]:.1f}"
        return (
            f"Worse than a typical {self.term.group}, each with a probability of "
            f"{exactly(_SURELY_WORSE)} or more: {named}. {first} {how.format(factor)}."
        )

    def tables(self, whole: bool) -> list[Table]:
        table = estimates_table(self.fit)
        simulated = not self.term.process.is_rate and self.fit.reporting.life
        more = " repairs and mtbf are simulated, and their limits equal-tailed." * bool(simulated)
        table = replace(table, caption=table.caption + more)
        return [calm(table), *self._worst(whole), *parts.trend_table(self.look)]

    def _worst(self, whole: bool) -> list[Table]:
        if not (rates := self.own_rates) or not isinstance(self.term, PooledRepairs):
            return []
        unit, is_rate = self.log.time_unit, self.term.process.is_rate
        rows = [
            [
                name,
                x.repairs,
                show(x.age, 4),
                *(show(y, 3) for y in x.rate_ratio or x.pace),
                chance(x.chance_worse),
            ]
            + ([show(x.mtbf[0], 3)] if x.mtbf else [])
            for name, x in list(rates.items())[: _MOST_LISTED if whole else _MOST_PRINTED]
        ]
        header = [
            self.term.group,
            "repairs",
            in_unit("age", unit),
            "rate ratio" if is_rate else "pace",
            "lower",
            "upper",
            "worse",
            *["MTBF now"] * is_rate,
        ]
        what = "Its rate at its own age" if is_rate else "How fast it ages"
        caption = f"{what}, over a typical one's; and the probability that this exceeds 1."
        title = (
            f"The worst {len(rows):,} of {len(rates):,}"
            if len(rows) < len(rates)
            else "The worst first"
        )
        return [Table(title, header, rows, caption)]

    def notes(self) -> list[str]:
        known = self.term.covariates
        found = [
            f"{x.column}={x.value:g} lies outside the systems' range, {x.tested[0]:g} to "
            f"{x.tested[1]:g}."
            for condition in self.term.uses
            for x in (known.beyond(condition) if known else ())
            if not x.tested[0] <= x.value <= x.tested[1]
        ]
        ages = [
            float(x[2])
            for name in self.fit.reporting.life
            if (x := quantities.TIMED.fullmatch(name))
        ]
        return found + beyond(self.fit, max(ages, default=0))

    def against_data(self) -> list[Picture]:
        if not self.log.total:
            return []
        caption = parts.mcf_caption(self.log)
        if self.fit.posterior.latent or not self.term.process.is_rate:
            caption += " The model's curve is what it expected of each system, given its past."
        return [Picture.of("Mean cumulative repairs", plots.mcf, self.fit, WIDE, caption)]

    def pictures(self) -> list[Picture]:
        fit, term, found = self.fit, self.term, self.against_data()
        if (
            term.process.family is POWER_LAW
            and term.process.is_rate
            and self.log.total
            and not (term.formula or self.log.windows.start.any())
        ):
            caption = "A rising line is growth. Its slope, 1 - shape, is Duane's growth rate."
            found.append(Picture.of("Duane plot", plots.duane, fit, (10, 4.2), caption))
        if rates := self.own_rates:
            size = 10, 1.2 + 0.17 * max(min(len(rates), plots.MOST_SYSTEMS), 4)
            found.append(
                Picture("Own rates", lambda f: plots.worst(fit, f.subplots(), rates), size)
            )
        if self.look.groups:
            found.append(Picture.of(f"By {self.look.by}", plots.mcf, self.look, WIDE))
        if self.log.total:
            caption = (
                "Time is measured in the repairs that the model expects. If it holds, both stay "
                "mostly within the grey, which is two standard errors wide on each side."
            )
            found.append(
                Picture("Residuals", lambda f: plots.repair_residuals(fit, f), (10, 3.6), caption)
            )
        return found + parts.log_pictures(self.look)

    def _tests(self) -> list[ResidualTest]:
        return residuals_of(self.fit.posterior).tests if self.log.total else []

    def checks(self) -> tuple[list[Part], list[str]]:
        rows = [[x.name, show(x.statistic, 4), show(x.p_value, 3)] for x in self._tests()]
        caption = "On the transformed time scale. A small p-value speaks against the model."
        return [Table("Goodness of fit", ["test", "statistic", "p-value"], rows, caption)] * bool(
            rows
        ), []

    def rows(self) -> list[Record]:
        own = [
            {"conditions": "", "group": name, "quantity": key, **x}
            for name, rate in self.own_rates.items()
            for key, x in rate.numbers().items()
            if isinstance(x, dict)
        ]
        return super().rows() + own

    def model_record(self) -> Record:
        term = self.term
        model: Record = {"family": term.process.family.name, "repair": term.process.repair}
        model["formula"] = [term.formula.text] if term.formula else []
        return super().model_record() | model | log_record(self.log)

    def record(self) -> Record:
        fit, term = self.fit, self.term
        record = self.look.numbers() | {"direction": asdict(self.direction)}
        record |= {"tests": list(map(asdict, self._tests())), "checked_by": fit.checked_by or None}
        rows = numbers_of_rows(fit.estimates())
        record["conditions"] = [
            {
                "values": x,
                "estimates": {n.removesuffix(at): y for n, y in rows.items() if n.endswith(at)},
            }
            for x in quantities.shown_conditions(term)
            if x and (at := f" at {as_text(x)}")
        ]
        if isinstance(term, PooledRepairs):
            record["each"] = {name: own.numbers() for name, own in self.own_rates.items()}
            record["pooled"] = {"column": term.group, "worst": list(self.own_rates)[:_MOST_PRINTED]}
        return record


def log_record(log: RepairLog) -> Record:
    return counts_of(log) | {
        "time_unit": log.time_unit,
        "reading": log.reading and log.reading.to_dict(),
    }


def beyond(fit: Fit, reach: float) -> list[str]:
    """A note, if an answer is for ages well past the log's."""
    log = repairs_of(fit.posterior).log
    if not reach > 1.5 * log.oldest:
        return []
    oldest, farthest = (age(rounded(x), log.time_unit) for x in (log.oldest, reach))
    return [
        f"The log reaches {oldest} and the answer {farthest}, so much of it rests on the model: "
        f"{fit.family}."
    ]
