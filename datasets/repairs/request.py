"""What the user has said about a log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...support.errors import LifeBayesError, unknown
from ..tables.selection import as_conditions, as_texts

_ROLES = ("system", "time", "event", "count", "start", "since", "end", "retired")
_LISTS = ("cost", "repair_value", "end_value", "ignore")
_TIMES = ("as_of", "in_service", "records_from")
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

    @classmethod
    def of(cls, asked: Mapping[str, Any]) -> "Request":
        columns = {role: asked[role] for role in _ROLES} | {
            "in_service": asked["in_service_column"]
        }
        own: Any = {key: asked.get(key) for key in cls.__dataclass_fields__}
        own |= {key: as_texts(asked[key]) for key in _LISTS}
        own |= {key: str(asked[key]).strip() for key in _TIMES if asked[key] is not None}
        own["named"] = {role: str(x) for role, x in columns.items() if x is not None}
        return cls(**own | {"where": as_conditions(asked["where"])})

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            if getattr(self, key) not in (None, *choices):
                raise unknown(f"--{key}", getattr(self, key), choices)
        if self.as_of and self.end_at_last_repair:
            raise LifeBayesError("Give --as-of or --end-at-last-repair, not both.")
