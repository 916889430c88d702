"""A flow from its coefficients by degree, with an exact gradient for one parameter."""

import numpy as np

import symsph as ss


class PowerLaw(ss.Kernel):
    tangent = True
    slope = ss.Parameter(4.0, low=2, high=10)
    ratio = ss.Parameter(0.5, low=0, high=10)

    def by_degree(self):
        b = (1.0 + np.arange(31)) ** -self.slope
        return self.ratio * b, b, None

    def gradients(self):
        return {"ratio": (self.by_degree()[1], None, None)}


kernel = PowerLaw(ss.Sphere(3), slope=5)
ss.testing.check_kernel(kernel)
x = kernel.space.random(60, rng=0)
y = ss.simulate(kernel, x, size=20, rng=1)
print(fit := ss.GaussianProcess(PowerLaw(ss.Sphere(3))).fit(x, y))
