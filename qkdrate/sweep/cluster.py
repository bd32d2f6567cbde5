"""Tasks on a Dask cluster, whose scheduler reassigns the work of a lost worker."""

import logging
import re
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from qkdrate import version
from qkdrate.errors import InputError
from qkdrate.schema.spelling import quoted
from qkdrate.sweep.task import Outcome, Task


def on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's index and outcome as it finishes."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in the qkdrate folder, run: pip install ".[dask]"'
        ) from None
    with _connect(distributed, address) as client:
        # Tasks travel wrapped, because Dask would take a tuple apart.
        attempts = [_Attempt(task) for task in tasks]
        # Dask merges pure tasks whose arguments are equal, but each point needs its own future.
        futures = client.map(_Attempt.__call__, attempts, key="key-rate", pure=False)
        indices = {future.key: index for index, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            index = indices[future.key]
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = tasks[index].failure("several workers died while computing it")
            except (CancelledError, OSError):
                raise InputError(
                    f"{address}: the scheduler was lost; finished rows are kept, "
                    "and --append resumes"
                ) from None
            except Exception as error:
                raise InputError(
                    f"{address}: the cluster cannot run qkdrate ({error}); "
                    "install the same version on the scheduler and on every worker"
                ) from None
            future.release()
            yield index, outcome


def _connect(distributed: Any, address: str) -> Any:
    if not re.fullmatch(r"((tcp|tls|ucx|wss?)://)?[^/\s]+:\d{1,5}/?", address):
        raise InputError(f"scheduler: {quoted(address)} is not of the form tcp://HOST:PORT")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there: {error}") from None


class _Attempt:
    """A task that refuses to run under another version, since its row would name the wrong one."""

    def __init__(self, task: Task) -> None:
        self._task, self._version = task, version.__version__

    def __call__(self) -> Outcome:
        if self._version != version.__version__:
            raise RuntimeError(f"a worker has version {version.__version__}, not {self._version}")
        return self._task.attempt()
