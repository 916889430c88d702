"""The machine's threads and memory. All parallel work goes through `spread`."""

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
_local = threading.local()


class TooLargeError(ValueError, MemoryError):
    """An array would not fit in memory."""


def thread_count() -> int:
    """`SYMSPH_NUM_THREADS`, or else the cores that this process may use."""
    if setting := os.environ.get("SYMSPH_NUM_THREADS"):
        if not (setting.isdecimal() and int(setting) > 0):
            raise ValueError(f"SYMSPH_NUM_THREADS = {setting!r}: expected an integer from 1 up")
        return int(setting)
    if getattr(_local, "confined", False):
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Confinement:
    """BLAS has one setting for a process, so the first task in sets it and the last resets it."""

    lock, tasks, limits = threading.Lock(), 0, ExitStack()


@contextmanager
def _blas_threads(count: int) -> Iterator[None]:
    with _Confinement.lock:
        if not _Confinement.tasks:
            # threadpoolctl lets only the thread that set a limit lift it, so one thread does both.
            keeper = _Confinement.limits.enter_context(ThreadPoolExecutor(1))
            blas = keeper.submit(_pools().select(user_api="blas").limit, limits=count).result()
            _Confinement.limits.callback(keeper.submit, blas.restore_original_limits)
        _Confinement.tasks += 1
    try:
        yield
    finally:
        with _Confinement.lock:
            _Confinement.tasks -= 1
            if not _Confinement.tasks:
                _Confinement.limits.close()


def _pools() -> Any:
    return _found_pools(len(sys.modules))  # an import may have loaded another library


@lru_cache(maxsize=1)
def _found_pools(modules: int) -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def confined(work: Callable[[T], R], item: T) -> R:
    """`work` as one of an executor's many tasks: on one thread, or on `SYMSPH_NUM_THREADS`."""
    before, _local.confined = getattr(_local, "confined", False), True
    try:
        count, openmp = thread_count(), _pools().select(user_api="openmp")
        with _blas_threads(count), openmp.limit(limits=count):  # that is set for each thread
            return work(item)
    finally:
        _local.confined = before


def side_by_side(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`spread`, for work that calls BLAS: on small matrices, that is fastest on one thread."""
    with _blas_threads(1):
        return spread(work, items)


def spread(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`work` on each item, over the threads, with the results in order.

    The threads last for one call, so a fork finds none, and a nested call stays serial.
    """
    threads = min(thread_count(), len(items))
    if threads < 2 or getattr(_local, "busy", False):
        return [work(item) for item in items]
    queue, results = deque(enumerate(items)), {}

    def drain() -> None:
        _local.busy = True
        try:
            while True:
                try:
                    index, item = queue.popleft()
                except IndexError:
                    return
                results[index] = work(item)
        finally:
            queue.clear()  # after an error or an interrupt, the other threads stop too
            _local.busy = False

    with ThreadPoolExecutor(threads - 1) as pool:
        helpers = [pool.submit(drain) for _ in range(threads - 1)]
        drain()
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(items))]


def chunks(total: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(total)."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def memory() -> float:
    """The bytes of physical memory, or a container's limit if lower; infinite if unknown."""
    limits = [float("inf")]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    elif (windows := getattr(ctypes, "windll", None)) is not None:
        # MEMORYSTATUSEX is eight 64-bit words. The first holds its size, the second the memory.
        status = (ctypes.c_uint64 * 8)(64)
        if windows.kernel32.GlobalMemoryStatusEx(status):
            limits.append(status[1])
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):  # no such file, or "max"
            continue
    return min(limits)


def reserve(doubles: int, what: str, remedy: str) -> None:
    """Refuse, before allocating, an array of so many numbers if it cannot fit."""
    needed = 8 * doubles
    if needed > 2**26 and needed > memory():
        raise TooLargeError(
            f"{what} needs {needed / 1e9:,.1f} GB, and this machine has "
            f"{memory() / 1e9:,.1f} GB; {remedy}"
        )
