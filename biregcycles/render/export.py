"""Save spectra for other programs, as HDF5, npz or CSV."""

import io
import os
from collections.abc import Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from biregcycles.errors import InputError
from biregcycles.runtime.atomic import PathLike, write_bytes

if TYPE_CHECKING:
    from biregcycles.spectra.spectrum import Spectrum

FORMAT_VERSION = 1


def export_format(path: PathLike) -> str:
    suffix = PurePath(path).suffix[1:].lower()
    if suffix not in ("h5", "hdf5", "npz", "csv"):
        raise InputError(f"{os.fspath(path)}: the name must end in .h5, .hdf5, .npz or .csv")
    return suffix


def save_spectra(spectra: Mapping[str, "Spectrum"], path: PathLike) -> None:
    """HDF5 and npz get the arrays NAME_values and NAME_multiplicities. CSV gets one row for each eigenvalue."""
    format, image = export_format(path), io.BytesIO()
    arrays: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for name, spectrum in spectra.items():
        arrays |= {f"{name}_values": spectrum.values, f"{name}_multiplicities": spectrum.multiplicities}
    if format == "csv":
        image.write(b"matrix,real,imag,multiplicity\n")
        for name, spectrum in spectra.items():
            for value, times in zip(spectrum.values.tolist(), spectrum.multiplicities.tolist(), strict=True):
                image.write(f"{name},{value.real!r},{value.imag!r},{times}\n".encode())
    elif format == "npz":
        np.savez(image, **arrays)
    else:
        import h5py

        with h5py.File(image, "w") as file:
            file.update(arrays)
    write_bytes(path, image.getvalue())
