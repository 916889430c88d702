"""The symbols that the derivations share."""

import sympy as sp

l = sp.Symbol("l", integer=True, positive=True)  # degree
d = sp.Symbol("d", integer=True, positive=True)  # dimension of the sphere
z = sp.Symbol("z", real=True)  # x·y

# 1 − z and 1 + z. Numerical code takes them from |x ∓ y|²/2, so neither loses digits at x = ±y.
near, far = sp.symbols("near far", positive=True)

dk, ddk = sp.symbols("dk ddk", real=True)  # k'(z) and k''(z), for a potential of covariance k
