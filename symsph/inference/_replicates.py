"""Independent tasks, here or on an executor, of which some may fail."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._runtime._machine import confined
from .._support._checks import Seed, generator, integer, warn
from .._support._frozen import Record

T = TypeVar("T")
R = TypeVar("R")

_log = logging.getLogger("symsph")


def run_tasks(
    noun: str, work: Callable[[T], R], items: Sequence[T], executor: Executor | None
) -> tuple[dict[int, R], dict[int, str]]:
    """Do the work on each item, and return the results and the failures by index.

    Failures give a warning that calls a task by `noun`. If all fail, the first error is raised.
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor = {executor!r}: expected a concurrent.futures.Executor")
    futures = [] if executor is None else [executor.submit(confined, work, i) for i in items]
    waits = [future.result for future in futures] or [partial(work, item) for item in items]
    results, errors = {}, {}
    try:
        for index, wait in enumerate(waits):
            try:
                results[index] = wait()
            except Exception as error:
                errors[index] = error
            if len(items) > 1:
                _log.info("%s %d of %d", noun, index + 1, len(items))
    finally:
        for future in futures:  # after an interrupt, leave nothing queued
            future.cancel()
    if errors and not results:
        raise errors[0]
    failures = {index: f"{type(error).__name__}: {error}" for index, error in errors.items()}
    if failures:
        first = min(failures)
        warn(f"{len(failures)} of {len(items)} {noun}s failed; {noun} {first}: {failures[first]}")
    return results, failures


class Study(Record):
    """The `results` of the replicates that succeeded, and why each other one failed, by index."""

    results: dict[int, Any]
    failures: dict[int, str]


def replicate(
    work: Callable[[np.random.Generator], Any],
    size: int,
    rng: Seed = None,
    *,
    executor: Executor | None = None,
) -> Study:
    """A simulation study: call `work` with each of `size` independent generators.

    On an executor each call keeps to one thread. A call that fails is reported with a warning, and
    the rest go on.
    """
    streams = generator(rng).spawn(integer("size", size, 1))
    results, failures = run_tasks("replicate", work, streams, executor)
    return Study(results=results, failures=failures)
