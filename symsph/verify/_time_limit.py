"""Interrupt work that has used up its processor time."""

import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

_INTERVAL = 0.05  # seconds between looks at the clock


class OutOfTime(BaseException):
    """The time is used up. Like KeyboardInterrupt, this passes through `except Exception`."""


@contextmanager
def processor_time(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` in this thread once it has computed for so long.

    Python delivers the exception between its own instructions, so it waits for compiled code.
    """
    thread, clock, finished = threading.get_ident(), _clock_of_this_thread(), threading.Event()
    deadline, interrupt = clock() + seconds, ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        wait = _INTERVAL
        while not finished.wait(wait):
            if clock() > deadline:
                interrupt(ctypes.c_ulong(thread), ctypes.py_object(OutOfTime))
                wait = 1.0  # and again, in case a callback or a bare `except` swallows it

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _clock_of_this_thread() -> Callable[[], float]:
    """Return a clock that another thread can read. Some systems have only the process's."""
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
