"""Lindley: the power Lindley family with alpha = 1."""

from functools import partial

from . import power_lindley
from .family import Family

FAMILY = Family(
    "lindley",
    {"beta": "positive"},
    partial(power_lindley.log_density, alpha=1.0),
    partial(power_lindley.log_survival, alpha=1.0),
    log_cumulative_hazard=partial(power_lindley.log_cumulative_hazard, alpha=1.0),
    log_hazard=partial(power_lindley.log_hazard, alpha=1.0),
    inverse_hazard=partial(power_lindley.inverse_hazard, alpha=1.0),
    mean=partial(power_lindley.mean, alpha=1.0),
    scale_parameter="beta",
    scale_at=partial(power_lindley.scale_at, alpha=1.0),
    start=lambda shape, scale: {"beta": 1.5 / scale},
)
