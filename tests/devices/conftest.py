import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """The command line does this by itself. On busy cores, threads only wait for each other."""
    with threadpool_limits(1):
        yield
