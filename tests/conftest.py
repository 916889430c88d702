import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,  # the first example may compile
    max_examples=int(os.environ.get("SYMSPH_EXAMPLES", "60")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real data sets, which the project does not hold."""
    if not os.environ.get("SYMSPH_DATA"):
        pytest.skip("SYMSPH_DATA does not name a folder of real data")
    return Path(os.environ["SYMSPH_DATA"])
