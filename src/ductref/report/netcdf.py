"""Datasets that can be saved as NetCDF, whose attributes are only numbers and text."""

import json
from typing import Any

import numpy as np
import xarray as xr

_PLAIN = (str, int, float, np.number, np.ndarray)


class Writable(xr.Dataset):
    """A Dataset whose `to_netcdf` writes nested attributes as JSON, and a joint index as its columns."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:  # type: ignore[override]
        joint = [name for name in self.dims if name in self.indexes and self.indexes[name].nlevels > 1]
        flat = self.reset_index(joint).copy()
        flat.attrs = {name: _attribute(value) for name, value in self.attrs.items()}
        for variable in flat.variables.values():
            variable.attrs = {name: _attribute(value) for name, value in variable.attrs.items()}
            variable.encoding = {k: v for k, v in variable.encoding.items() if k in ("dtype", "_FillValue")}
        return xr.Dataset.to_netcdf(flat, *arguments, **options)


def writable(data: xr.Dataset) -> xr.Dataset:
    return Writable(data.data_vars, data.coords, data.attrs)


def _attribute(value: Any) -> Any:
    return value if isinstance(value, _PLAIN) and not isinstance(value, bool) else json.dumps(value)
