"""Old paths in `symsph.generated` of code that is now in ordinary modules.

They serve the modules that still import from there. This file goes once none does.
"""

from ._source import render

WHOLE_MODULES = {
    "_jit": "from .._runtime._jit import jit as jit",
}

# By generated module, the new home of each name.
MOVED = {
    "_bases": {"fill": "_numerics._harmonics"},
    "_flows": dict.fromkeys(["laplacian", "series_factors"], "covariances._tangent_loops"),
    "_harmonics": {
        **dict.fromkeys(["meridional", "polar"], "_numerics._polar"),
        **dict.fromkeys(["add_orders", "order_sums"], "fields._harmonic_sums"),
    },
    "_matern": dict.fromkeys(
        ["MAX_NU", "derivatives", "slopes", "with_smoothness"], "_numerics._matern"
    ),
    "_projective": {"jordan": "spaces._projective_gaps"},
    "_rotations": {
        "densities": "covariances._density_loops",
        "plane_waves": "fields._plane_waves",
        "spherical_table": "_numerics._bessel",
    },
    "_spectra": {"flow_constants": "spaces._degrees"},
}

_FORWARD = """
def __getattr__(name: str):  # type: ignore[no-untyped-def]
    from importlib import import_module

    moved = {
        $moved
    }
    if name not in moved:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"symsph.{moved[name]}"), name)
"""


def forwarding(module: str) -> str:
    """Return what ends a generated module, so that its moved names are still found there."""
    if module not in MOVED:
        return ""
    moved = "\n".join(f'"{name}": "{home}",' for name, home in MOVED[module].items())
    return f"\n\n\n{render(_FORWARD, moved=moved)}"
