"""The compiled sum of plane waves in R³."""

import numpy as np

from .._runtime._jit import Array, jit
from ..generated._rotations import unit_wave


@jit
def plane_waves(wavenumbers: Array, of_cos: Array, of_sin: Array, x: Array) -> Array:
    """Return Σ of_cos[w] cos 2πκ·x + of_sin[w] sin 2πκ·x, as an array (components, n).

    The points x have the shape (3, n).
    """
    out, waves = np.zeros((of_cos.shape[1], x.shape[1])), np.empty((2, x.shape[1]))
    for w in range(len(wavenumbers)):
        k0, k1, k2 = wavenumbers[w, 0], wavenumbers[w, 1], wavenumbers[w, 2]
        for i in range(x.shape[1]):
            turns = k0 * x[0, i] + k1 * x[1, i] + k2 * x[2, i]
            waves[0, i], waves[1, i] = unit_wave(turns - np.rint(turns))
        for c in range(len(out)):
            a, b = of_cos[w, c], of_sin[w, c]
            for i in range(x.shape[1]):
                out[c, i] += a * waves[0, i] + b * waves[1, i]
    return out
