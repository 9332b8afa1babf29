"""Bayesian inference for life data, with every answer checked by an independent method.

Names are imported on first use, so `import lifebayes` is quick.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
