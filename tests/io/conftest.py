import numpy as np
import pytest

import symsph as ss
from symsph.io._netcdf import need_netcdf

netCDF4 = need_netcdf()


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def run(content, **options):
        (path := tmp_path / "winds.dat").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return ss.read_observations(path, **options)

    return run


@pytest.fixture
def write(tmp_path):
    """Variables as (dimensions, stored values, attributes), with nothing encoded or added.

    A name with slashes puts its variable in a group. Dimensions belong to the root.
    """

    def run(form="NETCDF4", attrs=None, **variables):
        with netCDF4.Dataset(path := tmp_path / "w.nc", "w", format=form) as file:
            file.setncatts(attrs or {})
            for name, (dims, values, *said) in variables.items():
                values, said = np.asarray(values), dict(*said)
                for dim, size in zip(dims.split(), values.shape, strict=True):
                    if dim not in file.dimensions:
                        file.createDimension(dim, None if dim == "record" else size)
                fill = said.pop("_FillValue", None)
                own = file.createVariable(name, values.dtype, dims.split(), fill_value=fill)
                own.setncatts(said)
                own.set_auto_maskandscale(False)
                own[...] = values
        return path

    return run
