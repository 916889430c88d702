"""One invalid argument in a `numba.prange` loop spoils no other entry."""

from ..support import python

# In a process of its own, since numba's threads do not survive the forks of other tests.
SCRIPT = """
import numba, numpy as np
from symsph import generated as g

@numba.njit
def helper(r):
    return g.matern(r, 1.5, 1.0)

@numba.njit(parallel=True)
def run(r, l, x, out):
    for i in numba.prange(len(r)):
        out[i, 0, 0], out[i, 0, 1] = helper(r[i]), g.dim_H(l[i], 2)
        out[i, 0, 2] = g.matern(r[i : i + 1], 1.5, 1.0)[0]
        g.curl_free(l[i], x, x, out[i, 1:4])
        out[i, 4, 0], out[i, 4, 1] = g.harmonics_all(l[i], x)[0], g.jacobi_all(l[i], 0, 0, 0.5)[-1]
        out[i, 4, 2] = g.gauss_jacobi(l[i] + 1, 0, 0)[1][0]

x = np.eye(3)[0]
for bad in (0, 20, 39):
    r, l, out = np.linspace(0, 1, 40), np.arange(40), np.zeros((40, 5, 3))
    expected = out.copy()
    run(r, l, x, expected)
    r[bad], l[bad], expected[bad] = np.nan, -1, np.nan
    expected[bad, 0, 1] = -1
    try:
        run(r, l, x, out)
    except (ValueError, SystemError) as error:
        print("raised" if "r: expected" in str(error.__cause__ or error) else error)
    else:
        print("missing" if np.array_equal(out, expected, equal_nan=True) else out)
try:
    helper(np.nan)
except ValueError as error:
    print(error)
"""


def test_an_invalid_entry_is_missing_or_else_the_error_arrives():
    run = python("-c", SCRIPT, NUMBA_NUM_THREADS="3")
    *outcomes, serial = run.stdout.splitlines() or [run.stderr]
    assert serial == "r: expected a distance, r >= 0"
    assert len(outcomes) == 3
    assert {"missing"} <= set(outcomes) <= {"missing", "raised"}
