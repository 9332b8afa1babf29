"""From a sample's `mode` column to a family for each mode, and a cause for each row."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ...support.words import folded, plural, spelled
from ..families.family import Family
from ..nonparametric.product_limit import kaplan_meier
from ..populations.causes import Modes
from ..populations.expression import by_mode
from ..samples.grouping import label
from ..samples.observations import Observations
from ..samples.sample import Sample

MOST_MODES = 20
_UNKNOWN = {
    "",
    "?",
    "-",
    "unknown",
    "unk",
    "na",
    "n/a",
    "nan",
    "none",
    "null",
    "masked",
    "unbekannt",
}


def _column(sample: Sample) -> str:
    if name := spelled("mode", sample.columns):
        return name
    others = f" The further columns are {', '.join(sample.columns)}." * bool(sample.columns)
    raise LifeBayesError(
        "--modes (modes=) needs a mode column, which says why each unit failed, and these data "
        f"have none. Name it with --mode-column (mode=).{others} If the causes were not recorded, "
        "fit 'competing(F,G)'."
    )


def _labels(sample: Sample) -> Array:
    """For each row as it was given: its mode; nothing if that is unknown or it is running."""
    cells, rows = sample.columns[_column(sample)], sample.given
    assert rows is not None
    unique, index = np.unique(cells, return_inverse=True)
    texts = [label(x).strip() for x in unique.tolist()]
    known = np.array(["" if folded(text) in _UNKNOWN else text for text in texts], dtype=object)
    return np.where(rows.running | (rows.count == 0), "", known[index])


def modes_of(sample: Sample, family: Family, own: Mapping[str, Family]) -> Modes:
    """`own` has the modes that do not take `family`."""
    found = sorted(set(_labels(sample)) - {""})
    if not found:
        why = "no failure has a known mode" if sample.failures else "no unit failed"
        raise LifeBayesError(f"--modes (modes=) has nothing to fit: {why}.")
    if len(found) > MOST_MODES:
        raise LifeBayesError(
            f"The mode column has {len(found):,} different values, and at most {MOST_MODES} modes "
            "are fitted. Merge the rare ones under one name, such as other."
        )
    first: dict[str, str] = {}
    for each in found:
        if first.setdefault(folded(each), each) != each:
            raise LifeBayesError(
                f"The modes {first[folded(each)]!r} and {each!r} differ only in letter case or "
                "spaces. Spell them alike if they are one mode, and otherwise rename one."
            )
    chosen = dict.fromkeys(found, family)
    for name, each in own.items():
        if not (known := spelled(str(name), found)):
            raise unknown("mode", name, found)
        chosen[known] = each
    return by_mode(tuple(chosen.items()))


def with_causes(sample: Sample, family: Family) -> Sample:
    """The sample with each failure's cause if the family has modes, and else without."""
    if not isinstance(family, Modes):
        plain = sample.given is None or sample.given.cause is None
        return sample if plain else _with(sample, None, lambda reading: reading)
    labels, cause = _labels(sample), np.full(len(_labels(sample)), -1)
    if strange := set(labels) - {"", *family.labels}:
        raise unknown("mode", min(strange), family.labels)
    for k, each in enumerate(family.labels):
        cause[labels == each] = k
    return _with(sample, cause, lambda reading: reading.using([_column(sample)], "mode"))


def _with(sample: Sample, cause: Array | None, read: Callable) -> Sample:
    assert sample.given is not None
    reading = sample.reading and read(sample.reading)
    return replace(sample, given=replace(sample.given, cause=cause), reading=reading)


def of_mode(data: Observations, mode: int) -> Sample:
    """With every other failure censored."""
    return Sample(given=data.table.of_cause(mode))


def comes_apart(data: Observations) -> bool:
    """Whether the likelihood is the product of the modes' own."""
    return data.table.by_cause_alone


def inspected(data: Observations) -> tuple[Array, Array, Array, Array]:
    """Which rows have a known mode but no exact time; and their limits and counts."""
    rows = data.table
    held = rows.inspected & (np.asarray(rows.cause) >= 0)
    return held, rows.lower[held], rows.upper[held], rows.count[held]


def observed_incidence(sample: Sample, modes: int) -> tuple[Array, Array] | None:
    """Aalen and Johansen's estimate: the ages of failure, and at each a value for every mode.

    There is none unless every failure has an exact age and a mode, and some units were seen new.
    """
    rows = sample.table
    if rows.cause is None or not rows.by_cause_alone or rows.starts.all():
        return None
    found, failed = kaplan_meier(sample), ~rows.running
    counts = np.zeros((len(found.times), modes))
    places = np.searchsorted(found.times, rows.lower[failed]), rows.cause[failed]
    np.add.at(counts, places, rows.count[failed])
    return found.times, (counts * (found.before / found.at_risk)[:, None]).cumsum(axis=0)


def failures_by_mode(sample: Sample, family: Modes) -> dict[str, int]:
    """Those of unknown mode come last, under an empty name."""
    rows = sample.table
    known = {x: int(rows.count[rows.cause == k].sum()) for k, x in enumerate(family.labels)}
    return known | {"": sample.failures - sum(known.values())}


def doubts(sample: Sample, family: Modes) -> list[str]:
    rows, cells = sample.given, sample.columns[_column(sample)]
    assert rows is not None
    named = np.array([label(x).strip() in family.labels for x in cells.tolist()])
    if not (odd := named & rows.running & (rows.count > 0)).any():
        return []
    return [
        f"{sample.row_name(int(odd.argmax()))} has the mode {label(cells[odd.argmax()])!r} but is "
        f"censored, as are {plural(int(rows.count[odd].sum()), 'unit')} with a mode in all. They "
        "count as still running: check the status."
    ]
