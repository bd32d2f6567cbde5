"""One thread for linear algebra: the matrices are tiny, and points already run side by side.

threadpoolctl limits the libraries that are loaded. One that loads later, as SciPy's BLAS does,
reads its limit from the environment. So both are set.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_TURN = threading.RLock()


def use_one_blas_thread() -> None:
    """Limits this process. It costs nothing if it is called before NumPy is imported."""
    os.environ.update(_ONE_THREAD)
    if "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits a `with` block only, for programs that call qkdrate and keep their own threads.

    The limit is the whole process's, and only the thread that set it can lift it. So threads take
    turns in this block. That also protects the table of options that CVXOPT keeps for the process.
    """
    with _TURN:
        if _ONE_THREAD.items() <= os.environ.items():
            yield
        else:
            with _limited_environment(), _limited_libraries():
                yield


@contextmanager
def _limited_environment() -> Iterator[None]:
    before = {name: os.environ[name] for name in _ONE_THREAD if name in os.environ}
    os.environ.update(_ONE_THREAD)
    try:
        yield
    finally:
        for name in _ONE_THREAD.keys() - before.keys():
            os.environ.pop(name, None)
        os.environ.update(before)


@contextmanager
def _limited_libraries() -> Iterator[None]:
    """Afterwards, a library that has loaded meanwhile gets as many threads as the others had."""
    from threadpoolctl import ThreadpoolController

    loaded = ThreadpoolController()
    threads = {library.filepath: library.num_threads for library in loaded.lib_controllers}
    with loaded.limit(limits=1):
        try:
            yield
        finally:
            for library in ThreadpoolController().lib_controllers:
                if library.filepath not in threads:
                    library.set_num_threads(max(threads.values(), default=os.cpu_count()))
