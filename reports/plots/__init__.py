"""Plots. They draw on the axes or figure given, or on a new pyplot figure."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
