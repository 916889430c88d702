"""Finds the packages. Every other setting is in pyproject.toml.

`symsph.generated` is named here because its folder lies outside `symsph`, where a search that
pyproject.toml could describe would miss it in an sdist, or in a checkout without symbolic links.
"""

from setuptools import find_packages, setup

setup(packages=sorted({*find_packages(include=["symsph", "symsph.*"]), "symsph.generated"}))
