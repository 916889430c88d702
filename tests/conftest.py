import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import symsph as ss
from symsph.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,  # the first example may compile
    max_examples=int(os.environ.get("SYMSPH_EXAMPLES", "60")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which fill the cores


@pytest.fixture(scope="session")
def data():
    """The folder of real data sets, which the project does not hold."""
    if not os.environ.get("SYMSPH_DATA"):
        pytest.skip("SYMSPH_DATA does not name a folder of real data")
    return Path(os.environ["SYMSPH_DATA"])


@pytest.fixture(scope="session")
def quikscat(data):
    """The points and residual winds of Fan et al."""
    winds = np.load(data / "quikscat_residuals.npz")
    return ss.lonlat(lon=winds["lon"], lat=winds["lat"]), np.stack([winds["u"], winds["v"]], -1)


@pytest.fixture
def symsph(monkeypatch, capsys):
    """Run the command in this process."""

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["symsph", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
