"""The machine's threads and memory. All parallel work goes through `parallel_map`."""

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
    """Return `SYMSPH_NUM_THREADS`, or else the number of cores that this task may use."""
    if setting := os.environ.get("SYMSPH_NUM_THREADS"):
        if not (setting.isdecimal() and int(setting) > 0):
            raise ValueError(f"SYMSPH_NUM_THREADS = {setting!r}: expected an integer from 1 up")
        return int(setting)
    if getattr(_local, "confined", False):
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _BlasLimit:
    """The limit on the threads of BLAS, which all tasks of a process share.

    The first task to begin sets it, and the last to end lifts it.
    """

    lock, tasks, limits = threading.Lock(), 0, ExitStack()


@contextmanager
def _blas_threads(count: int) -> Iterator[None]:
    """Limit BLAS to `count` threads within the block, unless another task has set a limit."""
    with _BlasLimit.lock:
        if not _BlasLimit.tasks:
            # threadpoolctl lets only the thread that set a limit lift it, so one thread does both.
            keeper = _BlasLimit.limits.enter_context(ThreadPoolExecutor(1))
            blas = keeper.submit(
                _thread_pools().select(user_api="blas").limit, limits=count
            ).result()
            _BlasLimit.limits.callback(keeper.submit, blas.restore_original_limits)
        _BlasLimit.tasks += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.tasks -= 1
            if not _BlasLimit.tasks:
                _BlasLimit.limits.close()


def _thread_pools() -> Any:
    """Return threadpoolctl's controller of the BLAS and OpenMP libraries now loaded."""
    return _scan_thread_pools(len(sys.modules))  # an import may have loaded another library


@lru_cache(maxsize=1)
def _scan_thread_pools(modules: int) -> Any:
    """Search the process for thread pools, anew whenever the number of modules changes."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def confined(work: Callable[[T], R], item: T) -> R:
    """Return work(item), run on one thread or on `SYMSPH_NUM_THREADS`, with BLAS and OpenMP.

    This is for one of an executor's many tasks, which would otherwise each use every core.
    """
    before, _local.confined = getattr(_local, "confined", False), True
    try:
        count, openmp = thread_count(), _thread_pools().select(user_api="openmp")
        with _blas_threads(count), openmp.limit(limits=count):  # that is set for each thread
            return work(item)
    finally:
        _local.confined = before


def parallel_map_serial_blas(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Return `work` of each item, computed on a thread pool with BLAS kept to one thread.

    For many small matrices, that is faster than letting BLAS use the threads.
    """
    with _blas_threads(1):
        return parallel_map(work, items)


def parallel_map(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Return `work` of each item, in order, computed on a thread pool.

    The threads last for one call, so a fork finds none, and a nested call stays serial.
    """
    threads = min(thread_count(), len(items))
    if threads < 2 or getattr(_local, "busy", False):
        return [work(item) for item in items]
    queue, results = deque(enumerate(items)), {}

    def drain() -> None:
        """Take items from the shared queue and work on them, until none is left."""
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
    """Return consecutive slices of at most `size` that cover range(total)."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def memory() -> float:
    """Return the bytes of physical memory, or a container's limit if lower; infinite if unknown."""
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


def require_memory(doubles: int, what: str, remedy: str) -> None:
    """Raise TooLargeError if an array of so many doubles cannot fit in memory.

    Nothing is allocated. The message names `what` needs the memory, and suggests the `remedy`.
    """
    needed = 8 * doubles
    if needed > 2**26 and needed > memory():
        raise TooLargeError(
            f"{what} needs {needed / 1e9:,.1f} GB, and this machine has "
            f"{memory() / 1e9:,.1f} GB; {remedy}"
        )
