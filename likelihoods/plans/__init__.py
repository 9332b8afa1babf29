"""Censoring plans. Each validates a record, builds a `Sample` from it, and simulates tests."""

from .base import Plan, SampleBatch
from .by_name import PLANS, make_plan
from .classic import BinomialRemovals, Complete, FirstFailure, Progressive, TypeI, TypeII
from .hybrid import Adaptive, GeneralizedHybrid, HybridI, HybridII, UnifiedHybrid
from .inspections import Inspections
from .removals import format_removals, parse_removals

__all__ = [
    "PLANS",
    "Adaptive",
    "BinomialRemovals",
    "Complete",
    "FirstFailure",
    "GeneralizedHybrid",
    "HybridI",
    "HybridII",
    "Inspections",
    "Plan",
    "Progressive",
    "SampleBatch",
    "TypeI",
    "TypeII",
    "UnifiedHybrid",
    "format_removals",
    "make_plan",
    "parse_removals",
]
