"""What a notebook shows."""

from xml.etree import ElementTree

import symsph as ss
from symsph.kernels._notebook import FORMULAS

from .support import MATERN, S2


def shown(own):
    """It is well formed, and holds no element that a user's text made."""
    tree = ElementTree.fromstring(f"<div>{own._repr_html_()}</div>")
    assert not list(tree.iter("script"))
    return tree, " ".join(tree.itertext())


def test_kernels():
    kinds = [getattr(ss, name) for name in ss.__all__]
    kinds = {k.__name__ for k in kinds if isinstance(k, type) and issubclass(k, ss.Kernel)}
    assert kinds - set(FORMULAS) == {"Kernel", "FormulaKernel"}
    tree, text = shown(ss.Autoregression(2 * ss.TangentMatern(a=3.25) * ss.SpectralHeat(S2), 0.5))
    assert len(list(tree.iter("math"))) > 4
    assert " a 3.25 " in text
    assert "r < 1" in shown(ss.FormulaKernel("piecewise(((1 - r)^2, r < 1), (0, True))"))[1]


def test_users_text_is_escaped():
    class Mine(ss.Kernel):
        """<script>alert(1)</script>"""

        def by_degree(self):
            return [1, 2]

    @ss.verify.claim("mine:odd", "exact")
    def odd(scope):
        """One is two."""
        yield ss.verify.Equal("<script>$x$</script>", 1, 2)

    for own in (Mine(), ss.verify.run(odd)):
        assert "<script>" in shown(own)[1]
        assert "$x$" not in own._repr_html_()


def test_verdicts_and_fits():
    assert "valid False" in shown(ss.check("1 - z^2"))[1]
    x = S2.random(20, 0)
    fit = ss.GaussianProcess(MATERN, 0.1).fit(x, x[:, :2], fixed=["nu1", "nu2", "rho", "a"])
    assert f"{fit.log_likelihood:.3f}" in shown(fit)[1]
