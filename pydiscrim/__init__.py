"""Discriminant and factor analysis with the fields, digits and signs of R, SAS and SPSS."""

import lazy_loader

__version__ = "0.3.1"

# The public names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
