"""From a fit to a decision: predictions, forecasts, demonstration tests and test plans."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
