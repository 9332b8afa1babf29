"""Plans from plain settings, as the command line and study files give them."""

import math
from collections.abc import Sequence
from typing import Any

from ...support.errors import LifeBayesError, as_count, unknown
from .base import Plan
from .classic import BinomialRemovals, Complete, FirstFailure, Progressive, TypeI, TypeII
from .hybrid import Adaptive, GeneralizedHybrid, HybridI, HybridII, UnifiedHybrid
from .inspections import Inspections
from .removals import format_removals

PLANS: dict[str, tuple[type[Plan], tuple[str, ...], int]] = {
    "complete": (Complete, ("units",), 0),
    "type-i": (TypeI, ("units",), 1),
    "type-ii": (TypeII, ("units", "failures"), 0),
    "progressive": (Progressive, ("removals",), 0),
    "binomial": (BinomialRemovals, ("units", "failures", "removal probability"), 0),
    "first-failure": (FirstFailure, ("removals", "group size"), 0),
    "hybrid-i": (HybridI, ("removals",), 1),
    "hybrid-ii": (HybridII, ("removals",), 1),
    "generalized-hybrid": (GeneralizedHybrid, ("removals",), 2),
    "unified-hybrid": (UnifiedHybrid, ("removals", "min failures"), 2),
    "adaptive": (Adaptive, ("removals",), 1),
    "inspections": (Inspections, ("units", "inspections"), 0),
}
"""Each kind's class, the settings that it needs, and its number of deadlines."""
_RULE = ("kind", "earliest", "latest", "hurry_after", "min_failures")
"""With its removals, all that a plan of the user's own class sets."""


def make_plan(
    kind: str | None = None,
    *,
    units: int | None = None,
    failures: int | None = None,
    removals: Any = None,
    removal_probability: float | None = None,
    deadlines: Sequence[float] = (),
    inspections: Sequence[float] | None = None,
    group_size: int | None = None,
    min_failures: int | None = None,
) -> Plan:
    """The plan of that kind. Without a kind, the simplest that uses all the settings given.

    A progressive kind with `units` and `failures` but no `removals` makes every removal last.
    """
    if kind is None and (group_size, min_failures) != (None, None):
        kind = "unified-hybrid" if group_size is None else "first-failure"
    if kind is None:
        if deadlines and (removals is not None or failures is not None or len(deadlines) > 1):
            raise LifeBayesError(
                "Several kinds of plan have a deadline. Name one (--plan): hybrid-i, hybrid-ii, "
                "generalized-hybrid, unified-hybrid or adaptive."
            )
        options = {"inspections": inspections, "binomial": removal_probability}
        options |= {"progressive": removals, "type-ii": failures}
        given = (name for name, value in options.items() if value is not None)
        kind = next(given, "type-i" if deadlines else "complete")
    kind = str(kind).lower().replace("_", "-").replace("-1", "-i").replace("-2", "-ii")
    if kind not in PLANS:
        raise unknown("plan", kind, PLANS)
    make, needs, count = PLANS[kind]
    if "removals" in needs and removals is None and units is not None and failures is not None:
        groups = as_count(units, "units") // as_count(group_size or 1, "The size of a group")
        removals = TypeII(groups, failures).removals
    settings = {"units": units, "failures": failures, "removals": removals}
    settings |= {"removal probability": removal_probability, "inspections": inspections}
    settings |= {"group size": group_size, "min failures": min_failures}
    if kind == "inspections" and inspections is None:  # each inspection is a deadline
        if not deadlines:
            raise LifeBayesError("An inspections plan needs its times (--deadline, for each).")
        settings["inspections"], deadlines = deadlines, ()
    for name, value in settings.items():
        if name in needs and value is None:
            raise LifeBayesError(f"A {kind} plan needs its {name} (--{name.replace(' ', '-')}).")
        if name not in ("units", "failures", *needs) and value is not None:
            raise LifeBayesError(f"A {kind} plan takes no {name}.")
    if len(deadlines) != count:
        raise LifeBayesError(
            f"A {kind} plan takes {count} deadline(s) (--deadline), not {len(deadlines)}."
        )
    checked = {"units": units} if "removals" in needs else {}
    plan = make(*(settings[name] for name in needs), *deadlines, **checked)
    if failures is not None and as_count(failures, "failures") != plan.failures:
        raise LifeBayesError(
            f"This {kind} plan has {plan.failures} planned failures, not {failures}."
        )
    return plan


def plan_settings(plan: Plan) -> dict[str, Any]:
    """Plain values from which `plan_from_settings` makes the plan again."""
    kind = next((name for name, entry in PLANS.items() if entry[0] is type(plan)), None)
    if isinstance(plan, Inspections):
        return {"kind": "inspections", "arguments": [plan.units, plan.times.tolist()]}
    if kind is None:
        rule = {name: getattr(plan, name) for name in _RULE}
        return {"kind": "progressive", "arguments": [format_removals(plan.removals)], "rule": rule}
    values = {
        "units": plan.units,
        "failures": plan.failures,
        "removals": format_removals(plan.stated_removals),
        "group size": getattr(plan, "group_size", None),
        "min failures": plan.min_failures,
    }
    values["removal probability"] = getattr(plan, "probability", None)
    deadlines = [
        time for time in (plan.earliest, plan.latest, plan.hurry_after) if 0 < time < math.inf
    ]
    return {"kind": kind, "arguments": [*(values[name] for name in PLANS[kind][1]), *deadlines]}


def plan_from_settings(settings: dict[str, Any]) -> Plan:
    plan = PLANS[settings["kind"]][0](*settings["arguments"])
    vars(plan).update({name: settings["rule"][name] for name in _RULE if "rule" in settings})
    return plan
