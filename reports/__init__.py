"""Text, HTML, LaTeX and plots, rendered from the records that the other folders return."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
