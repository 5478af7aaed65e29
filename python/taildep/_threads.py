"""Threads for the large steps of one fit. Each task is the same whatever their number."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_ALLOWED = ContextVar("taildep_threads_allowed", default=True)


def thread_count() -> int:
    if not _ALLOWED.get():
        return 1
    for name in ("TAILDEP_NUM_THREADS", "OMP_NUM_THREADS"):
        if (text := os.environ.get(name, "").strip()).isdecimal():
            return max(int(text), 1)
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """For a caller that has its own use for the cores."""
    token = _ALLOWED.set(False)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


def map_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """`work` must not call a family, which need not be thread-safe. `items` may."""
    count = thread_count()
    if count == 1:
        return list(map(work, items))
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(count, "taildep")
    try:
        return list(pool.map(work, items))
    finally:
        # After Ctrl-C the running tasks end in the background.
        pool.shutdown(wait=False, cancel_futures=True)
