"""`python -m symsph`."""

from .cli import main

main()
