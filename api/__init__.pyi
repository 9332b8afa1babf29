# Installed, this folder is the package root and the other folders lie inside it. In the checkout
# they lie beside it, so these imports cannot be followed there; the tests resolve every name.
# pyright: reportMissingImports=false, reportAttributeAccessIssue=false
from . import datasets as datasets
from . import decisions as decisions
from . import diagnostics as diagnostics
from . import estimators as estimators
from . import likelihoods as likelihoods
from . import models as models
from . import reports as reports
from . import studies as studies
from .datasets import read as read
from .decisions import demonstrate as demonstrate
from .decisions import duration as duration
from .decisions import forecast as forecast
from .decisions import optimize_removals as optimize_removals
from .decisions import predict as predict
from .diagnostics import Comparison as Comparison
from .diagnostics import compare_posterior as compare_posterior
from .diagnostics import compare_samplers as compare_samplers
from .diagnostics import rank as rank
from .estimators import AbsoluteError as AbsoluteError
from .estimators import Fit as Fit
from .estimators import GeneralEntropy as GeneralEntropy
from .estimators import Groups as Groups
from .estimators import Linex as Linex
from .estimators import Precautionary as Precautionary
from .estimators import SquaredError as SquaredError
from .estimators import ZeroOne as ZeroOne
from .estimators import e_bayes as e_bayes
from .estimators import extend_idata as extend_idata
from .estimators import fit as fit
from .estimators import fit_posterior as fit_posterior
from .estimators import load as load
from .estimators import shrinkage as shrinkage
from .estimators import shrinkage_risks as shrinkage_risks
from .estimators import stress_strength as stress_strength
from .likelihoods import FAMILIES as FAMILIES
from .likelihoods import Family as Family
from .likelihoods import LifeBayesError as LifeBayesError
from .likelihoods import LifeBayesWarning as LifeBayesWarning
from .likelihoods import NoEstimateError as NoEstimateError
from .likelihoods import Sample as Sample
from .likelihoods import censored_logp as censored_logp
from .likelihoods import censored_potential as censored_potential
from .likelihoods import competing as competing
from .likelihoods import limited as limited
from .likelihoods import log_likelihood as log_likelihood
from .likelihoods import mixture as mixture
from .likelihoods import plans as plans
from .models import Term as Term
from .models import priors as priors
from .reports import plots as plots
from .reports import report as report
from .studies import reproduce as reproduce
from .studies import simulate as simulate

__version__: str
