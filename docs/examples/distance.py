"""A kernel from a function of the distance: the powered exponential, valid for powers up to 1."""

import numpy as np

import symsph as ss


class PoweredExponential(ss.Kernel):
    sigma = ss.Parameter(1.0, low=0)
    length = ss.Parameter(0.5, low=0)
    power = ss.Parameter(0.8, low=0.1, high=1)

    def at_distance(self, theta):
        return self.sigma**2 * np.exp(-((theta / self.length) ** self.power))


kernel = PoweredExponential(ss.Sphere(2), sigma=3, length=0.3)
ss.testing.check_kernel(kernel)

x = kernel.space.random(200, rng=0)
y = ss.simulate(kernel, x, size=20, rng=1)
fit = ss.GaussianProcess(PoweredExponential()).fit(x, y)
print(fit)
ss.save(fit, "model.json")
model = ss.load("model.json", kernels=[PoweredExponential])
