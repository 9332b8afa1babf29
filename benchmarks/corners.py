"""The slowest models: whole commands with an empty cache, against a plain fit by NUTS.

As a script, it runs the cases whose labels hold all of its arguments, and keeps their files.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from measure import CACHING, Row, duration, simulator, timed, verdict

from lifebayes.likelihoods import FAMILIES

_TARGET, _PATIENCE = 5, 8
"""In multiples of the plain fit's time. A command is stopped after the second."""
_COMMON = ("weibull", "lognormal", "log-logistic", "gamma", "generalized-gamma", "weibull3")
_OTHERS = [name for name in FAMILIES if name not in (*_COMMON, "signed-gompertz")]
_TERMS = {
    "no formula": [],
    "a stress": ["log(volts)"],
    "a stress for the shape too": ["log(volts)", "{shape} ~ log(volts)"],
    "pooled lots": ["(1|lot)"],
    "a stress and pooled lots": ["log(volts) + (1|lot)"],
    "step stress": ["log(volts)"],
}
_PARTS = ("one part", "modes", "modes, some unknown", "limited", "competing", "mixture")
_ROWS = ("exact", "inspected", "late entry", "inspected, late entry")
_SHAPES = {"lognormal": "sigma", "generalized-gamma": "sigma"}
_STEPS = pd.DataFrame({"start": [0, 200, 400], "end": [200, 400, None], "volts": [10, 15, 20]})


@dataclass(frozen=True)
class Case:
    label: str
    command: list[str]
    table: pd.DataFrame


