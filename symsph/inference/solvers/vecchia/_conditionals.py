"""The likelihood under Vecchia's approximation, block by block.

For each block, A holds the last rows of U⁻ᵀ, which whiten its members given their predecessors.
Then A y = A V z + white noise, so the precision of z given the data is I + Σ (AV)ᵀ AV. Nothing is
kept of a block but its whitened data, so memory does not grow with the inducing points.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ...._runtime._machine import parallel_map_serial_blas
from ...._support import _blas as blas
from ...._support._checks import Array
from ._neighbourhoods import Neighbourhoods
from ._residual import LocalFactor, Residual

PARTIAL_SUMS = 4  # over the blocks, whatever the number of threads, so that rounding is the same

BlockFactors = Iterator[tuple[LocalFactor, int]]  # each with the number of its members' values


class Conditionals:
    """The data and the design of a group, whitened block by block, and the posterior of z."""

    def __init__(self, neighbourhoods: Neighbourhoods, residual: Residual) -> None:
        self.neighbourhoods, self.residual, self.group = neighbourhoods, residual, residual.group
        self.columns = np.column_stack([self.group.y, self.group.design])
        self._white = np.zeros_like(self.columns)

        precision, evidence, log_diagonal = self.sum_over_blocks(self._whiten_blocks)
        precision += np.eye(len(precision))
        blas.factorise(precision)
        self.precision_root: Array = precision  # the upper Cholesky factor, for z given the data
        self._explained = blas.divide(evidence.T.copy(), precision).T  # what z takes of `_white`
        self.log_determinant = 2 * float(log_diagonal + np.log(precision.diagonal()).sum())

    def _whiten_blocks(self, blocks: BlockFactors) -> tuple[Array, Array, float]:
        """Fill in the whitened columns, and return Σ (AV)ᵀ AV, Σ (AV)ᵀ A y and Σ log diag U."""
        rank = len(self.residual.root)
        precision, evidence = np.zeros((rank, rank)), np.zeros((rank, self.columns.shape[1]))
        log_diagonal = 0.0
        for local, count in blocks:
            A = local.whitening_rows(count)
            AV, white = A @ local.V, A @ self.columns[local.values]
            self._white[local.values[-count:]] = white
            blas.add_products(precision, AV, 1.0, transposed=True)
            evidence += AV.T @ white
            log_diagonal += np.log(local.U.diagonal()[-count:]).sum()
        return precision, evidence, log_diagonal

    def sum_over_blocks(self, terms: Callable[[BlockFactors], tuple[Any, ...]]) -> list[Any]:
        """Return the totals of some terms, which `terms` sums over one share of the blocks."""
        blocks = self.neighbourhoods.blocks
        shares = [blocks[k::PARTIAL_SUMS] for k in range(min(PARTIAL_SUMS, len(blocks)))]
        sums = parallel_map_serial_blas(
            lambda share: terms(map(self.residual.factorise_block, share)), shares
        )
        return [sum(term) for term in zip(*sums, strict=True)]

    def less_mean(self, columns: Array, beta: Array) -> Array:
        """Return the replicates' residuals, from any linear image of the data and the design."""
        replicates = self.group.y.shape[1]
        return columns[:, :replicates] - (columns[:, replicates:] @ beta)[:, None]

    def latent_mean(self) -> Array:
        """Return the mean of z given each column, as an array (inducing values, columns)."""
        return blas.divide(self._explained.T.copy(), self.precision_root, transposed=True).T

    def least_squares_factor(self, further: Array | None = None) -> Array:
        """Return `Factor.least_squares_factor`, with any further independent, white rows."""
        replicates = self.group.y.shape[1]
        rows = self._white if further is None else np.concatenate([self._white, further])
        white, explained = (
            np.column_stack([columns[:, replicates:], columns[:, :replicates].mean(axis=1)])
            for columns in (rows, self._explained)
        )
        # The mean replicate may lie in the span of the design, so only the design is factorised.
        Q, R = np.linalg.qr(white[:, :-1])
        taken = solve_triangular(R, explained[:, :-1].T, trans="T")
        U = cholesky(np.eye(len(R)) - taken @ taken.T)
        last = solve_triangular(U, Q.T @ white[:, -1] - taken @ explained[:, -1], trans="T")
        return np.column_stack([U @ R, last])

    def quadratic_form(self, beta: Array) -> float:
        """Return the sum of rᵀ Σ⁻¹ r over the replicates' residuals r."""
        white, explained = self.less_mean(self._white, beta), self.less_mean(self._explained, beta)
        return float(np.vdot(white, white) - np.vdot(explained, explained))

    def solve_residual(self, z: Array, values: Array | None = None) -> Array:
        """Return R⁻¹ (values + V z), where R is the approximate covariance of the residual."""

        def terms(blocks: BlockFactors) -> tuple[Array]:
            total = np.zeros((len(self.columns), z.shape[1]))
            for local, count in blocks:
                A = local.whitening_rows(count)
                right = local.V @ z if values is None else local.V @ z + values[local.values]
                total[local.values] += A.T @ (A @ right)
            return (total,)

        return self.sum_over_blocks(terms)[0]

    def solve(self, beta: Array) -> Array:
        """Return Σ⁻¹ r for the replicates' residuals r."""
        z = self.less_mean(self.latent_mean(), beta)
        return self.solve_residual(-z, self.less_mean(self.columns, beta))

    def draw(self, rng: np.random.Generator) -> Array:
        """Return random values shaped like the data: z, and then each block given the earlier."""
        values, replicates = np.zeros_like(self.group.y), self.group.y.shape[1]
        z = rng.standard_normal((len(self.precision_root), replicates))
        for local, count in map(self.residual.factorise_block, self.neighbourhoods.blocks):
            known, large_scale = len(local.values) - count, local.V @ z
            earlier = (values[local.values] - large_scale)[:known].T.copy()
            white = np.column_stack(
                [blas.divide(earlier, local.U), rng.standard_normal((replicates, count))]
            )
            small_scale = (white @ np.triu(local.U)[:, known:]).T
            values[local.values[known:]] = large_scale[known:] + small_scale
        return values
