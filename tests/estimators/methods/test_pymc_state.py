"""A fit neither disturbs PyMC's global state nor depends on it, or on what PyMC keeps private."""

import tomllib
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import numpy as np
import pymc as pm
import pytensor
import pytest
from helpers import ROOT, assert_within_error
from packaging.requirements import Requirement

import lifebayes as lb
from lifebayes.estimators.methods import pymc_adapter
from lifebayes.support.opaque import OPAQUE

BANK = lb.datasets.load("bank-waiting")
PRIVATE = ("vm.jit_fn", "from_pyfunc", "rewrite_pregrad", "enum_dims")


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(pymc_adapter, "_COMPILED", {})


def draws(sample, method, seed=1):
    return lb.fit(sample, "weibull", method, seed=seed, progress=False).coordinates


@pytest.mark.usefixtures("uncompiled")
def test_an_open_model_and_single_precision_change_nothing():
    with pytensor.config.change_flags(floatX="float32"), pm.Model("mine") as model:
        pm.Normal("x")
        inside = [draws(BANK, method) for method in ("nuts", "metropolis")]
        assert pytensor.config.floatX == "float32" and pm.modelcontext(None) is model
    assert list(model.named_vars) == ["mine::x"]
    pymc_adapter._COMPILED.clear()
    for found, method in zip(inside, ("nuts", "metropolis"), strict=True):
        np.testing.assert_array_equal(found, draws(BANK, method))


@pytest.mark.usefixtures("uncompiled")
def test_threads_give_what_they_give_one_by_one():
    rng = np.random.default_rng(0)
    methods = ("nuts", "nuts", "metropolis", "metropolis", "mh", "importance", "quadrature")
    jobs = [(lb.read(10.0**k * rng.weibull(2, 20 + k)), m, k) for k, m in enumerate(methods)]
    lb.fit(BANK, "weibull", "mh", seed=1).idata  # noqa: B018 (imports may add filters)
    filters = list(warnings.filters)
    with ThreadPoolExecutor(len(jobs)) as pool:
        together = list(pool.map(lambda job: draws(*job), jobs))
    assert warnings.filters == filters
    for job, found in zip(jobs, together, strict=True):
        np.testing.assert_array_equal(found, draws(*job))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("method", "gone"),
    [
        ("nuts", ("vm.jit_fn", "rewrite_pregrad")),
        ("nuts", ("from_pyfunc",)),
        ("metropolis", ("enum_dims",)),
    ],
)
def test_the_public_route_serves_when_a_private_one_has_gone(method, gone, monkeypatch):
    private, missed = pymc_adapter._private, set()

    def renamed(owner, path):
        assert path in PRIVATE
        assert private(owner, path) is not None, "this version has lost the fast route"
        missed.update({path} & set(gone))
        return private(owner, path + "_gone" * (path in gone))

    monkeypatch.setattr(pymc_adapter, "_private", renamed)
    options = {"seed": 1, "chains": 2, "draws": 600 if method == "nuts" else 3000}
    fit = lb.fit(BANK, "weibull", method, **options)
    assert missed == set(gone) and not fit.problems
    for name in ("shape", "scale"):
        assert_within_error(fit, name, fit.reference.marginal(name).expect(lambda x: x["x"]))
    again = lb.fit(BANK, "weibull", method, **options)
    np.testing.assert_array_equal(fit.coordinates, again.coordinates)


def test_libraries_with_private_uses_have_an_upper_limit():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = map(Requirement, project["dependencies"])
    capped = {r.name for r in requirements if any(s.operator == "<" for s in r.specifier)}
    assert capped >= {"pymc", "pytensor", "nutpie", "arviz", "numba"}


@pytest.mark.parametrize(
    ("function", "shape", "x"),
    [("log_gammaincc", *at) for at in ((0.01, 1e-9), (2.5, 3), (4e4, 3.99e4), (3, 2000))]
    + [("cloglog_gammainc", *at) for at in ((0.3, 0.2), (900, 100), (900, 950))],
)
def test_the_samplers_gamma_functions_and_slopes_match_mpmath(function, shape, x):
    def exact(a, log_x):
        if mp.exp(log_x) < a:
            log_q = mp.log1p(-mp.gammainc(a, 0, mp.exp(log_x), regularized=True))
        else:
            log_q = mp.log(mp.gammainc(a, mp.exp(log_x), regularized=True))
        return log_q if function == "log_gammaincc" else mp.log(-log_q)

    inputs, at = pytensor.tensor.dscalars(2), (shape, np.log(x))
    value = getattr(OPAQUE, function)(*inputs)
    found = pytensor.function(inputs, [value, *pytensor.grad(value, inputs)], mode="FAST_COMPILE")
    with mp.workdps(30):
        expected = [float(mp.diff(exact, at, order)) for order in ((0, 0), (1, 0), (0, 1))]
    assert np.array(found(*at)) == pytest.approx(expected, rel=1e-6)
