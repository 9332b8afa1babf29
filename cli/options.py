"""The options that several commands take, in groups."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from . import help as h

if TYPE_CHECKING:
    from ..likelihoods import Sample
    from ..likelihoods.plans import Plan
    from ..reports.core.document import Report


def option(
    text: str, *names: str, metavar: str | None = None, topic: str | None = None, default: Any = ...
) -> Any:
    """For an annotation; or with a `default`, to stand as a parameter's value."""
    return typer.Option(
        default, *names, help=text, metavar=metavar, show_default=False, rich_help_panel=topic
    )


optional, flag = partial(option, default=None), partial(option, default=False)


def column(text: str, topic: str = h.COLUMNS) -> Any:
    return optional(text, metavar="COLUMN", topic=topic)


def argument(text: str, metavar: str) -> Any:
    return typer.Argument(help=text, metavar=metavar, show_default=False)


def _unless_default(context: typer.Context, parameter: typer.CallbackParam, text: str) -> str:
    source = context.get_parameter_source(parameter.name or "")
    return "" if source and source.name == "DEFAULT" else text or " "


Data = Annotated[
    str, argument("A file, - for standard input, or a bundled data set's name.", "DATA")
]
FamilyName = Annotated[
    str,
    option(
        "The lifetime family, or one such as 'limited(weibull)'; `lifebayes families` lists them.",
        "--family",
        "-f",
        metavar="NAME",
    ),
]
OpenFamily = Annotated[
    str | None,
    option(
        "The lifetime family, or one such as 'limited(weibull)'; `lifebayes families` lists them. "
        "By default the Weibull, unless the data reject it.",
        "--family",
        "-f",
        metavar="NAME",
    ),
]
_METHODS = (
    "auto, nuts, metropolis, mh, importance, quadrature, exact, lindley, tierney-kadane, mle, "
    "mps, or rank regression: rrx or rry."
)
_LOSSES = "squared, absolute, zero-one, precautionary, entropy:C or linex:C."
Method = Annotated[str, typer.Option("--method", "-m", help=_METHODS, metavar="NAME")]
Use = Annotated[
    list[str] | None,
    option("Conditions of use, as in 'celsius=10,volts=5'. Repeatable.", metavar="NAME=VALUE,..."),
]
Duty = Annotated[
    str | None,
    option(
        "A duty cycle: a table of conditions of use, with the share of time at each.",
        metavar="FILE",
    ),
]
Level = Annotated[float, typer.Option(help="The probability within an interval.")]
Interval = Annotated[
    str | None,
    option(
        "equal-tailed or hpd, which is the default only for compare and the papers; for mle and "
        "mps, likelihood (default), log-wald or wald; for any point estimator, "
        "bootstrap-percentile or bootstrap-t; for an exponential, chi-square, with MTBF and FIT.",
        metavar="KIND",
    ),
]
Bound = Annotated[
    str | None,
    option(
        "Give this one-sided limit, at --level. safe is each quantity's cautious side.",
        metavar="lower|upper|safe",
    ),
]
Seed = Annotated[int | None, option("Makes the run repeatable.")]
ReportPath = Annotated[
    str | None,
    option("Write a self-contained report.", "--report", metavar="FILE.html", topic=h.OUTPUT),
]
SavePath = Annotated[
    str | None,
    option(
        "Save the fit, for `show`, lifebayes.load and ArviZ.",
        "--save",
        metavar="FILE.nc",
        topic=h.OUTPUT,
    ),
]
TablePath = Annotated[
    str | None,
    option(
        "Write the numbers as CSV, xlsx or LaTeX.",
        "--table",
        metavar="FILE.csv|.xlsx|.tex",
        topic=h.OUTPUT,
    ),
]
Compare = Annotated[
    bool, option("Run every method on the PyMC model and judge their agreement.", "--compare")
]
Methods = Annotated[
    list[str] | None,
    option(
        "Run only these methods, and the reference. Repeatable.", "--method", "-m", metavar="NAME"
    ),
]
Plain = Annotated[
    bool, option("Also run PyMC's NUTS and Metropolis on the model just as it is built.", "--plain")
]
Criterion = Annotated[
    str | None, option("aic (default), bic, log-likelihood or loo.", metavar="CRITERION")
]
Loo = Annotated[bool, option("Add PSIS-LOO, and order by it.", "--loo")]
PlugIn = Annotated[bool, option("Take the maximum likelihood estimates as the truth.", "--plug-in")]
TimeUnit = Annotated[
    str | None, option("The unit of time; for dates, days by default.", metavar="UNIT")
]
DateFormat = Annotated[
    str | None,
    option(
        "dmy, mdy, ymd, %d/%m/%Y, excel, or 'days since DATE'.", metavar="FORMAT", topic=h.DATES
    ),
]
Decimal = Annotated[str | None, option("The decimal mark: . or ,", metavar="MARK")]
Sheet = Annotated[str | None, option("The sheet of a workbook.", metavar="NAME")]
Encoding = Annotated[str | None, option("The encoding of a text file.", metavar="NAME")]


