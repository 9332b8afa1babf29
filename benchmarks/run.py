"""Measure lifebayes and its peers in one run, and print a Markdown table.

Usage: python benchmarks/run.py [NAME]...
"""

import logging
import os
import platform
import sys
import warnings
from importlib import metadata

import corners
import degradation
import fits
import fleet
import forecasts
import groups
import kinds
import plans
import processes
import repairs
import samplers
import scaling
import study
import tables

BENCHMARKS = {
    "maxima": kinds.mle,
    "posteriors": kinds.posterior,
    "small": kinds.small,
    "default": processes.default,
    "fleet": fleet.pooled,
    "groups": groups.thousand,
    "regression": scaling.regression,
    "replicate": study.replicate,
    "study": study.whole,
    "quadrature": fits.quadrature,
    "mle": fits.mle,
    "nuts": samplers.nuts,
    "mh": samplers.mh,
    "process": processes.nuts,
    "imports": processes.light,
    "scaling": scaling.rows,
    "rank": scaling.ranking,
    "dates": scaling.dates,
    "columns": tables.wide,
    "limits": tables.awkward,
    "forecasts": forecasts.fleets,
    "each": forecasts.each_unit,
    "repair-maxima": repairs.mle,
    "repair-scaling": repairs.scaling,
    "repair-fleet": repairs.pooled,
    "wear-maxima": degradation.mle,
    "wear-process": degradation.whole,
    "wear-scaling": degradation.scaling,
    "plans": plans.commands,
    "best-age": plans.peers,
    "corners": corners.sweep,
}
PACKAGES = ("pymc", "nutpie", "numpy", "scipy", "surpyval", "lifelines", "reliability", "relife")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    installed = {each.name.lower(): each.version for each in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"{versions}\n\n| Work | Who | Figure | Error | Against the target |\n{'| --- ' * 5}|")
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
