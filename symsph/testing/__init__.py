"""Hypothesis strategies for spaces, points and kernels, and a search for a kernel's faults."""

from ._kernels import kernels
from ._points import points, spaces
from ._properties import check_kernel

__all__ = ["check_kernel", "kernels", "points", "spaces"]
