"""Plots of a planned test's time. Each returns the axes that it drew on."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...decisions import timing
from ..core.style import INK, axes_or_new, colour, finish

if TYPE_CHECKING:
    import pandas as pd


def duration(result: timing.Duration, ax: Any = None) -> Any:
    """The probability that the test has ended, against time."""
    ax = axes_or_new(ax)
    levels = np.linspace(0.002, 0.99, 120)
    curve = timing.duration(result.plan, result.family, result.values, quantiles=levels).quantiles
    ax.plot(list(curve.values()), list(curve), color=colour(0))
    if result.expected_time:
        ax.axvline(result.expected_time, color=INK, linestyle=":", label="expected time")
    ax.set_ylim(0, 1)
    return finish(
        ax, "time", "probability that the test has ended", legend=bool(result.expected_time)
    )


def ratio_curves(curves: "pd.DataFrame", ax: Any = None) -> Any:
    """From `decisions.ratio_curves`: a line for each number of units and removal probability."""
    ax, lines = axes_or_new(ax), {}
    for row in curves.dropna().to_dict("records"):
        lines.setdefault((row["units"], row["removal_probability"]), []).append(
            (row["failures"], row["ratio"])
        )
    sizes, chances = (list(dict.fromkeys(key[i] for key in lines)) for i in (0, 1))
    for (n, p), points in lines.items():
        label = f"p = {p:g}" if n == sizes[0] else None
        ax.plot(
            *zip(*points, strict=True),
            marker=".",
            color=colour(chances.index(p)),
            linewidth=1.2,
            label=label,
        )
    ax.set_ylim(0, 1.03)
    ax.locator_params(axis="x", integer=True)
    title = f"{' and '.join(map(str, sizes))} units"
    return finish(ax, "failures", "expected time / uncensored test's", title, legend=bool(lines))
