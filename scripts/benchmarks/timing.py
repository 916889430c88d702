"""How the benchmark times a call, and words a comparison."""

import multiprocessing
import re
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_UNITS = {"s": 1.0, "ms": 1e3, "µs": 1e6, "ns": 1e9}


@dataclass
class Row:
    what: str
    ours: str
    peer: str
    ratio: str
    target: str
    met: bool | None


def best(work: Callable[[], object], repeats: int = 15) -> float:
    """The shortest time of some calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(seconds: float) -> str:
    unit, factor = next((u, k) for u, k in _UNITS.items() if seconds * k >= 1 or u == "ns")
    return f"{seconds * factor:.3g} {unit}"


def faster(what: str, ours: float, peer: str, theirs: float, least: float | None = None) -> Row:
    ratio = theirs / ours
    target = (f"≥ {least:g}×", ratio >= least) if least else ("", None)
    return Row(
        what, show(ours), f"{peer}: {show(theirs)}", f"{float(f'{ratio:.3g}'):,g}× faster", *target
    )


def costs(what: str, ours: float, peer: str, theirs: float, most: float | None = None) -> Row:
    ratio = ours / theirs
    target = (f"≤ {most:g}×", ratio <= most) if most else ("", None)
    return Row(what, show(ours), f"{peer}: {show(theirs)}", f"{ratio:.3g}× the time", *target)


def extra_memory(what: str, work: Callable[[], Any]) -> Row:
    tracemalloc.start()
    size = work().nbytes
    extra = tracemalloc.get_traced_memory()[1] - size
    tracemalloc.stop()
    ours, peer = f"{extra / 1e6:.1f} MB", f"the output: {size / 1e6:.0f} MB"
    return Row(
        f"{what}, extra memory", ours, peer, f"{extra / size:.1%}", "< 10%", extra < size / 10
    )


def _measured(work: Callable[[int], float], size: int) -> tuple[float, float]:
    seconds = work(size)
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return seconds, int(peak[1]) * 1024 / 1e9 if peak else float("nan")


def apart(work: Callable[[int], float], size: int) -> tuple[float, float]:
    """Seconds, and the peak memory in GB, in a process of its own. It needs Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, size).result()
