"""``lixivia isotherm``: Kf, Kfoc and 1/n from batch sorption tests (OECD 106)."""

import lazy_loader

# An assessment can hold the result, and must not load SciPy for that alone.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
