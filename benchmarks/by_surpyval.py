"""The script that a user of surpyval would write for the posterior of a file of lives."""

import sys

import numpy as np
from surpyval import Weibull

if __name__ == "__main__":
    rows = np.genfromtxt(sys.argv[1], delimiter=",", names=True, dtype=None, encoding="utf-8")
    fit = Weibull.fit_bayes(rows["time"], 1 * (rows["status"] != "failed"), rows["count"])
    print(fit.summary(), fit.quantile_cri(0.1))
