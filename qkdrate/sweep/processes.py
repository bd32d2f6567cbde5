"""Tasks in local worker processes.

Each worker has its own pipe. Unlike the standard pools, this one survives the death of a worker,
stops at once on Ctrl-C, and leaves nothing behind when its parent is killed.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait

from qkdrate.sweep.task import Outcome, Task
from qkdrate.threads import use_one_blas_thread

_CONTEXT = multiprocessing.get_context("spawn")  # forking is unsafe beside a progress thread
_WAIT_LIMIT = 60  # before Python 3.13, Windows cannot wait for more than 63 handles at once
_POLL_SECONDS = 0.01


def in_processes(tasks: Sequence[Task], count: int) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's index and outcome as it finishes. A task whose worker dies gets a second try."""
    queue = deque(range(len(tasks)))
    retried: set[int] = set()
    workers: list[_Worker] = []
    try:
        while queue or any(worker.index is not None for worker in workers):
            while queue and len(workers) < count:
                try:
                    workers.append(_Worker())
                except OSError:  # too many files or processes: go on with those that started
                    if not workers:
                        raise
                    count = len(workers)
            for worker in workers:
                if queue and worker.index is None:
                    index = queue.popleft()
                    worker.assign(index, tasks[index])
            busy = [(worker, worker.index) for worker in workers if worker.index is not None]
            ready = _ready([worker.pipe for worker, _ in busy])
            for worker, index in busy:
                if worker.pipe not in ready:
                    continue
                if (outcome := worker.collect()) is not None:
                    yield index, outcome
                    continue
                workers.remove(worker)
                worker.stop()
                if index in retried:
                    yield index, tasks[index].failure("its worker process died twice")
                else:
                    retried.add(index)
                    queue.appendleft(index)
    finally:
        for worker in workers:
            worker.stop()


def _ready(pipes: list[Connection]) -> list[object]:
    """Waits until one of the pipes has something to read."""
    groups = [pipes[start : start + _WAIT_LIMIT] for start in range(0, len(pipes), _WAIT_LIMIT)]
    timeout = None if len(groups) == 1 else _POLL_SECONDS / len(groups)
    ready: list[object] = []
    while not ready:
        ready = [pipe for group in groups for pipe in wait(group, timeout)]
    return ready


class _Worker:
    def __init__(self) -> None:
        self.index: int | None = None
        self.pipe, theirs = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_serve, args=(theirs,), daemon=True)
        with _ignoring_ctrl_c(), theirs:
            self._process.start()

    def assign(self, index: int, task: Task) -> None:
        self.index = index
        with suppress(OSError):  # `collect` will find it dead
            self.pipe.send(task)

    def collect(self) -> Outcome | None:
        """The outcome of the assigned task, or `None` if the worker has died."""
        self.index = None
        try:
            outcome: Outcome = self.pipe.recv()
        except (EOFError, OSError):
            return None
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A process started here inherits this, so that only its parent reacts to Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_blas_thread()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(pipe.recv().attempt())


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
