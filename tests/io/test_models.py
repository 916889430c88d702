import json
from pathlib import Path

import numpy as np
import pytest

import symsph as ss

from ..kernels.test_euclidean import HELICAL
from ..kernels.test_spacetime import PAIR, TEMPORAL
from ..support import MATERN, S2, close

HERE = Path(__file__).parent
MODELS = [
    ss.GaussianProcess(MATERN, (0.1, 1 / 3), "vecchia", neighbours=7),
    ss.GaussianProcess(ss.BivariateMatern(nu1=np.pi)),
    ss.FullTangentMatern(),
    MATERN + 0.1 * ss.TangentSeries(S2, [0, 1 / 7], [0, 2], [0, 0.1]),
    ss.ZonalSeries(ss.ComplexProjective(2), [np.eye(2) / 3]),
    ss.SpectralHeat(ss.QuaternionProjective(1)),
    PAIR,
    *TEMPORAL,
    HELICAL.with_curl(),
    ss.HelicalField(plus=ss.euclidean.VonKarman()),
    ss.FormulaKernel([["exp(-type*r)", "0"], ["0", "z"]], "S3", {"type": 0.1}),
]


@pytest.mark.parametrize("model", MODELS)
def test_a_round_trip_is_exact(model, tmp_path):
    ss.save(model, tmp_path / "m.json")
    assert ss.load(tmp_path / "m.json") == model


def test_files_of_version_1_open(symsph, tmp_path):
    fitted = ss.load(HERE / "version_1" / "model.json")
    stored, data = (
        json.loads((HERE / "version_1" / "model.json").read_text()),
        ss.read_observations(HERE / "version_1" / "winds.csv"),
    )
    close(
        fitted.log_likelihood(data.x, data.values, covariates=np.ones(30)),
        stored["fit"]["log_likelihood"],
        1e-9,
    )
    assert symsph("predict", HERE / "version_1" / "model.json", "--grid", 30).status == 0
    for model, content in zip(
        MODELS, json.loads((HERE / "version_1" / "every_type.json").read_text()), strict=True
    ):
        (tmp_path / "m.json").write_text(json.dumps(content))
        assert ss.load(tmp_path / "m.json") == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "upgrade symsph"),
        ("symsph-model", "other", "lacks"),
        ("TangentMatern", "os.system", "not known"),
        ('"nu1": 1.6', '"nu1": 0.5', "nu1 = 0.5"),
        ('"nu1"', '"nu3"', "lacks 'nu1'"),
        ('"nu1"', '"nu2"', "twice"),
        ("}\n}", "", "not a model"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    ss.save(MATERN, path := tmp_path / "m.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        ss.load(path)


def test_a_function_cannot_be_saved_and_the_old_file_stays(tmp_path):
    (path := tmp_path / "m.json").write_text("kept")
    with pytest.raises(ValueError, match="Python function"):
        ss.save(ss.SpaceTimeSeries(S2, lambda t: [t == 0] * np.ones(1)), path)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["kept"]
