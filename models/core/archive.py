"""Where terms keep their data when a fit is saved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...likelihoods.families.family import Family
from ...support.namespace import Array, Numbers

Record = dict[str, Any]
"""Whatever JSON can hold."""


@dataclass
class Archive:
    """Data sets by number, each a record and arrays of numbers. `families` are the user's own."""

    records: list[Record] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)
    families: Mapping[str, Family] = field(default_factory=dict)

    def store(self, record: Record, arrays: Numbers) -> int:
        self.arrays |= {f"sample{len(self.records)}_{name}": x for name, x in arrays.items()}
        self.records.append(record)
        return len(self.records) - 1

    def fetch(self, number: int) -> tuple[Record, dict[str, Array]]:
        prefix = f"sample{number}_"
        arrays = {n.removeprefix(prefix): x for n, x in self.arrays.items() if n.startswith(prefix)}
        return self.records[number], arrays
