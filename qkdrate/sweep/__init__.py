"""Many points: in this process, in local processes or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing

from qkdrate.errors import InputError
from qkdrate.result import Result
from qkdrate.settings import Settings
from qkdrate.sweep.task import Outcome, Task


def key_rates(
    points: Iterable[Settings], *, jobs: int | None = 1, scheduler: str | None = None
) -> Iterator[Result]:
    """The result of each point, in order, as soon as it is known.

    `jobs` is the number of local processes, with `None` for one on each core. `scheduler` is the
    address of a Dask scheduler to use in their place. All points are checked before any is
    computed.
    """
    tasks = [Task(settings) for settings in points]
    check_tasks(tasks)
    return (result for _, result in run_tasks(tasks, jobs=jobs, scheduler=scheduler))


def check_tasks(tasks: Iterable[Task]) -> None:
    """Raises `InputError` if the physics of any point is impossible."""
    from qkdrate.point import check_point

    for task in tasks:
        check_point(task.settings)


def run_tasks(
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_finish: Callable[[], object] = lambda: None,
) -> Generator[tuple[int, Result], None, None]:
    """Each task's index and result, in the tasks' order whatever order they finish in.

    After Ctrl-C, results that were waiting for an earlier one are still yielded.
    """
    waiting: dict[int, Outcome] = {}
    turn = 0
    try:
        with closing(_as_finished(tasks, jobs, scheduler)) as finished:
            for index, arrived in finished:
                waiting[index] = arrived
                on_finish()
                while turn in waiting:
                    outcome = waiting.pop(turn)
                    if isinstance(outcome, InputError):
                        raise outcome
                    yield turn, outcome
                    turn += 1
    except KeyboardInterrupt:
        yield from ((i, done) for i, done in sorted(waiting.items()) if isinstance(done, Result))
        raise


def _as_finished(
    tasks: Sequence[Task], jobs: int | None, scheduler: str | None
) -> Generator[tuple[int, Outcome], None, None]:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: must be at least 1, not {jobs}")
    if scheduler is not None and tasks:
        from qkdrate.sweep.cluster import on_cluster

        return on_cluster(tasks, scheduler)
    workers = min(jobs or _usable_cores(), len(tasks))
    if workers > 1:
        from qkdrate.sweep.processes import in_processes

        return in_processes(tasks, workers)
    return ((index, task.attempt()) for index, task in enumerate(tasks))


def _usable_cores() -> int:
    """A batch system may grant fewer cores than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
