"""The terms of the manual's page on adding a model, and their posteriors by brute force."""

import ast
import re

import numpy as np
from helpers import ROOT
from scipy import stats

PAGE = (ROOT / "docs" / "extending.md").read_text("utf-8")
BLOCKS = re.findall(r"^```python\n(.*?)^```$", PAGE, re.MULTILINE | re.DOTALL)


def _classes():
    kept = ast.Import | ast.ImportFrom | ast.ClassDef
    body = [node for node in ast.parse("\n".join(BLOCKS)).body if isinstance(node, kept)]
    defined = {"__name__": __name__}
    exec(compile(ast.Module(body, []), "extending.md", "exec"), defined)
    return (defined[name] for name in ("RepairCounts", "Defects", "FirstRepair", "FirstDefect"))


RepairCounts, Defects, FirstRepair, FirstDefect = _classes()
AGE = np.array([90.0, 200, 350, 600, 850, 1200, 1700])
COUNT = np.array([1, 0, 4, 5, 12, 15, 31])


def repair_grid(age=AGE, count=COUNT):
    """The shape, the scale and the posterior's weight, under priors that are flat in the logs."""
    shape, scale = np.meshgrid(np.geomspace(0.3, 4, 700), np.geomspace(0.5, 900, 900))
    means = (age / scale[..., None]) ** shape[..., None]
    weights = np.exp(stats.poisson.logpmf(count, means).sum(axis=-1))
    return shape, scale, weights / weights.sum()
