"""Why a sample's likelihood may fail to fall away, and which further data would mend that."""

import numpy as np

from .sample import Sample


def shortcoming(sample: Sample, where: str = "") -> str:
    """The likeliest cause, as a clause that mentions `where`; empty if the rows show none."""
    if not sample.failures:
        return f"no unit failed{where}, so nothing bounds the lifetime from above"
    if not sample.plain and (cause := _cause(sample)[0]):
        return cause.format(where)
    if sample.distinct_failures > 1:
        return ""
    last = not np.any(sample.censored_times > sample.first_failure)
    what = "there is only one failure" if sample.failures == 1 else "all failures are tied"
    return f"{what}{where}{' and no unit outlived it' * last}, so the spread is undetermined"


def remedy(sample: Sample) -> str:
    """What to collect, as a noun phrase; empty if nothing stands out."""
    return _cause(sample)[1] if sample.failures and not sample.plain else ""


def _cause(sample: Sample) -> tuple[str, str]:
    rows, kinds = sample.table, sample.kinds
    failed = ~rows.running
    if kinds.get("right_truncated", 0) == sample.units:
        return (
            "only failures before truncated_above were recorded{}, and they look the same whether "
            "they are most of the population or a tiny part of it",
            "the number of units that had not failed, as censored rows in place of the truncation",
        )
    if (rows.lower == rows.starts).all() and rows.inspected.any():
        return (
            "every unit{} had failed by its first inspection, so nothing bounds the lifetime from "
            "below",
            "earlier inspections",
        )
    if rows.inspected.any() and rows.lower.max() <= sample.first_failure:
        return (
            "every failure{} could have come at one and the same age, so the spread is "
            "undetermined",
            "inspections closer together",
        )
    if (rows.inspected & (rows.lower == 0))[failed].all():
        return (
            "every failure{} is left-censored, so the data cannot rule out that the chance of "
            "having failed is the same at every age",
            "some failures dated between two inspections",
        )
    if kinds.get("late_entries", 0) == sample.units:
        return (
            "every unit{} entered late, so the data cannot rule out that nearly all of the "
            "population failed before anyone was watching",
            "some units watched from new",
        )
    if rows.inspected.any() and sample.distinct_failures <= 2:
        return (
            "the failures{} lie in too few intervals to fix the spread",
            "more inspections, or a longer test",
        )
    return "", ""
