"""The options that say how to read a log of repairs."""

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from . import help as h
from . import options as o

if TYPE_CHECKING:
    from ..likelihoods.repairs.log import RepairLog


@dataclass
class LogReader:
    topic: ClassVar[str] = h.READING
    as_of: str | None = o.optional(
        "The date to which the log is complete, or the age that all have reached.",
        metavar="DATE|AGE",
        topic=h.WATCHED,
    )
    end_at_last_repair: bool = o.flag(
        "A system with no end was watched only until its last repair.",
        "--end-at-last-repair",
        topic=h.WATCHED,
    )
    in_service: str | None = o.optional(
        "The date when the systems entered service, if it is one for all.",
        metavar="DATE",
        topic=h.WATCHED,
    )
    records_from: str | None = o.optional(
        "Repairs before this were not recorded.", metavar="DATE|AGE", topic=h.WATCHED
    )
    systems: str | None = o.optional(
        "A list of all the systems, with their dates or ages, and conditions.",
        metavar="FILE",
        topic=h.WATCHED,
    )
    systems_sheet: str | None = o.optional(
        "Its sheet; without --systems, in the log's own workbook.", metavar="NAME", topic=h.WATCHED
    )
    system_column: str | None = o.column("The column that names each system, or none.")
    time_column: str | None = o.column("The column of ages or dates.")
    event_column: str | None = o.column("The column that tells repairs from ends, or none.")
    count_column: str | None = o.column("The column of numbers of repairs.")
    cost_column: list[str] | None = o.column(
        "The column of costs, or none. Repeat it to add several."
    )
    start_column: str | None = o.column("The column of times when a window of observation opened.")
    since_column: str | None = o.column("The column of times since which repairs were counted.")
    end_column: str | None = o.column("The column of each system's end of observation.")
    in_service_column: str | None = o.column("The column of dates when systems entered service.")
    retired_column: str | None = o.column("The column of dates when they left it.")
    repair_value: list[str] | None = o.optional(
        "A code that means a repair. Repeatable.", metavar="CODE"
    )
    end_value: list[str] | None = o.optional(
        "A code that means an end. Repeatable.", metavar="CODE"
    )
    times: str | None = o.optional(
        "Whether times are ages, or the gaps between repairs.", metavar="ages|gaps"
    )
    counts: str | None = o.optional(
        "Whether a count's repairs came at its time, or since the one before.",
        metavar="at-once|since-last",
    )
    merge_ties: bool = o.flag("Count a system's repairs at one time as one.", "--merge-ties")
    where: list[str] | None = o.optional(
        "Keep some systems, or some kinds of repair, as in 'site=B'. Repeatable.",
        metavar="CONDITION",
    )
    ignore_column: list[str] | None = o.optional(
        "A column to leave out. Repeatable.", metavar="COLUMN"
    )
    time_unit: o.TimeUnit = None
    date_format: o.DateFormat = None
    decimal: o.Decimal = None
    sheet: o.Sheet = None
    encoding: o.Encoding = None

    def read(self, data: str, **outputs: str | None) -> "RepairLog":
        """A file is preferred to a bundled log of the same name."""
        from ..datasets import bundled
        from ..datasets.repairs.reader import read

        given = {re.sub(r"(?<!in_service)_column$", "", key): x for key, x in vars(self).items()}
        is_bundled = bundled.kind_of(data) == "repairs" and not os.path.exists(data)
        log = (bundled.load_other if is_bundled else read)(data, **given)
        o.check_outputs(list(log.sources), **outputs)
        return log