def refusal(message: str) -> Exception:
    from ..support.errors import LifeBayesError

    return LifeBayesError(message)


def assignments(texts: list[str] | None, given: str) -> dict[str, Any]:
    """NAME=VALUE texts as a mapping. The values stay text, for the library to parse."""
    found: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals and value):
            raise refusal(f"{given} takes NAME=VALUE, not {text!r}.")
        if name in found:
            raise refusal(f"{given} gives {name} twice.")
        found[name] = value
    return found


def check_outputs(inputs: list[str], **outputs: str | None) -> None:
    """Refuse at once a path that cannot be written, is an input, or does not suit its option."""
    from ..support.output import CSV, HTML, LATEX, NETCDF, XLSX, check_output

    suffixes = {"report": HTML, "save": NETCDF, "table": CSV + XLSX + LATEX, "out": CSV}
    suffixes["by_loss"] = CSV + LATEX
    for option, path in outputs.items():
        if path is not None:
            check_output(path, suffixes[option], inputs)


def written(report: "Report", path: str | None) -> "Report":
    if path is not None:
        report.to_html(path)
    return report


@dataclass
class Model:
    topic: ClassVar[str] = h.MODEL
    prior: list[str] | None = optional(
        "A prior, as in 'shape=between(1.5,3)' or 'B10=between(1000,20000)'. Repeatable.",
        metavar="NAME=PRIOR",
    )
    fix: list[str] | None = optional("A known value. Repeatable.", metavar="NAME=VALUE")

    def arguments(self) -> dict[str, Any]:
        return {"priors": assignments(self.prior, "--prior"), "fix": assignments(self.fix, "--fix")}


@dataclass
class Covariates:
    topic: ClassVar[str] = h.CONDITIONS
    formula: list[str] | None = optional(
        "How log life depends on columns, as in 'arrhenius(celsius) + log(volts)' or "
        "'(1|lot)'. Repeat it for another parameter, as in 'shape ~ log(volts)'.",
        metavar="TERMS",
    )
    use: Use = None
    duty: Duty = None
    profile: str | None = optional(
        "For step stress: a table of start, end and the stresses.", metavar="FILE"
    )
    modes: bool = flag(
        "A life for each mode of failure in the mode column.", "--modes", topic=h.MODES
    )
    mode_family: list[str] | None = optional(
        "For --modes: another family for one mode. Repeatable.",
        metavar="MODE=FAMILY",
        topic=h.MODES,
    )

    def arguments(self) -> dict[str, Any]:
        modes = assignments(self.mode_family, "--mode-family") or self.modes
        found = {"formula": self.formula, "use": self.use, "duty": self.duty}
        return found | {"profile": self.steps, "modes": modes}

    @cached_property
    def steps(self) -> Any:
        from ..models.regression.step_stress import Steps

        return None if self.profile is None else Steps.of(self.profile)

    def columns(self) -> list[str]:
        """Those that the data must have."""
        from ..models.regression.formula import columns_of

        named = columns_of(self.formula)
        return [name for name in named if not (self.steps and self.steps.has(name))]


@dataclass
class Summary:
    topic: ClassVar[str] = h.SUMMARY
    loss: Annotated[
        str,
        typer.Option(
            "--loss",
            help=_LOSSES,
            metavar="LOSS",
            callback=_unless_default,
        ),
    ] = "squared"
    interval: Interval = None
    level: Level = 0.95
    bound: Bound = None

    def arguments(self) -> dict[str, Any]:
        """A loss is passed on only if the user chose it."""
        return {key: x for key, x in vars(self).items() if key != "loss" or x}


@dataclass
class Summaries:
    topic: ClassVar[str] = h.SUMMARY
    loss: list[str] | None = optional(f"{_LOSSES} Repeatable.", "--loss", metavar="LOSS")
    interval: list[str] | None = optional(
        "hpd (default) or equal-tailed; for mle and mps, likelihood (default), log-wald or wald; "
        "for any point estimator, bootstrap-percentile or bootstrap-t. Repeatable.",
        metavar="KIND",
    )
    level: Level = 0.95
    bound: Bound = None

    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"loss": names(self.loss), "interval": names(self.interval)}


