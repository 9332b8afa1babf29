"""What the reports of repairs share."""

from ...diagnostics.repairs.direction import BETTER, UNCLEAR, WORSE, Direction
from ...diagnostics.repairs.look import Look
from ...likelihoods.repairs.log import RepairLog
from ...likelihoods.repairs.mcf import FEW_SYSTEMS
from ...likelihoods.repairs.trend import HANDBOOK, LAPLACE, LEWIS_ROBINSON
from ..core.document import Picture, Table, show
from ..core.style import WIDE
from ..core.wording import rounded
from ..plots import repairs as plots

TESTS = {LAPLACE: "Laplace", HANDBOOK: "Military Handbook", LEWIS_ROBINSON: "Lewis-Robinson"}


def data_facts(log: RepairLog) -> dict[str, str]:
    unit = f" {log.time_unit}" if log.time_unit else ""
    text = f"{log.describe()}, watched for {rounded(log.watched, digits=4)}{unit}"
    text += " in all" if log.systems[1:] else ""
    stated = {"Data": f"{log.name}: {text}" if log.name else text}
    return stated | ({"Read": str(log.reading)} if log.reading else {})


def subject(log: RepairLog) -> str:
    return "the systems are" if log.systems[1:] else "the system is"


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def by_a_test(log: RepairLog, found: Direction) -> str:
    if found.test is None or found.p_value is None:
        return "The log has too few repairs to show a trend."
    test = f"{TESTS[found.test]} test: {p_text(found.p_value)}"
    if found.kind == UNCLEAR:
        return f"The log does not show that {subject(log)} getting {WORSE} or {BETTER} ({test})."
    return f"{subject(log).capitalize()} getting {found.kind} ({test})."


def trend_table(found: Look) -> list[Table]:
    rows = [
        [
            *[label] * bool(found.groups),
            TESTS[name],
            show(x.statistic, 4),
            show(x.p_value, 2),
            "worse" if x.rising else "better",
        ]
        for label, each in (found.groups or {"": found}).items()
        for name, x in each.trend.items()
    ]
    header = [*filter(None, [found.by]), "test", "statistic", "p-value", "leans"]
    caption = "The p-values are two-sided."
    if any(LEWIS_ROBINSON in x.trend for x in (found, *found.groups.values())):
        caption += " Lewis-Robinson allows for gaps that are more regular, or less, than chance."
    if found.log.dispersion > 1:
        caption += " Repairs that come at once make the other p-values too small."
    return [Table("Tests of trend", header, rows, caption, 1 + bool(found.groups))] * bool(rows)


def mcf_caption(log: RepairLog) -> str:
    text = "The band is pointwise."
    if len(log.systems) < FEW_SYSTEMS:
        text += " With so few systems it takes the repairs to come at random."
    if log.windows.start.any():
        text += " Repairs at ages when no system was watched are missing from the curve."
    return text + " A grouped count stands at the end of its interval." * bool(log.grouped.any())


def log_pictures(found: Look) -> list[Picture]:
    """Those that follow the mean cumulative function of the repairs."""
    log, pictures = found.log, []
    if found.differences:
        caption = "Where a band leaves zero, the groups differ by that age."
        pictures.append(Picture.of("Difference", plots.mcf_difference, found, (10, 3.8), caption))
    if found.cost_mcf:
        pictures.append(
            Picture("Mean cumulative cost", lambda f: plots.mcf(found, f.subplots(), True), WIDE)
        )
    if found.cost_differences:
        pictures.append(
            Picture(
                "Difference in cost",
                lambda f: plots.mcf_difference(found, f.subplots(), True),
                (10, 3.8),
            )
        )
    size = 10, 1.1 + 0.16 * max(min(len(log.systems), plots.MOST_SYSTEMS), 3)
    caption = "A line is the time watched, and a mark a repair. A number counts several."
    return [*pictures, Picture.of("Events", plots.events, log, size, caption)]
