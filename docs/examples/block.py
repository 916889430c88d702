"""A kernel that is not isotropic, from its value at pairs: the variance depends on latitude."""

import numpy as np

import symsph as ss


class Banded(ss.Kernel):
    axial = True  # so the DFT solver serves on a grid
    polar = ss.Parameter(0.0, low=-3, high=3)
    a = ss.Parameter(2.0, low=0)

    def block(self, x, y):
        deviations = np.exp(self.polar * (x[:, 2] ** 2 + y[:, 2] ** 2))
        return deviations * np.exp(-self.a * np.linalg.norm(x - y, axis=1))


kernel = Banded(polar=1, a=3)
ss.testing.check_kernel(kernel)

x = ss.lonlat(lon=np.arange(0, 360, 20), lat=np.arange(-75, 90, 15)[:, None]).reshape(-1, 3)
y = ss.simulate(kernel, x, size=20, rng=1)
fit = ss.GaussianProcess(Banded(), solver="dft").fit(x, y)
print(fit)
