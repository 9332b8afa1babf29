"""The unit of time, in captions and on axes."""

import re
from collections.abc import Iterable

from ...likelihoods.samples.sample import Sample, shared_unit


def unit_caption(samples: Iterable[Sample]) -> str:
    """A sentence to add to the caption of a table of times."""
    return f" Times are in {unit}." if (unit := shared_unit(samples)) else ""


def in_unit(label: str, samples: Iterable[Sample]) -> str:
    """The label of a time, as in "time (days)"."""
    return f"{label} ({unit})" if (unit := shared_unit(samples)) else label


def per_unit(label: str, samples: Iterable[Sample]) -> str:
    """The label of a rate, as in "hazard (1 / days)"."""
    return f"{label} (1 / {unit})" if (unit := shared_unit(samples)) else label


def quantity_label(name: str, samples: Iterable[Sample]) -> str:
    """A quantity's name, with its unit if it is a time whatever the family."""
    return (
        in_unit(name, samples) if re.fullmatch(r"(.*_)?(B\d[^_]*|mean_life|scale)", name) else name
    )
