"""The gradient of Vecchia's log-likelihood, and an estimate of its information matrix."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from ...._kernel_numerics._interface import Covariance
from ...._runtime._machine import parallel_map_serial_blas
from ...._support import _blas as blas
from ...._support._checks import Array
from .._interface import Derivative, symmetric_from_lower
from ._conditionals import BlockFactors, Conditionals
from ._residual import INDUCING_ERROR, LocalFactor

_INFORMATION_BLOCKS = 4  # of each level, which give the information


def gradient_and_information(
    conditionals: Conditionals, beta: Array, derivatives: Sequence[Derivative]
) -> tuple[Array, Array]:
    """Return `Factor.gradient_and_information` under Vecchia's approximation."""
    shape = conditionals.group.observed.shape
    derivatives = [
        D.always_tabulated() if isinstance(D, Covariance) else np.broadcast_to(D, shape).ravel()
        for D in derivatives
    ]
    return _gradient(conditionals, beta, derivatives), _information(conditionals, derivatives)


def _gradient(conditionals: Conditionals, beta: Array, derivatives: Sequence[Derivative]) -> Array:
    """Return the gradient, by Fisher's identity: the mean over z of that of the joint density.

    The factors of that density are exact conditionals, each with a gradient that is linear in the
    derivative D of the covariance. The weights on the entries of D are gathered first, so that a
    parameter costs only its matrices.
    """
    residual, rank = conditionals.residual, len(conditionals.precision_root)
    y = conditionals.less_mean(conditionals.columns, beta)
    z = conditionals.less_mean(conditionals.latent_mean(), beta)
    replicates = y.shape[1]
    z_covariance = np.empty((0, 0))  # summed over the replicates
    if rank:
        inverse = lapack.dpotri(conditionals.precision_root.T, lower=1)[0]
        z_covariance = replicates * symmetric_from_lower(inverse)

    def terms(blocks: BlockFactors) -> tuple[Array, Array]:
        gradient, on_z = np.zeros(len(derivatives)), np.zeros((rank, rank))
        for local, count in blocks:
            within, across, among_z = _block_weights(local, count, y, z, z_covariance)
            blas.divide(across, residual.root, transposed=True)  # from z to the inducing values
            on_z -= among_z
            for k, D in enumerate(derivatives):
                if not isinstance(D, Covariance):
                    gradient[k] += within.diagonal() @ D[local.values]
                    continue
                gradient[k] += np.vdot(within, local.observed_part(D.gram(local.x)))
                if rank:
                    gradient[k] += np.vdot(across, D.gram(local.x, residual.inducing)[local.seen])
        return gradient, on_z

    gradient, on_z = conditionals.sum_over_blocks(terms)
    weights = on_z + (z @ z.T + z_covariance - replicates * np.eye(rank)) / 2  # with z's prior
    for _ in range(2):  # from z to the inducing values, on each side
        weights = blas.divide(weights, residual.root, transposed=True).T.copy()
    weights *= 1 + INDUCING_ERROR * np.eye(rank)
    for k, D in enumerate(derivatives):
        if rank and isinstance(D, Covariance):
            gradient[k] += np.vdot(weights, D.gram(residual.inducing))
    return gradient


def _block_weights(
    local: LocalFactor, count: int, y: Array, z: Array, z_covariance: Array
) -> tuple[Array, Array, Array]:
    """Return the weights that the gradient of one block's conditional puts on D.

    They are for D among the block's values, between those and z, and (negated) among z.
    """
    A, replicates = local.whitening_rows(count), y.shape[1]
    AV = A @ local.V
    white = blas.divide((y[local.values] - local.V @ z).T.copy(), local.U)
    innovations = white[:, -count:].T
    uncertainty = AV @ z_covariance

    # The expected products of the members' innovations with all those of the block.
    moments = innovations @ white + blas.divide(uncertainty @ local.V.T, local.U)
    among_members = moments[:, -count:]
    halved_diagonal = np.diag(among_members.diagonal() + replicates) / 2
    among_members[...] = np.tril(among_members) - halved_diagonal

    on_values = blas.divide(moments, local.U, transposed=True)
    on_z = innovations @ z.T - uncertainty - on_values @ local.V
    return A.T @ on_values, A.T @ on_z - on_values.T @ AV, AV.T @ on_z


def _information(conditionals: Conditionals, derivatives: Sequence[Derivative]) -> Array:
    """Return Fisher's information, from a sample of the blocks and without the inducing values."""
    neighbourhoods = conditionals.neighbourhoods
    residual = conditionals.residual.with_inducing(neighbourhoods.order[:0])

    def of_block(sampled: tuple[int, float]) -> Array:
        index, weight = sampled
        local, count = residual.factorise_block(neighbourhoods.blocks[index])
        A = local.whitening_rows(count)
        whitened = np.empty((len(derivatives), *A.shape))  # A D U⁻¹ for each D
        for k, D in enumerate(derivatives):
            if isinstance(D, Covariance):
                whitened[k] = A @ local.observed_part(D.gram(local.x))
            else:
                whitened[k] = A * D[local.values]
        blas.divide(whitened.reshape(-1, A.shape[1]), local.U)
        whitened[..., -count:] /= np.sqrt(2)  # these are counted from both sides
        flat = whitened.reshape(len(derivatives), -1)
        return weight * flat @ flat.T

    sample = neighbourhoods.sample_blocks(_INFORMATION_BLOCKS)
    return conditionals.group.y.shape[1] * np.sum(
        parallel_map_serial_blas(of_block, sample), axis=0
    )
