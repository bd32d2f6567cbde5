"""Sweeps in local processes and on a real local Dask cluster, with workers that die."""

import multiprocessing.connection
import os
import socket
import subprocess
import sys
from dataclasses import replace
from functools import partial

import pytest

from qkdrate import InputError, Settings
from qkdrate.sweep import run_tasks
from qkdrate.sweep.task import Task
from tests.support import ENVIRONMENT, QUICK, free_port, invoke, start, toy_result, wait_until

POINTS = [Settings("qubit-bb84", loss_db=loss) for loss in range(6)]
EXPECTED = list(enumerate(map(toy_result, POINTS)))


def tasks_for(compute):
    return [Task(point, None, compute) for point in POINTS]


def first_finishes_last(marker, settings, grid):
    if settings == POINTS[0]:
        wait_until(marker.exists)
    if settings == POINTS[-1]:
        marker.touch()
    return toy_result(settings)


def dies_once(marker, settings, grid):
    if settings == POINTS[2] and not marker.exists():
        marker.touch()
        os._exit(9)
    return toy_result(settings)


def dies_or_raises(settings, grid):
    if settings == POINTS[1]:
        os._exit(9)
    return toy_result(settings) if settings != POINTS[3] else 1 / 0


def refuses_the_third(settings, grid):
    if settings == POINTS[2]:
        raise InputError("not this one")
    return toy_result(settings)


def reports_threads(settings, grid):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    return replace(toy_result(settings), key_length=threadpool_info()[0]["num_threads"])


def test_results_keep_their_order(tmp_path):
    tasks = tasks_for(partial(first_finishes_last, tmp_path / "done"))
    assert list(run_tasks(tasks, jobs=2)) == EXPECTED


def test_more_workers_than_one_wait_can_take(monkeypatch, tmp_path):
    def wait(pipes, timeout):
        assert len(pipes) == 1
        return multiprocessing.connection.wait(pipes, timeout)

    monkeypatch.setattr("qkdrate.sweep.processes._WAIT_LIMIT", 1)
    monkeypatch.setattr("qkdrate.sweep.processes.wait", wait)
    tasks = tasks_for(partial(first_finishes_last, tmp_path / "done"))
    assert list(run_tasks(tasks, jobs=2)) == EXPECTED


def test_a_dead_workers_point_is_tried_again(tmp_path):
    assert list(run_tasks(tasks_for(partial(dies_once, tmp_path / "died")), jobs=2)) == EXPECTED
    assert (tmp_path / "died").exists()


def test_one_bad_point_never_affects_another():
    results = [result for _, result in run_tasks(tasks_for(dies_or_raises), jobs=2)]
    assert [result.status for result in results] == ["ok", "failed", "ok", "failed", "ok", "ok"]
    assert "died" in results[1].message
    assert "ZeroDivisionError" in results[3].message


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_input_stops_the_sweep_after_the_points_before_it(jobs):
    finished = run_tasks(tasks_for(refuses_the_third), jobs=jobs)
    assert [next(finished), next(finished)] == EXPECTED[:2]
    with pytest.raises(InputError, match="not this one"):
        next(finished)
    assert multiprocessing.active_children() == []


def test_ctrl_c_keeps_results_that_wait_for_an_earlier_one(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    tasks = tasks_for(partial(first_finishes_last, tmp_path / "never"))
    finished = run_tasks(tasks, jobs=2, on_finish=interrupt)
    assert next(finished) == EXPECTED[1]
    with pytest.raises(KeyboardInterrupt):
        next(finished)
    assert multiprocessing.active_children() == []


def test_workers_use_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    results = run_tasks(tasks_for(reports_threads)[:2], jobs=2)
    assert [result.key_length for _, result in results] == [1, 1]


def test_a_cluster_gives_the_same_rows_and_survives_the_loss_of_a_worker(tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", *local]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments],
            env=ENVIRONMENT | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)},
            stderr=subprocess.DEVNULL,
        )
        for arguments in (["scheduler", "--host", address, *local], worker, worker)
    ]
    try:
        tasks = tasks_for(partial(dies_once, tmp_path / "died"))
        assert list(run_tasks(tasks, scheduler=address)) == EXPECTED
        wait_until(lambda: 9 in [process.poll() for process in processes])
        sweep = ["run", *QUICK, "--loss-db", "0,5,10"]
        assert invoke(*sweep, "--scheduler", address).stdout == invoke(*sweep, "-j", 1).stdout
        twins = [Task(POINTS[0], None, toy_result)] * 2
        assert list(run_tasks(twins, scheduler=address)) == list(enumerate([EXPECTED[0][1]] * 2))
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_an_address_without_a_scheduler_is_refused():
    with pytest.raises(InputError, match="not of the form tcp://HOST:PORT"):
        list(run_tasks(tasks_for(toy_result), scheduler="tcp://"))
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        patience = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.5s"}
        run = start("run", *QUICK, "--scheduler", address, env=ENVIRONMENT | patience)
        [message] = run.communicate()[1].splitlines()
    assert "no Dask scheduler answers" in message
    assert run.returncode == 2
