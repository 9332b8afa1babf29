"""The options that several commands take, in groups."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from . import help as h

if TYPE_CHECKING:
    from ..likelihoods import Sample
    from ..likelihoods.plans import Plan
    from ..reports.core.document import Report


def option(text: str, *names: str, metavar: str | None = None, topic: str | None = None) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, show_default=False, rich_help_panel=topic
    )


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
_METHODS = "auto, nuts, metropolis, mh, importance, quadrature, exact, lindley or mle."
Method = Annotated[str, typer.Option("--method", "-m", help=_METHODS, metavar="NAME")]
Use = Annotated[
    list[str] | None,
    option("Conditions of use, as in 'celsius=10,volts=5'. Repeatable.", metavar="NAME=VALUE,..."),
]
Level = Annotated[float, typer.Option(help="The probability within an interval.")]
Interval = Annotated[
    str | None,
    option(
        "equal-tailed or hpd, which is the default only for compare and the papers; for mle, "
        "likelihood (default), log-wald or wald.",
        metavar="KIND",
    ),
]
Bound = Annotated[
    str | None, option("Give this one-sided limit, at --level.", metavar="lower|upper")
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
        "Write the estimates as CSV or LaTeX.", "--table", metavar="FILE.csv|.tex", topic=h.OUTPUT
    ),
]
Compare = Annotated[
    bool, option("Run every method on the PyMC model and judge their agreement.", "--compare")
]


def refusal(message: str) -> Exception:
    from ..support.errors import LifeBayesError

    return LifeBayesError(message)


def assignments(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """NAME=VALUE texts as a mapping. The values stay text, for the library to parse."""
    found: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals and value):
            raise refusal(f"{flag} takes NAME=VALUE, not {text!r}.")
        if name in found:
            raise refusal(f"{flag} gives {name} twice.")
        found[name] = value
    return found


def check_outputs(inputs: list[str], **outputs: str | None) -> None:
    """Refuse at once a path that cannot be written, is an input, or does not suit its option."""
    from ..support.output import CSV, HTML, LATEX, NETCDF, check_output

    suffixes = {"report": HTML, "save": NETCDF, "table": CSV + LATEX, "out": CSV}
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
    prior: Annotated[
        list[str] | None,
        option(
            "A prior, as in 'shape=between(1.5,3)' or 'B10=between(1000,20000)'. Repeatable.",
            metavar="NAME=PRIOR",
        ),
    ] = None
    fix: Annotated[list[str] | None, option("A known value. Repeatable.", metavar="NAME=VALUE")] = (
        None
    )

    def arguments(self) -> dict[str, Any]:
        return {"priors": assignments(self.prior, "--prior"), "fix": assignments(self.fix, "--fix")}


@dataclass
class Covariates:
    topic: ClassVar[str] = h.CONDITIONS
    formula: Annotated[
        list[str] | None,
        option(
            "How log life depends on columns, as in 'arrhenius(celsius) + log(volts)' or "
            "'(1|lot)'. Repeat it for another parameter, as in 'shape ~ log(volts)'.",
            metavar="TERMS",
        ),
    ] = None
    use: Use = None
    profile: Annotated[
        str | None,
        option("For step stress: a table of start, end and the stresses.", metavar="FILE"),
    ] = None
    modes: Annotated[
        bool,
        option("A life for each mode of failure in the mode column.", "--modes", topic=h.MODES),
    ] = False
    mode_family: Annotated[
        list[str] | None,
        option(
            "For --modes: another family for one mode. Repeatable.",
            metavar="MODE=FAMILY",
            topic=h.MODES,
        ),
    ] = None

    def arguments(self) -> dict[str, Any]:
        modes = assignments(self.mode_family, "--mode-family") or self.modes
        return {"formula": self.formula, "use": self.use, "profile": self.steps, "modes": modes}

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
            help="squared, absolute, entropy:C or linex:C.",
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
class Quantities:
    topic: ClassVar[str] = h.SUMMARY
    at: Annotated[
        list[float] | None,
        option("Show the reliability and hazard at this time. Repeatable.", metavar="TIME"),
    ] = None
    b_life: Annotated[
        list[float] | None,
        option(
            "Show the time by which this percentage fail (default 10). Repeatable.",
            metavar="PERCENT",
        ),
    ] = None

    def arguments(self) -> dict[str, Any]:
        return {"at": self.at or (), "b_lives": self.b_life or (10,)}


@dataclass
class Sampler:
    topic: ClassVar[str] = h.SAMPLER
    seed: Seed = None
    draws: Annotated[
        int | None, option("Draws per chain. By default, enough for 1,000 effective ones.")
    ] = None
    tune: Annotated[int | None, option("Draws per chain to discard first.")] = None
    chains: Annotated[int | None, option("The number of chains.")] = None
    proposal: Annotated[
        str | None,
        option("For mh, paper or log; for importance, adaptive or paper.", metavar="NAME"),
    ] = None


@dataclass
class Workers:
    topic: ClassVar[str] = h.WORKERS
    workers: Annotated[
        int | None, option("The number of processes; by default one per core, for long work.")
    ] = None
    dask: Annotated[
        str | None,
        option(
            "Run on a Dask scheduler at this address, or on a local cluster.",
            metavar="ADDRESS|local",
        ),
    ] = None


@dataclass
class Reader:
    topic: ClassVar[str] = h.READING
    time_column: Annotated[
        str | None,
        option("The column of times, by header or number.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    status_column: Annotated[
        str | None,
        option("The column that says whether a unit failed.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    count_column: Annotated[
        str | None, option("The column of numbers of units.", metavar="COLUMN", topic=h.COLUMNS)
    ] = None
    removed_column: Annotated[
        str | None,
        option("The column of units removed at each time.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    lower_column: Annotated[
        str | None,
        option("The column of ages that units outlived.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    upper_column: Annotated[
        str | None,
        option("The column of ages by which they had failed.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    entry_column: Annotated[
        str | None,
        option("The column of ages at which observation began.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    truncated_above_column: Annotated[
        str | None,
        option(
            "The column of the last ages at which a failure would be seen.",
            metavar="COLUMN",
            topic=h.COLUMNS,
        ),
    ] = None
    censored_times_column: Annotated[
        str | None,
        option(
            "A list of survivors' times, beside the failures'.", metavar="COLUMN", topic=h.COLUMNS
        ),
    ] = None
    mode_column: Annotated[
        str | None,
        option("The column that says why a unit failed.", metavar="COLUMN", topic=h.COLUMNS),
    ] = None
    at_risk_column: Annotated[
        str | None,
        option(
            "The column of units at risk, inspected or shipped.", metavar="COLUMN", topic=h.COLUMNS
        ),
    ] = None
    failures_column: Annotated[
        str | None, option("The column of numbers of failures.", metavar="COLUMN", topic=h.COLUMNS)
    ] = None
    start_date_column: Annotated[
        str | None,
        option("The column of dates from which ages count.", metavar="COLUMN", topic=h.DATES),
    ] = None
    end_date_column: Annotated[
        str | None,
        option("The column of failure dates, blank if running.", metavar="COLUMN", topic=h.DATES),
    ] = None
    as_of: Annotated[
        str | None,
        option("The date to which running units are aged.", metavar="DATE", topic=h.DATES),
    ] = None
    time_unit: Annotated[
        str | None, option("The unit of time; for dates, days by default.", metavar="UNIT")
    ] = None
    date_format: Annotated[
        str | None,
        option(
            "dmy, mdy, ymd, %d/%m/%Y, excel, or 'days since DATE'.", metavar="FORMAT", topic=h.DATES
        ),
    ] = None
    inspections: Annotated[
        bool, option("Failures happened since the time listed before.", "--inspections")
    ] = False
    warranty: Annotated[
        str | None,
        option(
            "No failure after this age was recorded, or is forecast. none: zeros are real.",
            metavar="AGE|none",
        ),
    ] = None
    returns_at: Annotated[
        str | None,
        option("In a Nevada table, when in its period a return came.", metavar="within|end"),
    ] = None
    shipped_at: Annotated[
        str | None,
        option(
            "In a Nevada table, when in its own period a shipment began.", metavar="middle|start"
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option("Keep some rows, as in 'kv=34' or 'kv<300'. Repeatable.", metavar="CONDITION"),
    ] = None
    failed_value: Annotated[
        list[str] | None,
        option("A code that means failed. Repeatable.", metavar="CODE", topic=h.STATUS),
    ] = None
    censored_value: Annotated[
        list[str] | None,
        option("A code that means still running. Repeatable.", metavar="CODE", topic=h.STATUS),
    ] = None
    left_value: Annotated[
        list[str] | None,
        option("A code that means failed at some earlier age.", metavar="CODE", topic=h.STATUS),
    ] = None
    censor_at: Annotated[
        list[str] | None,
        option(
            "Units that reached this were still running. Repeatable. none: they failed.",
            metavar="AGE|DATE|none",
            topic=h.STATUS,
        ),
    ] = None
    ignore_column: Annotated[
        list[str] | None, option("A column to leave out, or '*'. Repeatable.", metavar="COLUMN")
    ] = None
    decimal: Annotated[str | None, option("The decimal mark: . or ,", metavar="MARK")] = None
    layout: Annotated[
        str | None,
        option(
            "columns, rows, list, groups, life-table, inspected-once or nevada.", metavar="KIND"
        ),
    ] = None
    sheet: Annotated[str | None, option("The sheet of a workbook.", metavar="NAME")] = None
    encoding: Annotated[str | None, option("The encoding of a text file.", metavar="NAME")] = None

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
        from ..support.errors import LifeBayesWarning

        given = {key: x for key, x in vars(self).items() if x}
        used = {
            key: given.pop(key)
            for key in ("where", "inspections", "time_unit", "warranty")
            if key in given
        }
        ignore = given.pop("ignore_column", ())
        for key in given:
            message = f"--{key.replace('_', '-')} does not apply to the bundled data set {name}."
            warnings.warn(message, LifeBayesWarning, stacklevel=2)
        return datasets.load(name, ignore=ignore, covariates=covariates, **used)


@dataclass
class PlanOptions:
    topic: ClassVar[str] = h.PLAN
    plan: Annotated[
        str | None,
        option(
            "complete, type-i, type-ii, progressive, hybrid-i, hybrid-ii, generalized-hybrid, "
            "adaptive or inspections.",
            metavar="KIND",
        ),
    ] = None
    units: Annotated[int | None, option("The units put on test.")] = None
    failures: Annotated[int | None, option("The failures planned.")] = None
    removals: Annotated[
        str | None,
        option(
            "The removals planned, as in 3,0*10,2; or binomial if they were random.", metavar="LIST"
        ),
    ] = None
    deadline: Annotated[
        list[float] | None,
        option(
            "The plan's deadline; twice for generalized-hybrid, and once for each inspection.",
            metavar="TIME",
        ),
    ] = None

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
        )

    def apply(self, sample: "Sample") -> "Sample":
        """Failure times alone are completed by the plan; a full record is checked against it."""
        from ..likelihoods import plans

        if self.removals == "binomial" and self.plan is None and not self.deadline:
            return plans.BinomialRemovals(
                self.units or sample.units, self.failures or sample.failures
            ).validate(sample)
        if self.removals == "binomial":
            raise refusal(
                "--removals binomial is for a progressive Type-II test: leave out --plan and "
                "--deadline."
            )
        if (
            self.plan is None
            and self.failures is None
            and not self.deadline
            and self.removals in (None, "fixed")
        ):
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
