"""One thread for linear algebra: the matrices are tiny, and points already run side by side."""

import os
import sys
from contextlib import AbstractContextManager, nullcontext

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def use_one_blas_thread() -> None:
    """Limits this process. It costs nothing if it is called before NumPy is imported."""
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))
    if "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)


def one_blas_thread() -> AbstractContextManager[object]:
    """Limits a `with` block only, for programs that call qkdrate and keep their own threads."""
    if all(os.environ.get(name) == "1" for name in _VARIABLES):
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limit: AbstractContextManager[object] = threadpool_limits(1)
    return limit
