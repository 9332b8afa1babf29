"""Help that lists commands and options under their topics."""

from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

MODEL, CONDITIONS, MODES = "Priors", "Stresses and groups", "Failure modes"
SUMMARY, OUTPUT, SAMPLER = "What to report", "Output", "Sampler"
WORKERS, PLAN = "Workers", "The test's plan"
READING, COLUMNS, DATES = "Reading the file", "Naming its columns", "Ages from dates"
STATUS, RETURNS, FORECAST = "Which units failed", "Warranty returns", "How many will fail"
WATCHED, PATHS = "When the systems were watched", "How units degrade"
VALUES = "Known values, in place of a fit"
_ORDER = (
    *("Arguments", "Options", VALUES, FORECAST, PATHS, MODEL, CONDITIONS, MODES, SUMMARY, OUTPUT),
    *(WATCHED, READING, COLUMNS, STATUS, DATES, RETURNS, PLAN, SAMPLER, WORKERS),
)


def _write(formatter: Any, rows: Iterable[tuple[str, tuple[str, str]]]) -> None:
    topics: dict[str, list[tuple[str, str]]] = {}
    for topic, row in rows:
        topics.setdefault(topic, []).append(row)
    for topic, own in topics.items():
        with formatter.section(topic):
            formatter.write_dl(own)


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = []
        for each in self.get_params(ctx):
            usual = "Arguments" if each.param_type_name == "argument" else "Options"
            topic = OUTPUT if each.name == "help" else getattr(each, "rich_help_panel", None)
            if record := each.get_help_record(ctx):
                rows.append((topic or usual, record))
        _write(formatter, sorted(rows, key=lambda row: _ORDER.index(row[0])))


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        width = max(map(len, commands))
        rows = [
            (each.rich_help_panel, (name.ljust(width), each.get_short_help_str(200)))
            for name, each in commands.items()
        ]
        _write(formatter, rows)
