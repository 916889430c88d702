"""What the sections share: Fan et al.'s model and winds, and LAPACK's own time."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import lapack

import symsph as ss

from .timing import best

S2 = ss.Sphere(2)
OPTIMUM = (0.029113, 0.054502, 0.281048, 1.757815, 2.034309, 9.471898)  # Fan et al., Table 1
NOISE = (0.210497, 0.196141)


def cholesky(size: int, repeats: int = 15) -> float:
    """The time of LAPACK's factorisation alone: in place, with no copy and no check."""
    times = []
    for _ in range(repeats):
        matrix = np.full((size, size), 0.5, order="F")
        np.fill_diagonal(matrix, 1)
        times.append(best(partial(lapack.dpotrf, matrix, lower=1, overwrite_a=1, clean=0), 1))
    return min(times)


def gram_of(x: Any) -> Any:
    return ss.TangentMatern(*OPTIMUM).gram(x)


def quikscat() -> tuple[Any, Any] | None:
    if not (folder := os.environ.get("SYMSPH_DATA")):
        print("QuikSCAT rows skipped: SYMSPH_DATA is not set", file=sys.stderr)
        return None
    winds = np.load(Path(folder) / "quikscat_residuals.npz")
    return ss.lonlat(lon=winds["lon"], lat=winds["lat"]), np.stack([winds["u"], winds["v"]], -1)
