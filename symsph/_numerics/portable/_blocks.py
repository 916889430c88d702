"""The block of a tangent kernel, from its radial factors."""

from typing import Any

import array_api_compat as compat

from ...generated._portable import chiral_s2, chiral_s3, projection, reflexive_entry, tangents


def ambient_block(xp: Any, x: Any, y: Any, near: Any, fp: Any, fw: Any, fx: Any) -> Any:
    """Return fp P_x P_y + fw W + fx X in ambient coordinates. `fx` is None where there is no X."""
    size, h = x.shape[-1], y - x
    xh, yh = (xp.sum(point * h, axis=-1, keepdims=True) for point in (x, y))
    u, v = tangents(xp, x, y, h, xh, yh)
    xi, xj, yi, yj = x[..., None], x[..., None, :], y[..., None], y[..., None, :]
    delta = xp.eye(size, dtype=x.dtype, device=compat.device(x))
    pp = projection(xp, delta, xi, xj, yi, yj, near[..., None, None])
    fp, fw = fp[..., None, None], fw[..., None, None]
    block = reflexive_entry(xp, fp, fw, pp, u[..., None], v[..., None, :])
    if fx is None:
        return block
    x, y, u, v = (xp.unstack(vector, axis=-1) for vector in (x, y, u, v))
    entries = chiral_s2(xp, near, *x, *y, *u, *v) if size == 3 else chiral_s3(xp, *x, *u)
    X = xp.stack([entry + 0 * near for entry in entries], axis=-1)
    return block + fx[..., None, None] * xp.reshape(X, (*near.shape, size, size))