def names(texts: list[str] | None) -> list[str] | None:
    """Those of a repeatable option, each of which may be a list with commas."""
    return [name.strip() for text in texts for name in text.split(",")] if texts else None


@dataclass
class Quantities:
    topic: ClassVar[str] = h.SUMMARY
    at: list[float] | None = optional(
        "Show the reliability and hazard at this time. Repeatable.", metavar="TIME"
    )
    b_life: list[float] | None = optional(
        "Show the time by which this percentage fail (default 10). Repeatable.", metavar="PERCENT"
    )

    def arguments(self) -> dict[str, Any]:
        return {"at": self.at or (), "b_lives": self.b_life or (10,)}


@dataclass
class Sampler:
    topic: ClassVar[str] = h.SAMPLER
    seed: Seed = None
    draws: int | None = optional(
        "Draws per chain, by default enough for 1,000 effective ones; or bootstrap resamples."
    )
    tune: int | None = optional("Draws per chain to discard first.")
    chains: int | None = optional("The number of chains.")
    proposal: str | None = optional(
        "For mh, paper or log; for importance, adaptive or paper.", metavar="NAME"
    )


@dataclass
class Workers:
    topic: ClassVar[str] = h.WORKERS
    workers: int | None = optional(
        "The number of processes; by default one per core, for long work."
    )
    dask: str | None = optional(
        "Run on a Dask scheduler at this address, or on a local cluster.", metavar="ADDRESS|local"
    )


@dataclass
class Reader:
    topic: ClassVar[str] = h.READING
    time_column: str | None = column("The column of times, by header or number.")
    status_column: str | None = column("The column that says whether a unit failed.")
    count_column: str | None = column("The column of numbers of units.")
    removed_column: str | None = column("The column of units removed at each time.")
    lower_column: str | None = column("The column of ages that units outlived.")
    upper_column: str | None = column("The column of ages by which they had failed.")
    entry_column: str | None = column("The column of ages at which observation began.")
    truncated_above_column: str | None = column(
        "The column of the last ages at which a failure would be seen."
    )
    censored_times_column: str | None = column("A list of survivors' times, beside the failures'.")
    mode_column: str | None = column("The column that says why a unit failed.")
    at_risk_column: str | None = column("The column of units at risk, inspected or shipped.")
    failures_column: str | None = column("The column of numbers of failures.")
    id_column: str | None = column("The column that names each unit.", h.READING)
    start_date_column: str | None = column("The column of dates from which ages count.", h.DATES)
    end_date_column: str | None = column("The column of failure dates, blank if running.", h.DATES)
    as_of: str | None = optional(
        "The date to which running units are aged.", metavar="DATE", topic=h.DATES
    )
    time_unit: TimeUnit = None
    date_format: DateFormat = None
    inspections: bool = flag("Failures happened since the time listed before.", "--inspections")
    warranty: str | None = optional(
        "No failure after this age was recorded, or is forecast. none: zeros are real.",
        metavar="AGE|none",
        topic=h.RETURNS,
    )
    returns_at: str | None = optional(
        "In a Nevada table, when in its period a return came.",
        metavar="within|end",
        topic=h.RETURNS,
    )
    shipped_at: str | None = optional(
        "In a Nevada table, when in its own period a shipment began.",
        metavar="middle|start",
        topic=h.RETURNS,
    )
    shipments: str | None = optional(
        "The units shipped in each period. DATA then lists claims, each with its two dates.",
        metavar="FILE",
        topic=h.RETURNS,
    )
    shipments_sheet: str | None = optional(
        "Its sheet, in a workbook.", metavar="NAME", topic=h.RETURNS
    )
    lag: str | None = optional(
        "The shares of a shipment that enter service 0, 1, 2 periods late, as in 0.6,0.3,0.1.",
        metavar="SHARES",
        topic=h.RETURNS,
    )
    where: list[str] | None = optional(
        "Keep some rows, as in 'kv=34' or 'kv<300'. Repeatable.", metavar="CONDITION"
    )
    failed_value: list[str] | None = optional(
        "A code that means failed. Repeatable.", metavar="CODE", topic=h.STATUS
    )
    censored_value: list[str] | None = optional(
        "A code that means still running. Repeatable.", metavar="CODE", topic=h.STATUS
    )
    left_value: list[str] | None = optional(
        "A code that means failed at some earlier age.", metavar="CODE", topic=h.STATUS
    )
    censor_at: list[str] | None = optional(
        "Units that reached this were still running. Repeatable. none: they failed.",
        metavar="AGE|DATE|none",
        topic=h.STATUS,
    )
    ignore_column: list[str] | None = optional(
        "A column to leave out, or '*'. Repeatable.", metavar="COLUMN"
    )
    decimal: Decimal = None
    layout: str | None = optional(
        "columns, rows, list, groups, life-table, inspected-once or nevada.", metavar="KIND"
    )
    sheet: Sheet = None
    encoding: Encoding = None

    def read(self, data: str, covariates: Iterable[str] = (), modes: bool = False) -> "Sample":
        """A file is preferred to a bundled data set of the same name."""
        from .. import datasets
        from ..support.errors import unknown

        if data != "-" and not os.path.exists(os.path.expanduser(data)):
            if data in datasets.names():
                return self._bundled(data, covariates)
            if not set(data) & set("./\\"):
                raise refusal(
                    f"No such file: {data}. {unknown('data set', data, datasets.names())}"
                )
        return datasets.read(
            data,
            covariates=covariates,
            modes=modes,
            **{name.removesuffix("_column"): x for name, x in vars(self).items()},
        )

    def _bundled(self, name: str, covariates: Iterable[str]) -> "Sample":
        from .. import datasets
        from ..datasets.bundled import kind_of
        from ..models.life.likelihood import require_sample
        from ..support.errors import LifeBayesWarning

        given = {key: x for key, x in vars(self).items() if x}
        used = {
            key: given.pop(key)
            for key in ("where", "inspections", "time_unit", "warranty")
            if key in given
        }
        ignore = given.pop("ignore_column", ())
        if kind_of(name):
            require_sample(datasets.load(name))
        for key in given:
            message = f"--{key.replace('_', '-')} does not apply to the bundled data set {name}."
            warnings.warn(message, LifeBayesWarning, stacklevel=2)
        return datasets.load(name, ignore=ignore, covariates=covariates, **used)


