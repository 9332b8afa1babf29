import os
import random
import secrets

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=3000, derandomize=False
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True)
def repeatable(request, monkeypatch):
    """A test's name fixes the seeds that its fits choose, and the generator of SciPy's defaults."""
    import numpy as np  # only once OMP_NUM_THREADS is set

    stream = random.Random(request.node.nodeid)
    monkeypatch.setattr(secrets, "randbelow", stream.randrange)
    np.random.seed(stream.getrandbits(32))  # noqa: NPY002
