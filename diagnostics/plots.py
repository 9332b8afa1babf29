"""Another name for `lifebayes.reports.plots`."""

import sys
from importlib import import_module

sys.modules[__name__] = import_module("..reports.plots", __package__)
