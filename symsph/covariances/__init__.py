"""The numerical side of kernels. All of it is internal; `_interface.py` is the way in."""
