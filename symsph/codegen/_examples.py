"""A call of each evaluator and what it prints, for its docstring. The tests run them."""

EXAMPLES = {
    "dim_H": "dim_H([0, 1, 2], 2).tolist()\n[1, 3, 5]",
    "dim_K": "dim_K([1, 2], 3).tolist()\n[6, 16]",
    "eigenvalue": "eigenvalue(3, 2)\n12",
    "omega": "round(omega(2) / np.pi, 9)\n4.0",
    "jacobi": "jacobi(2, 0, 0, [0, 0.5]).round(9).tolist()\n[-0.5, -0.125]",
    "jacobi_all": "jacobi_all(2, 0, 0, 0.5).round(9).tolist()\n[1.0, 0.5, -0.125]",
    "jacobi_series": "round(jacobi_series([1, 0, 8], 0, 0, 0.5), 9)\n0.0",
    "gauss_jacobi": "gauss_jacobi(2, 0, 0)[0].round(4).tolist()\n[-0.5774, 0.5774]",
    "harmonics_all": "harmonics_all(2, [[0, 0, 1], [1, 0, 0]]).shape\n(2, 9)",
    "harmonic_gradients_all": "harmonic_gradients_all(2, [0, 0, 1]).shape\n(9, 3)",
    "wigner_d": "round(wigner_d(1, 0, 0, np.pi / 3), 9)\n0.5",
    "bessel": "round(bessel(0, 0, 0, 0, 1.0).real, 4)\n0.8415",
    "matern": "round(matern(1, 0.5, 1), 4)\n0.3679",
    "curl_free": (
        "curl_free(1, [0, 0, 1], [0, 0, 1]).diagonal().round(9).tolist()\n[1.0, 1.0, 0.0]"
    ),
    "divergence_free": (
        "divergence_free(2, [0, 0, 1], [0, 0, 1]).diagonal().round(9).tolist()\n[3.0, 3.0, 0.0]"
    ),
    "cross": "cross(1, [0, 0, 1], [1, 0, 0]).shape\n(3, 3)",
    "tangent_series": (
        "tangent_series([0, 0, 1], [0, 0, 1], [0, 1], [0, 2], [0, 0])[0, 0].round(9).item()\n3.0"
    ),
    "tangent_matern": (
        "tangent_matern([0, 0, 1], [0, 0, 1], 1, 1, 0, 2, 2, 3)[0, 0].round(9).item()\n9.0"
    ),
}
