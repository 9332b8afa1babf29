"""A paper's tables as we compute them, and the rule that judges a published value."""

import csv
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...reports.core.document import Picture, Report, Table, show
from ...reports.core.exports import csv_text, latex_text
from ...support.errors import unknown
from ...support.output import replacing, write_text
from ..results import StudyResult
from ..simulation import simulate
from ..study_file import read_study

Row = dict[str, Any]
_FILES = Path(__file__).parent / "files"
_KEY = ("plan", "prior", "method", "quantity", "loss")
_VALUES = ("ours", "se", "exact", "published", "gap", "verdict")
_VERDICTS = ("agrees", "close", "DIFFERS")
RULE = (
    "A published value agrees if it is within its printed rounding, 0.1%, or three Monte Carlo "
    "errors of the difference. It is close if it is within 10%, as a paper's own sampling can "
    "leave it."
)


def study_path(name: str) -> Path:
    """The bundled study file of that name, to run or to copy."""
    names = sorted(path.stem for path in _FILES.glob("*.toml"))
    if name not in names:
        raise unknown("study", name, names)
    return _FILES / f"{name}.toml"


def published(name: str) -> list[dict[str, str]]:
    """A table as the paper prints it."""
    return list(csv.DictReader((_FILES / f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def judged(ours: float | None, printed: str | None, error: float = 0.0) -> Row:
    """`error` is the standard error of the difference, if either side was simulated."""
    if printed is None or ours is None:
        return {"ours": ours, "published": printed, "gap": None, "verdict": None}
    gap = float(printed) - ours
    rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2])
    agrees = abs(gap) <= max(rounding + 3 * error, 1e-3 * abs(ours))
    verdict = _VERDICTS[0 if agrees else 1 if abs(gap) <= 0.1 * abs(ours) else 2]
    return {"ours": ours, "published": printed, "gap": gap / ours, "verdict": verdict}


@dataclass(repr=False)
class Reproduction:
    """The result of `lifebayes.reproduce`. `tables` and `figures` are keyed by their file names."""

    paper: str
    folder: Path
    options: dict[str, Any]
    tables: dict[str, tuple[str, list[Row]]] = field(default_factory=dict)
    figures: dict[str, Picture] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def study(self, name: str) -> StudyResult:
        """Run a bundled study, and leave its file and results in the folder."""
        result = simulate(study_path(name), self.folder / name, **self.options)
        copy = self.folder / f"{name}.toml"
        if not copy.exists():  # one that is there may hold the user's changes
            write_text(copy, study_path(name).read_text(encoding="utf-8"))
        self.facts[f"Study {name}"] = (
            f"{result.study.replicates:,} replicates per plan, seed {result.study.seed}"
        )
        self.warnings += result.warnings
        return result

    def against_study(
        self,
        name: str,
        measures: list[str],
        exact: Callable[[Row, str], float | None] | None = None,
    ) -> list[Row]:
        """A row per measure of the study's rows, with the published value and any exact one."""
        result, full = self.study(name), read_study(study_path(name)).replicates
        printed = {
            (*(row[k] for k in _KEY), row["measure"]): row["published"] for row in published(name)
        }
        labels = [k for k in _KEY if len({row[k] for row in result.rows}) > 1]
        rows = []
        for row in result.rows:
            for measure in measures:
                truth = exact(row, measure) if exact else None
                value, error = (
                    (truth, 0.0) if measure.startswith("exact") else _measured(row, measure)
                )
                if value is not None:
                    both = error * math.sqrt(1 + row["replicates"] / full)
                    entry = judged(value, printed.get((*(row[k] for k in _KEY), measure)), both)
                    rows.append(
                        {k: row[k] for k in labels}
                        | {"measure": measure, "se": error or None, "exact": truth}
                        | entry
                    )
        return rows

    def counts(self, name: str) -> dict[str, int]:
        found = Counter(row.get("verdict") for row in self.tables[name][1])
        return {verdict.lower(): found[verdict] for verdict in _VERDICTS}

    def records(self) -> dict[str, Any]:
        return {
            name: {"title": title, **self.counts(name), "rows": rows}
            for name, (title, rows) in self.tables.items()
        }

    def overview(self) -> Report:
        rows = [
            [title, len(rows), *(counts if any(counts) else [None] * 3)]
            for name, (title, rows) in self.tables.items()
            for counts in [list(self.counts(name).values())]
        ]
        table = Table(
            "Against the published values",
            ["table", "rows", "agree", "close", "differ"],
            rows,
            RULE,
        )
        return Report(
            f"Reproduction: {self.paper}",
            self.facts,
            [table],
            warnings=self.warnings,
            notes=self.notes,
        )

    def report(self) -> Report:
        overview = self.overview()
        return replace(
            overview,
            parts=[*overview.parts, *self.figures.values(), *map(self._table, self.tables)],
        )

    def save(self) -> None:
        for name, (_, rows) in self.tables.items():
            write_text(
                self.folder / f"{name}.csv",
                csv_text([{k: row.get(k) for k in _columns(rows)} for row in rows]),
            )
            write_text(self.folder / f"{name}.tex", latex_text([self._table(name)]))
        for name, picture in self.figures.items():
            with replacing(self.folder / f"{name}.png") as file:
                file.write_bytes(picture.png())
        self.report().to_html(self.folder / "report.html")

    def __repr__(self) -> str:
        return str(self.overview())

    def _table(self, name: str) -> Table:
        title, rows = self.tables[name]
        columns = _columns(rows)
        cells = [[_cell(k, row.get(k)) for k in columns] for row in rows]
        labels = sum(k not in _VALUES and isinstance(rows[0].get(k), str) for k in columns)
        return Table(title, columns, cells, labels=max(labels, 1))


def _cell(column: str, value: Any) -> Any:
    if column == "gap" and value is not None:
        return f"{value:+.1%}"
    return show(value, 2) if column.rpartition("_")[2] == "se" else value


def _columns(rows: list[Row]) -> list[str]:
    used = list(dict.fromkeys(k for row in rows for k, value in row.items() if value is not None))
    return [k for k in used if k not in _VALUES] + [k for k in _VALUES if k in used]


def _measured(row: Row, measure: str) -> tuple[float | None, float]:
    if measure == "root mse" and row["mse"] is None:
        return None, 0.0
    if measure == "root mse":
        return math.sqrt(row["mse"]), (row["mse_se"] or 0) / (2 * math.sqrt(row["mse"]))
    return row[measure], row["bias_se" if measure == "mean" else f"{measure}_se"] or 0.0
