"""Vecchia's approximation for blocks of points, on top of inducing values.

Each block is conditioned on its members' nearest predecessors, and on inducing values, which carry
what noisy neighbours cannot: the large scales. With every predecessor it is exact, at any rank.
Nothing is kept of a block but its whitened data, so memory does not grow with the rank.
"""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg import cholesky, lapack, solve_triangular

from .. import _blas as blas
from .._checks import Array, Indices
from .._machine import reserve, side_by_side, thread_count
from ..covariances._interface import Covariance, Quantity
from ..spaces._geometry import Geometry
from ._cells import Kriging, plan
from ._data import Group
from ._neighbours import Neighbourhoods
from ._residual import INDUCING_ERROR, Local, Residual
from ._solver import Factor, Krige, SingularError, Slope, Solver

_STRANDS = 4  # sums over the blocks are taken in so many parts, whatever the number of threads
_TRIED = 3  # blocks of each level, on which a rank is tried
_INFORMATIVE = 4  # blocks of each level, which give the information
_WIDER = 300  # further points, by which the loss of a block is judged
_POOR = 0.005  # an error of a prediction from nearby data, at which all are tried
_LOSS = 0.01  # of log-likelihood in all replicates, over the root of their degrees of freedom


class Vecchia(Solver):
    """`inducing` is a number of points, or None for as many as each covariance needs."""

    def __init__(
        self, group: Group, geometry: Geometry, neighbours: int, inducing: int | None
    ) -> None:
        (n, p), self.group, self._geometry = group.observed.shape, group, geometry
        self.neighbours, self.inducing = neighbours, inducing and min(inducing, n)
        self._chosen = inducing is None
        self.size = 2 * (group.y.size + group.design.size) + (p * (inducing or 0)) ** 2
        largest = p * min(8 * neighbours + (self.inducing or 0), n)
        needed = self.size + n * min(neighbours, n) + (2 * _STRANDS + thread_count()) * largest**2
        reserve(needed, f"the Vecchia solver with {min(neighbours, n):,} neighbours", "use fewer")
        self.near = Neighbourhoods(geometry, group.x, neighbours)

    def factorise(self, covariance: Covariance, noise: Array) -> Factor:
        count = self._needed(covariance, noise) if self.inducing is None else self.inducing
        return _Conditionals(self, Residual(self.group, covariance, noise, self.near.order[:count]))

    def tuned(self, covariance: Covariance | None, noise: Array) -> Solver:
        if not self._chosen:
            return self
        solver = copy(self)
        solver.inducing = 0 if covariance is None else self._needed(covariance, noise)
        return solver

    def finer(self, covariance: Covariance, noise: Array) -> Solver | None:
        if len(self.near.blocks) == 1:
            return None
        solver = Vecchia(self.group, self._geometry, max(2 * self.neighbours, 30), None)
        more = min(3 * (self.inducing or 0) // 2, len(self.group.x))
        solver.inducing = more if self._chosen else max(more, solver._needed(covariance, noise))
        return solver

    def ranks(self, stretch: float = 1) -> list[int]:
        """The numbers of inducing points that it takes by itself. Their cost is n × rank²."""
        if not self._chosen:
            return [self.inducing or 0]
        n, p = self.group.observed.shape
        most = min(stretch * np.clip(5e5 / np.sqrt(n * p), 300, 2400) / p, n / 2)
        return [0, *(count for k in range(7) if (count := 150 * 2**k // p) <= most)]

    def _needed(self, covariance: Covariance, noise: Array) -> int:
        """The least rank at which more neighbours would add little; or else nearly the best.

        What they add to some blocks estimates the Kullback–Leibler divergence of the residual's
        approximation, and that bounds the data's.
        """
        near, losses = self.near, {}
        if len(near.blocks) == 1:
            return 0
        tried = [
            (block, weight, near.wider(block, _WIDER)) for block, weight in near.sample(_TRIED)
        ]

        def loss(residual: Residual, trial: tuple[int, float, Indices]) -> Array:
            (rows, own), size = near.blocks[trial[0]], trial[1]
            count = self.group.observed[rows[-own:]].sum()
            narrow, wide = residual.at(rows), residual.at(trial[2])
            ours, better = (local.U.diagonal()[-count:] for local in (narrow, wide))
            freedom = 1 - residual.noise[wide.values[-count:]] / better**2
            return size * np.array([np.log(ours / better).sum(), freedom.sum()])

        allowed = None
        for count in self.ranks():
            try:
                residual = Residual(self.group, covariance, noise, near.order[:count])
                losses[count], freedom = sum(
                    side_by_side(partial(loss, residual), tried), np.zeros(2)
                )
            except SingularError:  # then the neighbours leave nothing to be found
                break
            allowed = allowed or _LOSS * np.sqrt(max(freedom, 1) / self.group.y.shape[1])
            if losses[count] <= allowed:
                return count
        return min((k for k in losses if losses[k] <= 2 * min(losses.values())), default=0)


class _Conditionals(Factor):
    """For each block, A holds the last rows of U⁻ᵀ, which whiten it given its neighbours.

    Then A y = A V z + white noise, so the precision of z given the data is I + Σ (AV)ᵀ AV.
    """

    def __init__(self, solver: Vecchia, residual: Residual) -> None:
        self.group, self._solver, self._residual = solver.group, solver, residual
        self._columns, rank = np.column_stack([self.group.y, self.group.design]), len(residual.root)
        self._white = np.zeros_like(self._columns)
        self._higher: dict[int, _Conditionals] = {}  # of the ranks that predictions needed

        def strand(blocks: Sequence[tuple[Indices, int]]) -> tuple[Array, Array, float]:
            precision, evidence = np.zeros((rank, rank)), np.zeros((rank, self._columns.shape[1]))
            logarithm = 0.0
            for local, count in map(self._local, blocks):
                A = _last_rows(local, count)
                W, white = A @ local.V, A @ self._columns[local.values]
                blas.add_products(precision, W, 1.0, transposed=True)
                self._white[local.values[-count:]] = white
                evidence += W.T @ white
                logarithm += np.log(local.U.diagonal()[-count:]).sum()
            return precision, evidence, logarithm

        self._root, evidence, logarithm = self._total(strand)
        self._root += np.eye(rank)
        blas.factorise(self._root)
        self._explained = blas.divide(evidence.T.copy(), self._root)  # (columns, rank)
        self.log_determinant = 2 * float(logarithm + np.log(self._root.diagonal()).sum())

    def _local(self, block: tuple[Indices, int]) -> tuple[Local, int]:
        rows, own = block
        return self._residual.at(rows), int(self.group.observed[rows[-own:]].sum())

    def _total(
        self, strand: Callable[[Sequence[tuple[Indices, int]]], tuple[Any, ...]]
    ) -> list[Any]:
        blocks = self._solver.near.blocks
        parts = side_by_side(
            strand, [blocks[k::_STRANDS] for k in range(min(_STRANDS, len(blocks)))]
        )
        return [sum(column) for column in zip(*parts, strict=True)]

    def _less_mean(self, columns: Array, beta: Array) -> Array:
        count = self.group.y.shape[1]
        return columns[:, :count] - (columns[:, count:] @ beta)[:, None]

    def _latent(self) -> Array:
        """The mean of z given each column, as (rank, columns)."""
        return blas.divide(self._explained.copy(), self._root, transposed=True).T

    def triangle(self) -> Array:
        count = self.group.y.shape[1]
        white, explained = (
            np.column_stack([own[:, count:], own[:, :count].mean(axis=1)])
            for own in (self._white, self._explained.T)
        )
        # The mean's column may lie among the others, so only those are factorised.
        Q, R = np.linalg.qr(white[:, :-1])
        part = solve_triangular(R, explained[:, :-1].T, trans="T")
        U = cholesky(np.eye(len(R)) - part @ part.T)
        last = solve_triangular(U, Q.T @ white[:, -1] - part @ explained[:, -1], trans="T")
        return np.column_stack([U @ R, last])

    def square(self, beta: Array) -> float:
        white, explained = (self._less_mean(own, beta) for own in (self._white, self._explained.T))
        return float(np.vdot(white, white) - np.vdot(explained, explained))

    def draw(self, rng: np.random.Generator) -> Array:
        values, count = np.zeros_like(self.group.y), self.group.y.shape[1]
        z = rng.standard_normal((len(self._root), count))
        for local, own in map(self._local, self._solver.near.blocks):
            known, large = len(local.values) - own, local.V @ z
            white = (values[local.values] - large)[:known].T.copy()
            white = np.column_stack(
                [blas.divide(white, local.U), rng.standard_normal((count, own))]
            )
            values[local.values[known:]] = large[known:] + (white @ np.triu(local.U)[:, known:]).T
        return values

    def derivatives(self, beta: Array, slopes: Sequence[Slope]) -> tuple[Array, Array]:
        # By Fisher's identity, the gradient is the mean over z of that of the joint density. Its
        # factors are exact conditionals, each linear in the slope D: their weights are gathered
        # first, so that a parameter costs only its matrices.
        residual, rank, p = self._residual, len(self._root), self.group.observed.shape[1]
        y, z = (self._less_mean(own, beta) for own in (self._columns, self._latent()))
        spread = np.triu(lapack.dpotri(self._root.T, lower=1)[0].T) if rank else self._root
        spread = y.shape[1] * (spread + np.triu(spread, 1).T)  # of z, summed over the replicates
        slopes = [s.often() if isinstance(s, Covariance) else s for s in slopes]

        def strand(blocks: Sequence[tuple[Indices, int]]) -> tuple[Array, Array]:
            gradient, inner = np.zeros(len(slopes)), np.zeros((rank, rank))
            for local, own in map(self._local, blocks):
                A, size = _last_rows(local, own), len(local.values)
                white = blas.divide((y[local.values] - local.V @ z).T.copy(), local.U)
                W = A @ local.V
                moved = W @ spread
                moments = white[:, -own:].T @ white + blas.divide(moved @ local.V.T, local.U)
                last = moments[:, -own:]
                last[...] = np.tril(last) - np.diag(last.diagonal() + y.shape[1]) / 2
                E = blas.divide(moments, local.U, transposed=True)
                Z = white[:, -own:].T @ z.T - moved - E @ local.V
                within, across = A.T @ E, np.empty((size, 0))
                if rank:
                    across = blas.divide(A.T @ Z - E.T @ W, residual.root, transposed=True)
                    inner -= W.T @ Z
                for k, D in enumerate(slopes):
                    if not isinstance(D, Covariance):
                        gradient[k] += within.diagonal() @ D[local.values % p]
                        continue
                    gradient[k] += np.vdot(within, local.square(D.gram(local.x)))
                    if rank:
                        gradient[k] += np.vdot(
                            across, D.gram(local.x, residual.inducing)[local.seen]
                        )
            return gradient, inner

        gradient, inner = self._total(strand)
        inner = inner + (z @ z.T + spread - y.shape[1] * np.eye(rank)) / 2
        for _ in range(2):
            inner = blas.divide(inner, residual.root, transposed=True).T.copy()
        inner *= 1 + INDUCING_ERROR * np.eye(rank)
        for k, D in enumerate(slopes if rank else []):
            gradient[k] += (
                np.vdot(inner, D.gram(residual.inducing)) if isinstance(D, Covariance) else 0
            )
        return gradient, y.shape[1] * self._information(slopes)

    def _information(self, slopes: Sequence[Slope]) -> Array:
        """Fisher's, of some blocks and without the inducing values."""
        near, p = self._solver.near, self.group.observed.shape[1]
        plain = self._residual.with_inducing(near.order[:0])

        def of(trial: tuple[int, float]) -> Array:
            rows, own = near.blocks[trial[0]]
            local, count = plain.at(rows), self.group.observed[rows[-own:]].sum()
            A = _last_rows(local, count)
            M = np.array(
                [
                    A @ local.square(D.gram(local.x))
                    if isinstance(D, Covariance)
                    else A * D[local.values % p]
                    for D in slopes
                ]
            )
            blas.divide(M.reshape(-1, M.shape[2]), local.U)
            M[..., -count:] /= np.sqrt(2)  # these are counted from both sides
            return trial[1] * M.reshape(len(M), -1) @ M.reshape(len(M), -1).T

        return np.sum(side_by_side(of, near.sample(_INFORMATIVE)), axis=0)

    def krige(self, target: Quantity, beta: Array, x: Array) -> Krige:
        """From the data about each point where they are enough, and else from all."""
        near, ranks = self._solver.near, self._solver.ranks(2)
        first = target.integral and len(near.blocks) > 1
        if first and (whole := self._from_all(target, beta, x)):
            return whole
        rank, count, error = plan(near, self._residual, self._root, target, x, ranks)
        whole = self._from_all(target, beta, x) if error > _POOR and not first else None
        if whole and whole.error < error:
            return whole
        if rank > len(self._residual.inducing) and rank not in self._higher:
            residual = self._residual.with_inducing(near.order[:rank])
            self._higher[rank] = _Conditionals(self._solver, residual)
        kriging = self._higher.get(rank, self).kriging(target, beta, count)
        return Krige(self._columns.shape[1] + 2, kriging, error)

    @cached_property
    def _from_all(self) -> Callable[[Quantity, Array, Array], Krige | None]:
        from ._refinement import Refinement  # SciPy's trees are slow to import

        return Refinement(self._solver.near, self._residual).krige

    def kriging(self, target: Quantity, beta: Array, count: int) -> Kriging:
        y, z = (
            np.column_stack([self._less_mean(own, beta), own[:, self.group.y.shape[1] :]])
            for own in (self._columns, self._latent())
        )
        return Kriging(self._solver.near, self._residual, self._root, target, y, z, count)


def _last_rows(local: Local, count: int) -> Array:
    size = len(local.values)
    return blas.divide(np.eye(count, size, size - count), local.U, transposed=True)
