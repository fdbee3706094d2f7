"""``lixivia simulate``: leaching under daily weather."""

import lazy_loader

# An assessment can hold a SimulateResult, and must not load the solvers for that alone.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
