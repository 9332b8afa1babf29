"""The commands replace, system and design beyond their start-up; and replace against its peers."""

import shlex
import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, suppress

import numpy as np
from measure import Row, against, duration, gap, process, race, verdict
from scipy import optimize, special

import lifebayes as lb

_COSTS = "--planned-cost 1 --failure-cost 8"
_HOT = "--use celsius=130 --highest celsius=220 --units 300 --deadline 3000"
_VALUES = "--param shape=2 --param B10=20000 --param 'arrhenius(celsius)=0.8'"
_PARTS = 100
_KNOWN = [(2.5, 1000.0, 5.0), (1.5, 40.0, 20.0), (6.0, 2e5, 2.0)]
"""A Weibull's shape and scale, and a failure's cost over a planned one."""


def commands() -> Iterator[Row]:
    """Start-up is a process that only lists the families."""
    names = [f"p{k}" for k in range(_PARTS)]
    every = " ".join(f"--part {name}={name}.nc" for name in names)
    votes = ",".join(f"vote(3,{','.join(names[k : k + 4])})" for k in range(0, _PARTS, 4))
    lines = {
        "`replace`, by age": (f"replace p0.nc {_COSTS}", 1),
        "`replace`, in blocks": (f"replace p0.nc {_COSTS} --policy block", 1),
        "`replace`, at use conditions": (f"replace motors.nc --use celsius=130 {_COSTS}", 1),
        "`replace`, from degradation": (f"replace cracks.nc {_COSTS}", 1),
        "`replace`, an overhaul": (f"replace valves.nc {_COSTS}", 1),
        "`system` of 2 fits": ("system 'series(4*a,vote(2,3*b))' --part a=p0.nc --part b=p1.nc", 1),
        "`system` of 100 fits in series": (f"system 'series({','.join(names)})' {every}", 5),
        "`system` of 100 fits in 25 votes": (f"system 'series({votes})' {every}", 5),
        "`system` that needs 50 of 100 fits": (f"system 'vote(50,{','.join(names)})' {every}", 5),
        "`design`, from values": (f"design --formula 'arrhenius(celsius)' {_VALUES} {_HOT}", 1),
        "`design`, from a pilot": (f"design motors.nc {_HOT}", 1),
    }
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        _save_fits(names)
        for work, (line, limit) in lines.items():
            pairs = [[_seconds(each) for each in (line, "families")] for _ in range(3)]
            whole, start_up = map(statistics.median, zip(*pairs, strict=True))
            met = verdict(
                f"{(whole - start_up) / limit:.2f} of {limit} s", whole - start_up <= limit
            )
            yield Row(work, f"{duration(whole)} in all", duration(whole - start_up), None, met)


def _seconds(line: str) -> float:
    return process(["-m", "lifebayes", *shlex.split(line)])[0]


def _save_fits(names: list[str]) -> None:
    rng = np.random.default_rng(1)
    for name in names:
        lives = np.sort(rng.uniform(2e4, 2e5) * rng.weibull(rng.uniform(1.5, 3), 30))
        sample = lb.Sample.from_status(np.minimum(lives, lives[9]), lives <= lives[9])
        lb.fit(sample, "weibull", progress=False).save(f"{name}.nc")
    motors = lb.datasets.load("motorettes", covariates=["celsius"])
    lb.fit(motors, formula="arrhenius(celsius)", progress=False).save("motors.nc")
    lb.repairs.fit(lb.datasets.load("valve-seats"), progress=False).save("valves.nc")
    cracks = lb.datasets.load("alloy-a")
    lb.degradation.fit(cracks, 1.6, transform="inverse", progress=False).save("cracks.nc")


def peers() -> Iterator[Row]:
    """The best age and its cost rate. The error is against the root of the cost's derivative."""
    for shape, scale, cost in _KNOWN:
        results = race(_contenders(shape, scale, cost), 5, 0.1)
        ours, truth = results["lifebayes"][0], _truth(shape, scale, cost)
        for name, (seconds, answer) in results.items():
            met = "" if name == "lifebayes" else against(seconds / ours, 1)
            work = f"Best age, shape {shape:g}, costs 1 and {cost:g}"
            yield Row(work, name, duration(seconds), gap(answer, truth), met)


def _truth(shape: float, scale: float, cost: float) -> tuple[float, float]:
    def slope(x: float) -> float:
        uptime = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, x**shape)
        return shape * x ** (shape - 1) * uptime + np.expm1(-(x**shape)) - 1 / (cost - 1)

    x = optimize.brentq(slope, 1e-3, 10, xtol=1e-14)
    return x * scale, (cost - 1) * shape * x ** (shape - 1) / scale


def _contenders(shape: float, scale: float, cost: float) -> dict[str, Callable[[], tuple]]:
    def ours() -> tuple:
        params = {"shape": shape, "scale": scale}
        found = lb.replace(family="weibull", params=params, planned_cost=1, failure_cost=cost)
        return found.age, found.cost_rate

    found: dict[str, Callable[[], tuple]] = {"lifebayes": ours}
    with suppress(ImportError):
        from relife.lifetime_models import Weibull
        from relife.policies import AgeReplacementPolicy

        def relife() -> tuple:
            policy = AgeReplacementPolicy(Weibull(shape, 1 / scale))
            age = policy.compute_optimal_ar(cf=cost, cp=1)
            return age, policy.asymptotic_expected_equivalent_annual_cost(ar=age, cf=cost, cp=1)

        found["relife"] = relife
    with suppress(ImportError):
        from reliability.Repairable_systems import optimal_replacement_time

        def reliability() -> tuple:
            silent = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
            best = optimal_replacement_time(1, cost, scale, shape, **silent)
            return best.ORT, best.min_cost

        found["reliability"] = reliability
    return found