def _lives(parts: str, rows: str, terms: str, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """A test that ends at 900, at three voltages and from six lots."""
    drawn = 3 * size
    volts, lot = np.resize([10, 15, 20], drawn), rng.integers(6, size=drawn)
    wear, surge = 800 * rng.weibull(3, drawn), 2000 * rng.weibull(0.9, drawn)
    life = {
        "one part": wear,
        "limited": np.where(rng.random(drawn) < 0.5, wear / 3, np.inf),
        "mixture": np.where(rng.random(drawn) < 0.7, wear, surge / 20),
    }.get(parts, np.minimum(wear, surge))
    life = life * rng.lognormal(0, 0.25 * ("lots" in terms), 6)[lot]
    if terms == "step stress":
        life = np.where(life < 200, life, np.interp(life, [200, 500, 20_500], [200, 400, 10_400]))
    elif "stress" in terms:
        life = life * 12 / volts
    life, entry = np.round(life + 0.05, 1), np.round(rng.uniform(-100, 250, drawn)).clip(0)
    entry, failed = entry * ("late" in rows), life < 900
    lower, upper = life, life
    if "inspected" in rows:
        lower, upper = np.maximum(np.floor(life / 100) * 100, entry), np.floor(life / 100 + 1) * 100
    table = pd.DataFrame({"lower": np.where(failed, lower, 900), "upper": upper, "entry": entry})
    table["upper"] = table.upper.where(failed)
    if "stress" in terms and terms != "step stress":
        table["volts"] = volts
    if "lots" in terms:
        table["lot"] = np.array(list("ABCDEF"))[lot]
    if "modes" in parts:
        unknown = rng.random(drawn) < 0.2 * ("unknown" in parts)
        mode = np.where(unknown, "unknown", np.where(wear < surge, "wear", "surge"))
        table["mode"] = np.where(failed, mode, "")
    return table[life > entry].head(size)


def _life_case(family: str, terms: str, parts: str, rows: str, method: str, size: int) -> Case:
    label = f"{family}; {parts}; {terms}; {rows}; {size} rows; {method}"
    shape, options = _SHAPES.get(family, "shape"), ["--modes"] * ("modes" in parts)
    if parts in ("competing", "mixture"):
        family, shape = f"{parts}({family},{family})", f"first_{shape}"
        for part, (low, high) in {"first": (2, 400), "second": (100, 1500)}.items():
            options += [f"--prior={part}_B10=between({low},{high})"] * (method != "mle")
            options += [f"--prior={part}_{shape[6:]}=between(0.2,12)"] * (method != "mle")
    elif parts == "limited":
        family = f"limited({family})"
    elif "modes" in parts:
        shape = f"wear_{shape}"
    options += [f"--formula={formula.format(shape=shape)}" for formula in _TERMS[terms]]
    options += ["--use=volts=8"] * ("stress" in terms)
    options += ["--profile=steps.csv"] * (terms == "step stress")
    table = _lives(parts, rows, terms, size, np.random.default_rng(list(label.encode())))
    return Case(label, ["fit", "-f", family, "-m", method, *options], table)


def _is_allowed(family: str, terms: str, parts: str, rows: str) -> bool:
    """By the manual's limits. A prior for each part is written here for the common families."""
    if family in ("weibull3", "exponential2", "rayleigh2"):
        inspected_modes = "modes" in parts and "inspected" in rows
        plain = terms == "no formula" or (parts == "one part" and "lots" not in terms)
        if inspected_modes or not plain:
            return False
    if parts in ("competing", "mixture") and (family not in _COMMON[:-1] or "shape" in terms):
        return False
    if family in _OTHERS and "shape" in terms:
        return False
    if family in ("power-lindley", "lindley", "burr12") and "modes" in parts and "stress" in terms:
        return False
    return not (terms == "step stress" and "modes" in parts and "inspected" in rows)


def _life_cases() -> Iterator[Case]:
    """Every two choices meet in some case, if the manual allows it, and every family is in one."""
    choices = ((*_COMMON, "other"), _TERMS, _PARTS, _ROWS, (40, 200))
    others, rng = itertools.cycle(_OTHERS), np.random.default_rng(1)
    every = [x for x in itertools.product(*choices) if _is_allowed(*_named(x, "gie")[:4])]
    pairs = [set(itertools.combinations(enumerate(x), 2)) for x in every]
    left, chosen = set().union(*pairs), []
    while left:
        best = np.argmax([len(own & left) for own in pairs] + rng.random(len(pairs)))
        left -= pairs[best]
        tried = (_named(every[best], other) for other in others)
        chosen.append(next(x for x in tried if _is_allowed(*x[:4])))
    chosen += [(family, "a stress", "one part", _ROWS[-1], 200) for family in _OTHERS]
    for (family, terms, parts, rows, size), method in itertools.product(chosen, ("auto", "mle")):
        yield _life_case(family, terms, parts, rows, method, size)


def _named(choice: tuple, other: str) -> tuple:
    return (other if choice[0] == "other" else choice[0], *choice[1:])


def _repair_cases() -> Iterator[Case]:
    models = [["-f", rate] for rate in ("power-law", "log-linear")]
    models += [["--repair", "perfect", "-f", "gamma"], ["--repair", "kijima-1"]]
    models += [["--repair", "kijima-2", "-f", "lognormal"]]
    for model, formula in itertools.product(models, ("", "load", "load + (1|system)")):
        repair = model[1] if model[0] == "--repair" else "minimal"
        table = simulator("repair_logs").fleet(1, 12, 2.0, 25, 0.3, repair, 0.3).head(200)
        table = table[table.system.isin(table.system[table.event == "end"])]
        table = table.assign(load=pd.factorize(table.system)[0] % 3) if formula else table
        options = [*model, *[f"--formula={formula}"] * bool(formula)]
        yield Case(f"repairs; {' '.join(options)}", ["repairs", "fit", *options], table)


def _wear_cases() -> Iterator[Case]:
    models = ("path", "saturating", "wiener", "gamma", "inverse-gaussian")
    for model, units, power in itertools.product(models, (3, 18), ("1", "fit")):
        truth = simulator("wear").Truth(model, start_sd=0.3 * (power == "fit"))
        table = truth.simulate(np.random.default_rng(units), units, np.linspace(0, 100, 11))
        options = ["--threshold", "10", "--model", model, "--power", power]
        label = f"degradation; {model}; {units} units; power {power}"
        yield Case(label, ["degradation", "fit", *options], table)


def cases() -> list[Case]:
    return [*_life_cases(), *_repair_cases(), *_wear_cases()]


def _cold(command: list[str], folder: str, patience: float) -> tuple[float, str]:
    """The seconds of a command whose compiled models are not cached, and how it ended."""
    with tempfile.TemporaryDirectory() as cache:
        empty = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
        arguments = [sys.executable, "-m", "lifebayes", *command, "--json", "-q"]
        how = {"env": os.environ | CACHING | empty, "cwd": folder, "timeout": patience}
        try:
            seconds, done = timed(lambda: subprocess.run(arguments, capture_output=True, **how))
        except subprocess.TimeoutExpired:
            return patience, "stopped"
    if not done.stdout:
        return seconds, f"refused: {done.stderr.decode().splitlines()[-1][:150]}"
    return seconds, json.loads(done.stdout)["method"] + ", failed its check" * bool(done.returncode)


def sweep(words: tuple[str, ...] = (), keep: str | None = None) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        folder, plain = keep or folder, ["fit", "generator-fans", "-m", "nuts"]
        usual = float(np.median([_cold(plain, folder, 600)[0] for _ in range(3)]))
        yield Row("A plain fit, with an empty cache", "nuts", duration(usual))
        _STEPS.to_csv(Path(folder, "steps.csv"), index=False)
        ratios = []
        for k, case in enumerate(cases()):
            if all(word in case.label for word in words):
                case.table.to_csv(Path(folder, f"{k}.csv"), index=False)
                seconds, end = _cold([*case.command, f"{k}.csv"], folder, _PATIENCE * usual)
                ratios.append(seconds / usual)
                yield Row(f"{k}: {case.label}", end, duration(seconds), None, f"{ratios[-1]:.1f}")
    text = f"median {np.median(ratios):.1f} and at most {max(ratios):.1f} times; target {_TARGET}"
    yield Row(f"{len(ratios)} models", "", "", None, verdict(text, max(ratios) <= _TARGET))


if __name__ == "__main__":
    for row in sweep(tuple(sys.argv[1:]), "."):
        print(row, flush=True)
