"""The power Lindley model as a PyMC user would write it. As a script, it fits a CSV file."""

import sys
from typing import Any

import numpy as np
import pymc as pm


def model(times: np.ndarray, failed: np.ndarray, counts: np.ndarray) -> pm.Model:
    """The data are `pm.Data`, so that a compiled model can be refitted."""
    with pm.Model() as built:
        t = pm.Data("t", times)
        failures = pm.Data("failures", counts * failed * 1.0)
        censored = pm.Data("censored", counts * ~failed * 1.0)
        alpha = pm.Gamma("alpha", 0.001, 0.001)
        beta = pm.Gamma("beta", 0.001, 0.001)
        power, log = t**alpha, pm.math.log
        log_f = log(alpha * beta**2 / (beta + 1) * (1 + power) * power / t) - beta * power
        log_s = log(1 + beta * power / (beta + 1)) - beta * power
        pm.Potential("likelihood", (failures * log_f + censored * log_s).sum())
    return built


def sample(times: np.ndarray, failed: np.ndarray, counts: np.ndarray, **options: Any) -> Any:
    with model(times, failed, counts):
        return pm.sample(chains=4, random_seed=1, progressbar=False, **options)


if __name__ == "__main__":
    import arviz as az
    import pandas as pd

    data = pd.read_csv(sys.argv[1])
    columns = data["time"], data["status"] == "failed", data["count"]
    print(az.summary(sample(*(column.to_numpy() for column in columns))))
