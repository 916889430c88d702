"""Judge claims side by side, in forked processes.

A fork inherits the claims, which are closures that could not be sent to a new interpreter. Each
claim runs on one thread, wherever it runs, so that its result does not depend on the cores.
"""

import io
import logging
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from itertools import pairwise
from multiprocessing.connection import Connection, wait
from typing import Any

import numba

from .._runtime._machine import confined, thread_count
from ._claim import Claim, Scope
from ._runner import Result, judge, limit_of, out_of_memory, unfinished

_GRACE = 3.0  # seconds past its limit, after which a claim that is stuck in compiled code is ended
_log = logging.getLogger("symsph")


def judge_all(claims: Sequence[Claim], scope: Scope, time_limit: float | None) -> list[Result]:
    """Return the result of each claim, in order."""
    count = min(thread_count(), len(claims))
    if not _may_fork() or (count < 2 and time_limit is None):
        results = []
        for index, claim in enumerate(claims, 1):
            _log.info("claim %d of %d: %s", index, len(claims), claim.id)
            results.append(confined(partial(judge, scope=scope, time_limit=time_limit), claim))
        return results

    # Two workers that need the same routine at once both compile it. So the claims that compile
    # nothing are put together, and each worker starts with a run of neighbours.
    order = sorted(range(len(claims)), key=lambda index: claims[index].tolerance is not None)
    bounds = [len(claims) * place // count for place in range(count + 1)]
    queues = [deque(order[start:stop]) for start, stop in pairwise(bounds)]
    workers = [_Worker(claims, scope, time_limit, queue) for queue in queues]
    found: dict[int, Result] = {}
    busy: dict[object, _Worker] = {}  # by the connection that its result comes on
    try:
        idle = workers
        while len(found) < len(claims):
            for worker in idle:
                if queue := worker.queue or max(queues, key=len):
                    worker.start(queue.popleft() if worker.queue else queue.pop())
                    busy[worker.connection] = worker
            idle = [
                busy.pop(connection)
                for connection in wait([worker.connection for worker in busy.values()])
            ]
            for worker in idle:
                found[worker.index] = worker.result()
                _log.info("claim %d of %d: %s", len(found), len(claims), claims[worker.index].id)
    finally:
        for worker in workers:
            worker.stop()
    return [found[index] for index in range(len(claims))]


def _may_fork() -> bool:
    """Say whether a fork is safe. It is not on macOS, nor beside another library's thread pool."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return False
    try:
        numba.threading_layer()
    except ValueError:  # no parallel loop of numba has run
        return not ("jax" in sys.modules or "torch" in sys.modules)
    return False


class _Worker:
    """A process that judges one claim at a time. It is replaced after a claim that ends it."""

    def __init__(
        self, claims: Sequence[Claim], scope: Scope, time_limit: float | None, queue: deque[int]
    ) -> None:
        self._claims, self._scope, self._time_limit = claims, scope, time_limit
        self.queue, self.index = queue, -1
        self._process: Any = None

    def start(self, index: int) -> None:
        """Begin a claim. Its result will come on `connection`."""
        if self._process is None:
            context = multiprocessing.get_context("fork")
            self.connection, other_end = context.Pipe()
            self._process = context.Process(target=self._serve, args=[other_end])
            self._process.start()
            other_end.close()
        self.index = index
        self.connection.send(index)

    def result(self) -> Result:
        """Return the result of the claim that was begun, and pass on what it printed."""
        claim = self._claims[self.index]
        try:
            result, printed, warned = self.connection.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            status = self._process.exitcode
            self.stop()
            if status == -signal.SIGKILL:
                raise out_of_memory(claim) from None
            crash = None if status == -signal.SIGPROF else f"its process ended with status {status}"
            return unfinished(claim, self._time_limit, crash)
        sys.stdout.write(printed)
        sys.stderr.write(warned)
        if result is None:
            raise out_of_memory(claim)
        if result.status == "undecided":  # an interruption may have left a library half way
            self.stop()
        return result

    def stop(self) -> None:
        """End the process, if there is one."""
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self.connection.close()
            self._process = None

    def _serve(self, connection: Connection) -> None:
        """In the forked process, judge each claim that the parent names, until it hangs up."""
        self.connection.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        os.environ["SYMSPH_NUM_THREADS"] = "1"
        _log.handlers.clear()
        work = partial(judge, scope=self._scope, time_limit=self._time_limit)
        while True:
            try:
                claim = self._claims[connection.recv()]
            except EOFError:
                return
            signal.setitimer(signal.ITIMER_PROF, limit_of(claim, self._time_limit) + _GRACE)
            with (
                redirect_stdout(io.StringIO()) as printed,
                redirect_stderr(io.StringIO()) as warned,
            ):
                try:
                    result = confined(work, claim)
                except MemoryError:
                    result = None
            connection.send((result, printed.getvalue(), warned.getvalue()))
