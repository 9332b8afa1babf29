"""What the user has said about a log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...support.errors import LifeBayesError, unknown

_CHOICES = {
    "times": ("ages", "gaps"),
    "counts": ("at-once", "since-last"),
    "decimal": (".", ","),
}


@dataclass(frozen=True)
class Request:
    """The arguments of `read`. `named` has the columns that were given a role."""

    named: Mapping[str, str]
    cost: Sequence[str]
    repair_value: Sequence[str]
    end_value: Sequence[str]
    as_of: str | None
    end_at_last_repair: bool
    in_service: str | None
    records_from: str | None
    times: str | None
    counts: str | None
    merge_ties: bool
    where: Sequence[str]
    ignore: Sequence[str]
    time_unit: str | None
    date_format: str | None
    decimal: str | None

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            if getattr(self, key) not in (None, *choices):
                raise unknown(f"--{key}", getattr(self, key), choices)
        if self.as_of and self.end_at_last_repair:
            raise LifeBayesError("Give --as-of or --end-at-last-repair, not both.")
