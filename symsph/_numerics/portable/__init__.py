"""The algorithms behind the public evaluators, for any library of the array API."""
