"""A divergence-free flow from the covariance of its streamfunction, which SymPy differentiates."""

import numpy as np

import symsph as ss


class Eddies(ss.Kernel):
    kind = "divergence-free"
    sigma = ss.Parameter(1.0, low=0)
    a = ss.Parameter(2.0, low=0)

    def potential(self, z):
        scaled = self.a * np.sqrt(2 - 2 * z)
        return self.sigma**2 * (1 + scaled + scaled**2 / 3) * np.exp(-scaled)


kernel = Eddies(sigma=2, a=4)
ss.testing.check_kernel(kernel)

x = kernel.space.random(100, rng=0)
y = ss.simulate(kernel, x, size=10, rng=1)
fit = ss.GaussianProcess(Eddies()).fit(x, y)
print(fit)
vorticity = fit.condition().predict(ss.lonlat(lon=10, lat=50), "vorticity")
