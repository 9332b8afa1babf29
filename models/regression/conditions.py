"""Conditions at which to ask about life, and how far they lie from those that were tested."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...likelihoods.populations.lag import whole_shares
from ...likelihoods.samples.grouping import find_column, label, levels
from ...support.errors import LifeBayesError, as_count, as_number, as_positive, unknown
from ...support.namespace import Array
from ...support.words import listing, spelled
from .design import numbers
from .duty import MOST_STEPS, SHARE, is_duty, steps_of
from .formula import Variable

Condition = dict[str, Any]
"""A number or a level for each column; or a duty cycle."""

NEW = "(new)"
"""The level of a group that is not in the data. "new" does too, unless a group has that name."""


def as_text(condition: Mapping[str, Any]) -> str:
    steady = [f"{name}={label(x)}" for name, x in condition.items() if not isinstance(x, tuple)]
    return ", ".join(["the duty cycle"] * is_duty(condition) + steady)


@dataclass(frozen=True)
class Beyond:
    """How far a value lies outside the range at which units failed, in widths of that range.

    The distance is on the scale of the column's term. It is zero within the range, and infinite
    outside a range of one value.
    """

    column: str
    value: float
    tested: tuple[float, float]
    with_failures: tuple[float, float] | None
    widths: float


@dataclass(frozen=True, eq=False)
class Covariates:
    """What was tested: each column's value in each step of each cell.

    Attributes:
        variables: Those of the formulas, and whether each is a category.
        group: The pooled column, if any.
        seen, failed: Whether any unit reached each step, and whether any failed in it.
        steady: The columns that move another parameter than life, and so cannot change in a unit's.
    """

    columns: Mapping[str, Array]
    variables: Mapping[Variable, bool]
    group: str | None
    seen: Array
    failed: Array
    steady: tuple[str, ...] = ()

    @cached_property
    def needed(self) -> list[str]:
        return list(dict.fromkeys(variable.column for variable in self.variables))

    @cached_property
    def levels(self) -> dict[str, list[str]]:
        """Of each column that is used as a category or pooled."""
        names = [v.column for v, category in self.variables.items() if category]
        return {n: levels(self.columns[n])[0] for n in [*names, *filter(None, [self.group])]}

    @cached_property
    def numeric(self) -> dict[str, Variable]:
        """Each column that is used as a number, and its first variable."""
        found = [v for v, category in self.variables.items() if not category]
        return {v.column: next(w for w in found if w.column == v.column) for v in found}

    @cached_property
    def level_of_step(self) -> Array:
        """Numbers the distinct combinations of the `needed` columns."""
        index = np.zeros(len(self.seen), dtype=np.int64)
        for name in self.needed:
            unique, own = np.unique(self.columns[name], return_inverse=True)
            index = np.unique(index * len(unique) + own, return_inverse=True)[1]
        return index

    def tested(self, most: int) -> dict[int, Condition]:
        """Those combinations that a unit reached, by number; none if there are more than `most`."""
        steps = np.flatnonzero(self.seen)
        found, first = np.unique(self.level_of_step[steps], return_index=True)
        if len(found) > most:
            return {}
        return {int(k): self.at_step(int(steps[i])) for k, i in zip(found, first, strict=True)}

    def at_step(self, step: int, with_group: bool = False) -> Condition:
        names = [*self.needed, *filter(None, [with_group and self.group])]
        return self.condition({name: self.columns[name][step] for name in names})

    def condition(self, given: Any) -> Condition:
        """Checked, from text such as "celsius=10,volts=5" or from a mapping."""
        if is_duty(given):
            return self._duty(given)
        known = [*self.needed, *filter(None, [self.group])]
        pairs = given.items() if isinstance(given, Mapping) else assignments(given, known)
        found: Condition = {}
        for name, value in pairs:
            try:
                name = find_column(str(name).strip("`"), known)
            except LifeBayesError as error:
                raise LifeBayesError(f"--use (use=) takes the formula's columns. {error}") from None
            if name in found:
                raise LifeBayesError(f"--use (use=) gives {name} twice.")
            found[name] = self._value(name, value)
        if missing := [name for name in self.needed if name not in found]:
            example = ",".join(
                f"{n}={label(found.get(n, self.columns[n][0]))}" for n in self.needed
            )
            raise LifeBayesError(
                f"--use (use=) needs a value for {listing(missing)}, as in --use '{example}'."
            )
        for variable in (v for v, category in self.variables.items() if not category):
            numbers(variable, self.as_columns(found), lambda *_: "--use (use=)")
        return {name: found[name] for name in known if name in found}

    def _duty(self, given: Mapping[str, Any]) -> Condition:
        """What is the same in every step stands as one value. Other text only names the steps."""
        known = [*self.needed, *filter(None, [self.group])]
        given = {
            n: x for n, x in given.items() if spelled(n, known) or np.asarray(x).dtype.kind != "U"
        }
        shares = [as_positive(share, "A duty cycle's share") for share in given[SHARE]]
        as_count(len(shares), "The number of steps in a duty cycle", 1, MOST_STEPS)
        if any(len(x) != len(shares) for x in given.values() if isinstance(x, tuple | list)):
            raise LifeBayesError("A duty cycle needs as many values in each column as shares.")
        try:
            steps = list(map(self.condition, steps_of(given)))
        except LifeBayesError as error:
            said = re.sub(r", as in --use .*", ".", str(error))
            raise LifeBayesError(said.replace("--use (use=)", "--duty (duty=)")) from None
        found = {name: tuple(step[name] for step in steps) for name in steps[0]}
        changing = [name for name, values in found.items() if len(set(values)) > 1]
        if clash := [name for name in changing if name in (*self.steady, self.group, SHARE)]:
            raise LifeBayesError(
                f"{clash[0]} changes within the duty cycle, so it can only be a term of the "
                "formula for life."
            )
        if not changing:
            return steps[0]
        whole_shares(np.array(shares), "The shares of the duty cycle")
        return steps[0] | {name: found[name] for name in changing} | {SHARE: tuple(shares)}

    def without_group(self, condition: Condition) -> Condition:
        return {name: x for name, x in condition.items() if name != self.group}

    def as_columns(self, condition: Condition) -> dict[str, Array]:
        """With a row for each step."""
        steps = steps_of(condition)
        return {
            name: np.array([step[name] for step in steps], object if isinstance(x, str) else float)
            for name, x in steps[0].items()
        }

    def _value(self, name: str, value: Any) -> float | str:
        if name not in self.levels:
            return as_number(value, f"In --use (use=), {name}")
        choices, text = self.levels[name], str(value).strip()
        if self.columns[name].dtype != object and re.fullmatch(r"[-+]?\d*\.?\d+(e[-+]?\d+)?", text):
            text = label(float(text))
        if level := spelled(text, choices):
            return float(level) if name in self.numeric else level
        if name == self.group and text in (NEW, "new"):
            return NEW
        error = unknown(f"level of {name}", text, choices if len(choices) <= 30 else choices[:30])
        raise LifeBayesError(f"{error}" + f" For another, write {name}=new." * (name == self.group))

    def beyond(self, condition: Condition) -> list[Beyond]:
        """For each column of numbers; in a duty cycle, at the step that lies farthest out."""
        if is_duty(condition):
            by_column = zip(*map(self.beyond, steps_of(condition)), strict=True)
            return [max(steps, key=lambda each: each.widths) for steps in by_column]
        found = []
        for name, variable in self.numeric.items():
            values, value = self.columns[name], float(condition[name])
            held = self.failed if self.failed.any() else self.seen
            x = numbers(variable, {name: np.append(values[held], value)}, lambda column, _: column)
            gap, width = max(x[:-1].min() - x[-1], x[-1] - x[:-1].max(), 0.0), np.ptp(x[:-1])
            widths = float(gap / width if width else np.inf if gap else 0.0)
            failing = _span(values[self.failed]) if self.failed.any() else None
            found.append(Beyond(name, value, _span(values[self.seen]), failing, widths))
        return found


def _span(values: Array) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def assignments(text: Any, known: list[str]) -> list[tuple[str, str]]:
    """A comma parts two entries only if a name and = follow it, so a level may hold one."""
    names = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    name = rf"\s*(`[^`]*`|(?i:{names})|[^=,]+?)\s*="
    rest, pairs = str(text), []
    while rest.strip():
        if not isinstance(text, str) or not (match := re.match(name, rest)):
            raise LifeBayesError(
                f"--use (use=) takes NAME=VALUE, parted by commas, such as "
                f"'celsius=10,volts=5', not {text!r}."
            )
        rest = rest[match.end() :]
        end = following.start() if (following := re.search(f",(?={name})", rest)) else len(rest)
        value, rest = rest[:end].strip(), rest[end + 1 :]
        pairs.append((match[1], value[1:-1] if re.fullmatch(r"(['\"]).*\1", value) else value))
    return pairs
