"""A study's result, as a DataFrame, CSV, LaTeX, plots and a report."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..likelihoods.populations.expression import get_family
from ..reports.core.document import Picture, Report, Table, show
from ..reports.core.exports import csv_text
from ..reports.core.latex import latex_text
from ..reports.core.style import INK, colour, figure_or_new, finish, literal
from ..support.output import PathLike, make_folder, replacing, write_text
from .study_file import Study

if TYPE_CHECKING:
    import pandas as pd

FILES = ("results.csv", "results.tex", "results.png", "report.html")
_MOST_PLOTTED = 40
_BRACKETS = (
    "Monte Carlo standard errors are in brackets. Risk is the mean of the row's own loss. What "
    "does not depend on the loss stands once."
)


@dataclass(frozen=True, repr=False)
class StudyResult:
    """The result of `lifebayes.simulate`: a row per truth, plan, prior, method, quantity and loss.

    Each measure has its Monte Carlo standard error in NAME_se. It averages over the replicates
    that have a value; `no_estimate` and `no_interval` count the others. If they are more than 1%,
    the measure is None, and `reason` says so.

    Attributes:
        resumed: The share of the work that came from a checkpoint.
    """

    study: Study
    rows: list[dict[str, Any]]
    resumed: float = 0.0

    @property
    def warnings(self) -> list[str]:
        found = []
        for column, what in (
            ("no_estimate", "no estimate, or an infinite loss"),
            ("no_interval", "no interval"),
        ):
            worst: dict[str, int] = {}
            for row in self.rows:
                label = f"{row['quantity']} by {row['method']}"
                if column == "no_estimate" and len(self.study.losses) > 1:
                    label += f" under {row['loss']} loss"
                worst[label] = max(worst.get(label, 0), row[column] or 0)
            if listed := [f"{label} (up to {count:,})" for label, count in worst.items() if count]:
                found.append(
                    f"Some replicates have {what}: {', '.join(listed)}. They are left out of the "
                    "averages, which are blank where they are more than 1%."
                )
        used = [(each.method, each.sampling.proposal) for each in self.study.estimators]
        if ("importance", "paper") in used:
            found.append(
                "The paper's importance proposal is scored as it stands. Unless alpha is near 1 "
                "its weights collapse, and its estimates are not the posterior's: compare "
                "quadrature."
            )
        shaky = {
            f"{r['quantity']} by {r['method']}"
            for r in self.rows
            if (r["mse_se"] or 0) > 0.4 * (r["mse"] or math.inf)
        }
        return found + [
            f"A few replicates decide the MSE of {', '.join(sorted(shaky))}. It may be infinite."
        ] * bool(shaky)

    def summary(self) -> "pd.DataFrame":
        from ..support.frames import frame

        return frame(self.rows)

    def to_csv(self, path: PathLike | None = None) -> str:
        return self._written(csv_text(self.rows), path)

    def to_latex(self, path: PathLike | None = None) -> str:
        note = f"{self.study.replicates:,} replicates. {_BRACKETS}"
        return self._written(latex_text([replace(x, caption=note) for x in self.tables()]), path)

    def to_html(self, path: PathLike | None = None) -> str:
        return self.report().to_html(path)

    def save(self, folder: PathLike) -> None:
        """Write results.csv, results.tex, results.png and report.html."""
        table, latex, image, page = (make_folder(folder) / name for name in FILES)
        self.to_csv(table)
        self.to_latex(latex)
        with replacing(image, [self.study.source]) as file:
            file.write_bytes(self.picture().png())
        self.to_html(page)

    def tables(self) -> list[Table]:
        """One per truth and plan, with standard errors in brackets."""
        study, groups = self.study, {}
        for row in self.rows:
            groups.setdefault(f"{row['plan']}; {row['truth']}", []).append(row)
        labels = [
            "quantity",
            "method",
            *["prior"] * (len(study.cases[0].priors) > 1),
            *["loss"] * (len(study.losses) > 1),
        ]
        measures = ["bias", "mse", *["risk"] * (list(map(str, study.losses)) != ["squared"])]
        measures += ["length", "coverage"] * any(
            row["no_interval"] is not None for row in self.rows
        )
        counts = [
            name for name in ("no_estimate", "no_interval") if any(row[name] for row in self.rows)
        ]
        header = [
            name.replace("mse", "MSE").replace("_", " ") for name in labels + measures + counts
        ]
        return [
            Table(
                title,
                header,
                _cells(rows, labels, measures, counts),
                labels=len(labels),
                footnote=_why_blank(rows),
            )
            for title, rows in groups.items()
        ]

    def report(self) -> Report:
        study = self.study
        facts = {
            "Family": " and ".join(get_family(family).name for family in study.families),
            "Replicates": f"{study.replicates:,} per plan, seed {study.seed}",
            "Losses": ", ".join(map(str, study.losses)),
        }
        if study.interval:
            own = (f"; for {e.name}, {e.interval}" for e in study.estimators if e.interval)
            facts["Intervals"] = f"{100 * study.level:g}% {study.interval}{''.join(own)}"
        if study.fix:
            facts["Fixed"] = ", ".join(f"{name}={value:g}" for name, value in study.fix.items())
        for label in study.cases[0].priors:
            stated = (
                part
                for row in self.rows
                if row["prior"] == label
                for part in row["priors"].split("; ")
            )
            if text := "; ".join(dict.fromkeys(stated)):
                facts[f"Priors ({label})"] = text
        parts = [self.picture(), *self.tables()]
        return Report(
            f"Study: {study.name}",
            facts,
            parts,
            warnings=self.warnings,
            notes=[_BRACKETS],
            inputs=[study.source],
        )

    def picture(self) -> Picture:
        return Picture(
            "Results",
            self.plot,
            self._size(),
            f"Under the loss {self._plotted_loss}. Bars span two standard errors each way.",
        )

    def plot(self, figure: Any = None) -> Any:
        """Bias, risk and coverage under one loss, by plan and method."""
        figure, (cells, quantities, measures) = figure_or_new(figure, self._size()), self._axes()
        loss = self._plotted_loss
        rows = [r for r in self.rows if r["loss"] == loss and (r["plan"], r["truth"]) in cells]
        series = list(dict.fromkeys((row["method"], row["prior"]) for row in rows))
        grid = figure.subplots(len(quantities), len(measures), squeeze=False, sharey=True)
        handles = {}
        for axes, quantity in zip(grid, quantities, strict=True):
            for ax, measure in zip(axes, measures, strict=True):
                for k, (method, prior) in enumerate(series):
                    own = [
                        r
                        for r in rows
                        if (r["quantity"], r["method"], r["prior"]) == (quantity, method, prior)
                        and r[measure] is not None
                    ]
                    y = [
                        cells.index((r["plan"], r["truth"])) + 0.7 * ((k + 0.5) / len(series) - 0.5)
                        for r in own
                    ]
                    bars = [2 * (r[f"{measure}_se"] or 0) for r in own]
                    label = literal(
                        method + f", {prior}" * (prior not in ("none", "default", "given"))
                    )
                    handles[label] = ax.errorbar(
                        [r[measure] for r in own],
                        y,
                        xerr=bars,
                        fmt="os^"[k // 8 % 3],
                        markersize=3.5,
                        linewidth=0.9,
                        color=colour(k),
                    )
                if measure != "risk":
                    ax.axvline(
                        self.study.level * (measure == "coverage"),
                        color=INK,
                        linewidth=0.7,
                        linestyle=":",
                    )
                for edge in range(1, len(cells)):
                    ax.axhline(edge - 0.5, color="#e3e7eb", linewidth=0.6)
                ax.locator_params(axis="x", nbins=4)
                finish(ax, title=f"{measure} of {quantity}")
        names = [plan + f"\n{truth}" * (len(self.study.truths) > 1) for plan, truth in cells]
        grid[0, 0].set_yticks(
            range(len(cells)), [literal(n if len(n) < 60 else f"...{n[-56:]}") for n in names]
        )
        grid[0, 0].set_ylim(len(cells) - 0.5, -0.5)
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=4, frameon=False)
        return figure

    def __str__(self) -> str:
        return str(self.report())

    def __repr__(self) -> str:
        return f"<StudyResult {self.study.name}: {len(self.rows)} rows>"

    @property
    def _plotted_loss(self) -> str:
        """The first of those that have the most values."""
        scored = [row["loss"] for row in self.rows if row["risk"] is not None]
        return max(map(str, self.study.losses), key=scored.count)

    def _axes(self) -> tuple[list[tuple[str, str]], list[str], list[str]]:
        cells = list(dict.fromkeys((row["plan"], row["truth"]) for row in self.rows))[
            :_MOST_PLOTTED
        ]
        quantities = list(dict.fromkeys(row["quantity"] for row in self.rows))[:8]
        return (
            cells,
            quantities,
            ["bias", "risk", *["coverage"] * any(r["coverage"] is not None for r in self.rows)],
        )

    def _size(self) -> tuple[float, float]:
        cells, quantities, _ = self._axes()
        return 10, 0.9 + len(quantities) * (0.8 + 0.36 * len(cells))

    def _written(self, text: str, path: PathLike | None) -> str:
        if path is not None:
            write_text(path, text, [self.study.source])
        return text


def _cells(
    rows: list[dict[str, Any]], labels: list[str], measures: list[str], counts: list[str]
) -> list[list[Any]]:
    """By quantity. What an estimator's next loss leaves as it was is not shown again."""
    order, found, seen = [row["quantity"] for row in rows], [], {}
    for row in sorted(rows, key=lambda row: order.index(row["quantity"])):
        own = {name: _with_error(row[name], row[f"{name}_se"]) for name in measures}
        own |= {name: row[name] for name in counts}
        first = seen.setdefault((row["quantity"], row["method"], row["prior"]), row)
        names = {name: row[name] for name in labels}
        if first is not row:
            same = ["length", "coverage", "no_interval"]
            if (row["bias"], row["no_estimate"]) == (first["bias"], first["no_estimate"]):
                same += ["bias", "mse", "no_estimate"]
            own |= dict.fromkeys(own.keys() & same, "")
            names |= dict.fromkeys(names.keys() & {"method", "prior"}, "")
        if first is row or any(cell not in ("", "-") for cell in own.values()) or own["bias"]:
            found.append([*names.values(), *own.values()])
    return found


def _why_blank(rows: list[dict[str, Any]]) -> str:
    reasons = (
        f"{row['quantity']} by {row['method']}, {row['loss']} loss: {row['reason']}"
        for row in rows
        if row["reason"]
    )
    text = " ".join(dict.fromkeys(reasons))
    return text and f"A dash: more than 1% of the replicates have no value. {text}"


def _with_error(value: float | None, error: float | None) -> str:
    """The value to the place of its error's second digit."""
    if value is None or not error:
        return show(value, 4)
    places = 1 - math.floor(math.log10(error))
    if places < -6 or (places > 5 and abs(value) < 1e-3):
        digits = places + math.floor(math.log10(abs(value) or error))
        return f"{value:.{min(max(digits, 0), 8)}e} ({error:.1e})"
    shown = (f"{round(x, places):,.{min(max(places, 0), 8)}f}" for x in (value, error))
    return "{} ({})".format(*shown)
