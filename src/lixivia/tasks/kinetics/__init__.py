"""Half-lives and formation fractions from soil incubations."""

import lazy_loader

# An assessment can hold the result, and must not load SciPy for that alone.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
