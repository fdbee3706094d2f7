"""The one way to compile with Numba.

A `kernel` is called from Python, and its machine code is kept on disk. A `routine` or an `inline`
function is called from compiled code, and becomes a part of each kernel that uses it. All of them
release the GIL, and divide by zero as NumPy does. None can make an array or raise an error.

Numba itself is imported only when a kernel is not yet on disk.
"""

from lixivia.compiled.functions import bits_of, from_bits, inline, routine, use_wide_vectors
from lixivia.compiled.kernels import compile_aside, kernel

__all__ = [
    "bits_of",
    "compile_aside",
    "from_bits",
    "inline",
    "kernel",
    "routine",
    "use_wide_vectors",
]
