"""Shares slow work among processes, since threads would take turns in the interpreter."""
import multiprocessing
import signal
from concurrent.futures import ProcessPoolExecutor
from typing import Callable, Sequence

Task = Callable[[], list[str]]

# In a worker only. Closures cannot be sent to a process, but a fork inherits them.
_inherited: list[Task] = []


def _start_worker(tasks: Sequence[Task]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops it
    _inherited.extend(tasks)


def _run(position: int) -> list[str]:
    return _inherited[position]()


def run_all(tasks: Sequence[Task], processes: int) -> list[list[str]]:
    """Their results in order. What a task raises is raised here."""
    processes = min(processes, len(tasks))
    if processes < 2:
        return [task() for task in tasks]
    try:
        pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _start_worker, (tasks,))
    except (OSError, NotImplementedError):  # a system without shared memory
        return run_all(tasks, 1)
    try:
        return list(pool.map(_run, range(len(tasks))))
    finally:
        pool.shutdown(cancel_futures=True)
