"""The one file format of every fitted model: an `.npz` of plain arrays with a JSON header."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exogait_common.arrays import Array, Columns
from exogait_common.errors import InputError

MAX_MODEL_BYTES = 256 * 2**20


class ModelFile(NamedTuple):
    """`header` holds `kind`, `version` and `provenance`, and whatever its kind adds."""

    header: dict[str, Any]
    arrays: Columns


def save_model(
    path: Path,
    kind: str,
    version: int,
    arrays: Mapping[str, Array],
    *,
    provenance: Mapping[str, Any],
    compressed: bool = True,
    **details: Any,
) -> None:
    """Write a model. `provenance` names its data, their credit, and the command that made it."""
    header = {'kind': kind, 'version': version, 'provenance': provenance, **details}
    members: dict[str, Any] = {'header': np.array(json.dumps(header)), **arrays}
    with path.open('wb') as file:
        (np.savez_compressed if compressed else np.savez)(file, **members)


def load_model(path: Path, kind: str, version: int) -> ModelFile:
    """Read a model of this kind, up to this version, without unpickling anything."""
    try:
        arrays = _read_arrays(path)
        header = json.loads(str(arrays.pop('header')))
        found_kind, found_version = header['kind'], int(header['version'])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f'cannot read the model {path}: {error.strerror or error}') from error
    except _DAMAGE as error:
        raise InputError(f'{path} is not an exogait model file, or is damaged') from error
    if found_kind != kind:
        raise InputError(f'{path} holds a model of kind {found_kind!r}, not {kind!r}')
    if found_version > version:
        raise InputError(f'{path} has format version {found_version}; upgrade exogait to read it')
    for name, values in arrays.items():
        if values.dtype.kind == 'f' and not np.isfinite(values).all():
            raise InputError(f'{path} is damaged: {name} holds values that are not finite')
    return ModelFile(header, arrays)


def read_provenance(path: Path) -> dict[str, Any]:
    """Return what one of our own models, of any kind, says of its making."""
    return json.loads(str(_read_arrays(path)['header']))['provenance']


_DAMAGE = (
    EOFError,
    KeyError,
    MemoryError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


def _read_arrays(path: Path) -> Columns:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
            raise InputError(f'{path} unpacks to more than {MAX_MODEL_BYTES >> 20} MiB')
        # Each member is read whole first, so that its checksum is tested before it is parsed.
        return {
            name.removesuffix('.npy'): np.lib.format.read_array(
                io.BytesIO(archive.read(name)), allow_pickle=False
            )
            for name in archive.namelist()
        }
