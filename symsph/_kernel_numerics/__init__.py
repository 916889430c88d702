"""The numerical side of kernels. All of it is internal; start reading at `_interface.py`."""
