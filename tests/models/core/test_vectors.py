import numpy as np
import pytest
from helpers import reference, scale_by_voltage
from pytest import approx

import lifebayes as lb

pytestmark = pytest.mark.filterwarnings("ignore:Quadrature cannot handle")


def test_a_vectors_mle_matches_a_factor_in_rs_survreg():
    fit, theirs = lb.fit_posterior(scale_by_voltage(), "mle"), reference("survival-others")
    rows = fit.estimates("scale")
    assert list(rows) == ["scale[26]", "scale[30]", "scale[34]", "scale[38]"]
    assert np.log([row.estimate for row in rows.values()]) == approx(theirs["log_scales"], abs=1e-5)
    assert [row.sd / row.estimate for row in rows.values()] == approx(theirs["log_scale_se"], 1e-4)
    assert fit.estimate("shape") == approx(theirs["shape"], rel=1e-5)


def test_a_vector_is_one_labelled_variable_for_pymc_arviz_and_the_samplers():
    posterior = scale_by_voltage(scale="lognormal(3,4)")
    model = lb.models.to_pymc(posterior)
    assert {rv.name for rv in model.free_RVs} == {"shape", "scale"}
    assert model.named_vars_to_dims["scale"] == ("kv",)
    result = lb.compare_posterior(posterior, methods=["importance", "nuts", "mh"], seed=1)
    assert result.agree, result.verdict
    fit = result.fits["nuts"]
    assert fit.priors == {"shape": "log-flat", "scale": "lognormal(3, 4)"}
    assert np.array_equal(fit.idata.posterior["scale"].sel(kv="34"), fit.draws("scale[34]"))
    others = {"mine": fit.idata}
    assert lb.compare_posterior(posterior, methods="importance", others=others, seed=2).agree


def test_an_element_has_no_prior_of_its_own():
    with pytest.raises(lb.LifeBayesError, match="give scale one"):
        scale_by_voltage(**{"scale[26]": "gamma(1,1)"})
