"""Effective draws per second on the aircraft data, under the power Lindley paper's priors.

The effective size is ArviZ's bulk ESS of the worse parameter, for every contender. Our time is
the whole call, with its checks against quadrature and of convergence.
"""

import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import truth
from measure import Row, against, gap, timed

import lifebayes as lb

NAMES = ("alpha", "beta")
PRIORS = dict.fromkeys(NAMES, "gamma(0.001, 0.001)")
SCHEMES = [lb.datasets.load(f"aircraft-7912-scheme-{k}") for k in (1, 2, 3, 4)]
Run = Callable[[lb.Sample, int], tuple[float, list[np.ndarray]]]
"""From a sample and a seed to the seconds, and each parameter's draws by chain."""


def nuts() -> Iterator[Row]:
    """Each contender has fitted scheme 1 before it is timed on the other three."""
    import hand_written

    def plain(**options: Any) -> Run:
        def run(sample: lb.Sample, seed: int) -> tuple[float, list[np.ndarray]]:
            seconds, trace = timed(lambda: hand_written.sample(*sample.rows(), **options))
            return seconds, [trace.posterior[name].values for name in NAMES]

        return run

    contenders = {
        "lifebayes": _ours("nuts"),
        "pm.sample, PyMC's NUTS": plain(nuts_sampler="pymc"),
        "pm.sample, nutpie": plain(nuts_sampler="nutpie"),
    }
    yield from _rows("NUTS on new data", contenders, SCHEMES, 30)


def mh() -> Iterator[Row]:
    """Both take 64,000 draws with the paper's proposal."""
    probe = ["Rscript", "-e", "library(mcmc)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        yield Row("`mh` at its defaults", "R's metrop", "not installed")
        return

    def metrop(sample: lb.Sample, seed: int) -> tuple[float, list[np.ndarray]]:
        with tempfile.TemporaryDirectory() as folder:
            data, draws = Path(folder, "data.csv"), Path(folder, "draws.txt")
            sample.to_frame().to_csv(data, index=False)
            command = ["Rscript", Path(__file__).with_name("metrop.R"), data, draws, str(seed)]
            seconds = float(subprocess.check_output(command))
            return seconds, list(np.loadtxt(draws).T[:, None])

    contenders = {"lifebayes": _ours("mh"), "R's metrop": metrop}
    yield from _rows("`mh` at its defaults", contenders, SCHEMES[:1] * 8, 3)


def _ours(method: str) -> Run:
    def run(sample: lb.Sample, seed: int) -> tuple[float, list[np.ndarray]]:
        options = {"priors": PRIORS, "seed": seed, "progress": False}
        seconds, fit = timed(lambda: lb.fit(sample, "power-lindley", method, **options))
        return seconds, [fit.draws(name) for name in NAMES]

    return run


def _rows(
    work: str, contenders: dict[str, Run], samples: list[lb.Sample], target: float
) -> Iterator[Row]:
    import arviz as az

    rates, errors = {name: [] for name in contenders}, {name: [] for name in contenders}
    for seed, sample in enumerate(samples):
        right = truth.power_lindley_means(sample, ((0.001, 0.001),) * 2)
        for name, run in contenders.items():
            seconds, draws = run(sample, seed)
            rates[name].append(min(float(az.ess(x)) for x in draws) / seconds)
            errors[name].append(gap([x.mean() for x in draws], right))
    speeds = {name: statistics.median(each[1:]) for name, each in rates.items()}
    peer = max(speed for name, speed in speeds.items() if name != "lifebayes")
    for name, speed in speeds.items():
        verdict = against(speed / peer, target) if name == "lifebayes" else ""
        yield Row(work, name, f"{speed:,.0f} ESS/s", statistics.median(errors[name]), verdict)