@dataclass
class PlanOptions:
    topic: ClassVar[str] = h.PLAN
    plan: str | None = optional(
        "complete, type-i, type-ii, progressive, first-failure, hybrid-i, hybrid-ii, "
        "generalized-hybrid, unified-hybrid, adaptive or inspections.",
        metavar="KIND",
    )
    units: int | None = optional("The units put on test.")
    failures: int | None = optional("The failures planned.")
    removals: str | None = optional(
        "The removals planned, as in 3,0*10,2; or binomial if they were random.", metavar="LIST"
    )
    deadline: list[float] | None = optional(
        "The plan's deadline; twice for generalized-hybrid and unified-hybrid, and once for each "
        "inspection.",
        metavar="TIME",
    )
    group_size: int | None = optional("For first-failure: the units in a group.")
    min_failures: int | None = optional("For unified-hybrid: the fewest failures it may end with.")

    @property
    def binomial(self) -> str | None:
        """The `removals` argument of a model."""
        return self.removals if self.removals in ("binomial", "fixed") else None

    def make(self, units: int | None = None, probability: float | None = None) -> "Plan":
        from ..likelihoods.plans import make_plan

        return make_plan(
            "binomial" if self.removals == "binomial" else self.plan,
            units=units if self.units is None else self.units,
            failures=self.failures,
            removals=None if self.binomial else self.removals,
            removal_probability=probability,
            deadlines=self.deadline or (),
            group_size=self.group_size,
            min_failures=self.min_failures,
        )

    def apply(self, sample: "Sample") -> "Sample":
        """Failure times alone are completed by the plan; a full record is checked against it."""
        from ..likelihoods import plans

        named = bool(self.deadline) or {self.plan, self.group_size, self.min_failures} != {None}
        if self.removals == "binomial" and not named:
            return plans.BinomialRemovals(
                self.units or sample.units, self.failures or sample.failures
            ).validate(sample)
        if self.removals == "binomial":
            raise refusal(
                "--removals binomial is for a progressive Type-II test: leave out --plan and "
                "--deadline."
            )
        if not named and self.failures is None and self.removals in (None, "fixed"):
            if self.units not in (None, sample.units):
                raise refusal(
                    f"The removals do not add up: the data have {sample.describe()}, but --units "
                    f"is {self.units}. If the rest were still running, say how the test ended "
                    "with --plan."
                )
            return sample
        plan = self.make(None if sample.all_exact else sample.units)
        if not sample.all_exact:
            return plan.validate(sample)
        if sample.columns and any(
            c.part == "covariate" for c in getattr(sample.reading, "columns", ())
        ):
            raise refusal(
                "A plan completes one test's failure times, so it does not go with --formula or "
                "--by. List the censored units in the file."
            )
        recorded = plan.record(sample.ordered_failures())
        return recorded.named(sample.name, sample.source).read_as(sample.reading)
