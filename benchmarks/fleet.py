"""A pooled Weibull for a fleet of drives, against the model that a PyMC user would write.

As a script, it fits that model to a CSV file, and prints what `lifebayes fit --json` would.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import Row, against, duration, gap, timed

UNITS, MODELS = 74_981, 44


def drives() -> pd.DataFrame:
    """Whole hours. The models have from a few units to tens of thousands, and all enter late."""
    rng = np.random.default_rng(1)
    model = rng.choice(
        MODELS, 3 * UNITS, p=(shares := rng.lognormal(0, 2.2, MODELS)) / shares.sum()
    )
    model[: 4 * MODELS] = np.arange(4 * MODELS) % MODELS
    age = rng.uniform(2000, 40_000, MODELS)[model] * rng.random(len(model))
    entry = np.ceil(age * rng.random(len(model)) * 0.6)
    end = np.ceil(entry + rng.uniform(100, 24_000, len(model)))
    life = np.ceil(rng.lognormal(12.95, 1, MODELS)[model] * rng.weibull(1.3, len(model)))
    status = np.where(life <= end, "failed", "censored")
    table = pd.DataFrame({"entry": entry, "time": np.minimum(life, end), "status": status})
    return table.assign(model=model)[life > entry].head(UNITS)


def by_hand(path: str) -> dict[str, Any]:
    import arviz as az
    import nutpie
    import pymc as pm

    rows = pd.read_csv(path).groupby(["model", "entry", "time", "status"]).size().reset_index()
    units, deaths = rows[0].to_numpy(), (rows[0] * (rows.status == "failed")).to_numpy()
    last, watched = np.log(rows.time.to_numpy()), np.log(rows.entry / rows.time).to_numpy()
    with pm.Model() as model:
        shape = pm.Deterministic("shape", pm.math.exp(pm.Normal("log_shape", 0, 3)))
        typical, spread = pm.Normal("typical", 12, 10), pm.HalfNormal("model_sd", 1)
        log_scales = pm.Normal("log_scales", typical, spread, shape=MODELS)
        log_hazard = shape * (last - log_scales[rows.model.to_numpy()])
        exposure = pm.math.exp(log_hazard) * (1 - pm.math.exp(shape * watched))
        terms = deaths * (log_hazard + pm.math.log(shape)) - units * exposure
        pm.Potential("likelihood", terms.sum())
    draws = nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=1, progress_bar=False)
    ess, names = az.ess(draws.posterior), ("shape", "model_sd")
    return {
        "diagnostics": {
            "ess_bulk": {n: float(ess[n].min()) for n in (*names, "typical", "log_scales")}
        },
        "estimates": {name: {"median": float(draws.posterior[name].median())} for name in names},
    }


def pooled() -> Iterator[Row]:
    """Whole processes, after a first run of each, which fills PyTensor's cache."""
    with tempfile.TemporaryDirectory() as folder:
        drives().to_csv(path := str(Path(folder, "drives.csv")), index=False)
        options = ["-f", "weibull", "--formula", "(1|model)", "--seed", "1", "--json", "-q"]
        commands = [["-m", "lifebayes", "fit", path, *options], [__file__, path]]
        runs = [timed(lambda x=x: _answer(x)) for x in commands * 2][2:]
    sizes = [min(answer["diagnostics"]["ess_bulk"].values()) for _, answer in runs]
    rates = [size / seconds for size, (seconds, _) in zip(sizes, runs, strict=True)]
    medians = [[x["estimates"][n]["median"] for n in ("shape", "model_sd")] for _, x in runs]
    checked = gap(*medians) < 0.03 and runs[0][1]["checked_by"] and not runs[0][1]["warnings"]
    verdicts = against(rates[0] / rates[1], 20, bool(checked)), ""
    for who, (seconds, _), rate, verdict in zip(
        ("lifebayes", "by hand, with nutpie"), runs, rates, verdicts, strict=True
    ):
        figure = f"{rate:,.0f} ESS/s, in {duration(seconds)}"
        yield Row(
            "74,981 drives of 44 models", who, figure, gap(*medians) if verdict else None, verdict
        )


def _answer(arguments: list[str]) -> dict[str, Any]:
    done = subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    return json.loads(done.stdout)


if __name__ == "__main__":
    print(json.dumps(by_hand(sys.argv[1])))
