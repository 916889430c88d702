"""Vecchia's approximation for blocks of points, on top of inducing values.

Each block is conditioned on its members' nearest predecessors, and on inducing values, which carry
what noisy neighbours cannot: the large scales. With every predecessor it is exact, however many
inducing points there are.

- `_solver` is the way in. `_stations` first merges the observations that share a position.
- `_ordering` and `_neighbourhoods` group the points, and `_residual` removes the inducing values.
- `_conditionals` gives the likelihood, and `_derivatives` its gradient.
- `_prediction` chooses between `_cells`, which use nearby data, and `_skeletons` with `_patches`,
  which use all the data. `_accuracy` estimates the error of either.
"""
