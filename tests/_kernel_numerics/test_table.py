import numpy as np

import symsph as ss
from symsph._kernel_numerics._table import Plan, Table
from symsph.kernels._base import covariance_of

from ..support import close

NEAR = np.concatenate([np.linspace(0, 2, 100_001), np.geomspace(1e-300, 1, 1000)])
GAPS = np.stack([NEAR, 2 - NEAR])


def tabulate(function, smooth):
    """The table's values at GAPS, and the share of them for which it fell back on `function`."""
    calls = []

    def exact(gaps):
        calls.append(gaps.shape[1])
        return function(gaps[:1])

    table = Table(exact, lambda gaps: np.ones((1, gaps.shape[1])), Plan((20, 0), smooth, 1e-13, 0))
    calls.clear()
    return table(GAPS), sum(calls) / len(NEAR)


def test_a_smooth_function_is_covered_entirely():
    values, share = tabulate(lambda s: np.cos(50 * s), smooth=True)
    close(values[0], np.cos(50 * NEAR), 1e-13)
    assert share == 0


def test_below_its_range_a_table_is_exact():
    values, share = tabulate(lambda s: s**0.1, smooth=False)
    close(values[0], NEAR**0.1, 1e-13)
    assert share == np.mean((NEAR > 0) & (NEAR < 2.0**-20))


def test_a_panel_that_fails_its_check_is_exact():
    values, share = tabulate(lambda s: abs(s - 0.5**0.5), smooth=True)
    close(values[0], abs(NEAR - 0.5**0.5), 2e-13)
    assert 0 < share < 0.01


def test_each_group_of_functions_has_its_own_scale():
    values, _ = tabulate(lambda s: np.vstack([s] * 4 + [1e-20 * np.sin(40 * s)]), smooth=True)
    close(values[4], 1e-20 * np.sin(40 * NEAR), 1e-33)


def test_tight_clusters_are_tabulated_too():
    covariance = covariance_of(ss.TangentMatern(nu1=1.2))
    table, counts = covariance.table, []
    near = np.geomspace(1e-30, 1e-12, 5000)
    gaps = np.stack([near, 2 - near])
    table.exact = lambda gaps: counts.append(gaps.shape[1]) or covariance.exact(gaps)
    found, exact = table(gaps), covariance.exact(gaps)
    close((found - exact) * covariance.layout.sizes(gaps), 0, 1e-13 * abs(exact[0]).max())
    counts.clear()
    table(gaps)
    assert not counts
