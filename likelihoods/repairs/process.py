"""How repairs come: at a family's hazard, taken at a virtual age that each repair sets back.

After a gap x since the last repair, the virtual age v becomes

    minimal  v + x        perfect  0        kijima-1  v + q x        kijima-2  q (v + x)
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.point import Point
from ...numerics.runs import firsts
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import NUMPY, Array, Namespace, Numbers, as_index
from ...support.words import spelled
from ..families import FAMILIES
from ..families.family import Family
from ..populations.expression import get_family
from ..populations.stretch import hazard_power
from .log import RepairLog, Spells
from .rates import CONSTANT, POWER_LAW, RATES

MINIMAL, PERFECT, KIJIMA_1, KIJIMA_2 = REPAIRS = ("minimal", "perfect", "kijima-1", "kijima-2")
Q = "q"
_MOST_REPAIRS = 3000
"""A simulated system that needs more goes on at the rate that it has had so far."""


class State(NamedTuple):
    """A system's virtual age `now`, and that just after its `last` repair."""

    now: Array
    last: Array


@dataclass(frozen=True)
class Process:
    family: Family
    repair: str = MINIMAL

    @classmethod
    def of(cls, family: str | Family | None, repair: str | None) -> "Process":
        """By default a power law; or if only the repair is named, a Weibull."""
        if (kind := spelled(repair or MINIMAL, REPAIRS)) is None:
            raise unknown("kind of repair", repair, REPAIRS)
        if family is None:
            family = POWER_LAW if kind == MINIMAL else FAMILIES["weibull"]
        if isinstance(family, str) and "(" not in family:
            known = RATES | dict(FAMILIES)
            if (name := spelled(family.replace("_", "-"), known)) is None:
                raise unknown("family", family, known)
            family = known[name]
        if (family := get_family(family)).parts:
            raise LifeBayesError(f"Repairs take one family, not a combination: {family.name}.")
        return cls(family, kind)

    @property
    def name(self) -> str:
        if self.family.name in RATES and self.is_rate:
            return self.family.name
        return f"{self.family.name}, {self.repair} repair"

    @property
    def is_rate(self) -> bool:
        """Whether repairs are a Poisson process, whose future does not depend on its past."""
        return self.repair == MINIMAL

    @property
    def is_weibull(self) -> bool:
        return self.family in (POWER_LAW, FAMILIES["weibull"])

    @property
    def has_q(self) -> bool:
        return self.repair in (KIJIMA_1, KIJIMA_2)

    @property
    def q(self) -> str:
        """Its name, which the family may have taken."""
        return f"repair_{Q}" if Q in self.family.parameters else Q

    @property
    def parameters(self) -> dict[str, str]:
        return {**self.family.parameters, **({self.q: "probability"} if self.has_q else {})}

    def power(self, values: Point) -> Array | None:
        """k, if the cumulative hazard is proportional to t^k."""
        return 1.0 if self.family is CONSTANT else hazard_power(self.family, values)

    def require_history(self, log: RepairLog) -> None:
        """A virtual age follows from the exact age of every repair since the system was new."""
        if self.is_rate:
            return
        windows, repairs = log.windows, log.repairs
        faults = [
            (
                windows.row[windows.start > 0],
                "this system was not watched from new without a break",
            ),
            (repairs.row[log.grouped], "these repairs are known only as a count in an interval"),
            (
                repairs.row[repairs.number > 1],
                "several repairs have the same time, which leaves a gap of zero between them. To "
                "count them as one, pass --merge-ties",
            ),
        ]
        for rows, why in faults:
            if len(rows):
                raise LifeBayesError(
                    f"Row {rows.min()}: {why}. A model with {self.repair} repair needs every gap "
                    "since new. A rate needs none: use -f power-law, without --repair."
                )

    def history(self, spells: Spells) -> dict[str, Array]:
        """The numbers that `virtual_ages` reads."""
        held = {"start": spells.start, "gap": spells.stop - spells.start}
        if self.repair == KIJIMA_2:
            index = np.arange(len(spells.start))
            place = index - np.maximum.accumulate(np.where(firsts(spells.system), index, 0))
            held |= {"place": place, "index": index}
            held["last gap"] = np.where(place > 0, np.roll(held["gap"], 1), 0.0)
        return held

    def doublings(self, log: RepairLog) -> int:
        """So many of them cover the longest history."""
        return int(log.counts.max()).bit_length() if self.repair == KIJIMA_2 else 0

    def virtual_ages(self, xp: Namespace, held: Numbers, q: Array, doublings: int) -> Array:
        """At the start of each spell, along a last axis. It serves NumPy and PyTensor.

        Kijima II's is the sum of q^k times the k-th gap back. Each doubling adds as many terms as
        the sum has already, so no loop runs over the repairs.
        """
        if self.repair != KIJIMA_2:
            return held["start"] * {MINIMAL: 1.0, PERFECT: 0.0, KIJIMA_1: q}[self.repair]
        ages = q * held["last gap"]
        for back in (2**k for k in range(doublings)):
            earlier = ages[..., as_index(xp.maximum(held["index"] - back, 0))]
            ages, q = ages + q * earlier * (held["place"] >= back), q * q
        return ages

    def after_repair(self, state: State, q: Array) -> Array:
        if self.repair == KIJIMA_1:
            return state.last + q * (state.now - state.last)
        return state.now * {MINIMAL: 1.0, PERFECT: 0.0, KIJIMA_2: q}[self.repair]

    def state_at_ends(self, log: RepairLog, q: Array) -> State:
        """Each system's, along a last axis, when it was last seen."""
        spells = log.spells
        ages = self.virtual_ages(NUMPY, self.history(spells), q, self.doublings(log))
        last = np.flatnonzero(np.append(firsts(spells.system)[1:], True)[: len(spells.stop)])
        state = State(ages[..., last] + (spells.stop - spells.start)[last], ages[..., last])
        repaired, after = spells.number[last] > 0, self.after_repair(state, q)
        found = np.zeros((2, *after.shape[:-1], len(log.systems)))  # as for one never watched
        found[..., spells.system[last]] = [np.where(repaired, after, x) for x in state]
        return State(*found)

    def run_on(
        self, values: Point, state: State, span: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, State]:
        """Simulate systems, which lie along one axis, each for a further `span` of age.

        It gives their repairs, their cumulative hazards, and their states. The second have the same
        mean as the first, and vary less.
        """
        family, left, live = self.family, np.array(span), np.arange(len(span))
        now, last = np.array(state.now), np.array(state.last)
        counts, hazards = np.zeros(len(span)), np.zeros(len(span))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_REPAIRS):
                age, end = now[live], now[live] + left[live]
                spent = family.spent(age, values)
                room = np.nan_to_num(family.spent(end, values) - spent)
                needed = rng.standard_exponential(len(live))
                hazards[live] += np.minimum(needed, room)
                now[live], fails = end, np.flatnonzero(needed < room)
                live, values = live[fails], values.select(fails)
                if not len(live):
                    break
                at = family.time_at((spent + needed)[fails], values)
                at = np.fmin(np.fmax(at, age[fails]), end[fails])
                left[live], counts[live] = end[fails] - at, counts[live] + 1
                q = values.get(self.q)
                now[live] = last[live] = self.after_repair(State(at, last[live]), q)
            whole = np.minimum(span[live] / (span[live] - left[live]), 1e9)
        counts[live] = hazards[live] = np.rint(counts[live] * whole)
        return counts, hazards, State(now, last)
