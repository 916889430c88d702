"""The ways to factorise the covariance matrix of some data.

A new solver implements `Solver` and `Factor` of `_interface.py`, and is named in `_choice.py`.
"""
