"""Every point's schedule in one small file. This layout is format 1, which every later version must read.

The file is a NumPy archive. For each of a schedule's four arrays it holds, under the array's name:

- `<name>`: the arrays of all points end to end, an array that several points share only once. One that is as long
  as the array before it is stored as its bitwise XOR with that one: neighbours differ little, and zeros compress.
- `<name>_sizes`: the length of each stored array.
- `<name>_of`: for each point, which stored array is its own.

Where any schedule has its own `load` and `unload`, they are stored likewise, and are empty for the others.
`free_batching` has a flag a point, and `record` is the `result.json` that the schedules belong to, as UTF-8.
"""

import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.atomic import atomic_path
from tsched.model import Schedule
from tsched.model.arrays import frozen

_ARRAYS = ("batch_of", "machine", "start", "length")
_HANDLING = ("load", "unload")
_NONE = np.zeros(0, dtype=np.int64)


def write_store(schedules: Sequence[Schedule], record: str, path: Path) -> None:
    with atomic_path(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        _add(archive, "record", np.frombuffer(record.encode("utf-8", "backslashreplace"), dtype=np.uint8))
        _add(archive, "free_batching", np.array([schedule.free_batching for schedule in schedules], dtype=bool))
        for name in _ARRAYS + _HANDLING * any(schedule.load is not None for schedule in schedules):
            arrays = [_NONE if (array := getattr(schedule, name)) is None else array for schedule in schedules]
            distinct = {id(array): array for array in arrays}
            places = {key: place for place, key in enumerate(distinct)}
            _add(archive, name, _pack(list(distinct.values())))
            _add(archive, f"{name}_sizes", np.array([len(array) for array in distinct.values()]))
            _add(archive, f"{name}_of", np.array([places[id(array)] for array in arrays]))


def read_store(path: Path) -> tuple[list[Schedule], str]:
    """Return the schedules, unchecked, and the record that they belong to."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        columns = [_unpack(archive, name) for name in _ARRAYS]
        rows = zip(*columns, archive["free_batching"].tolist(), strict=True)
        schedules = [Schedule(*row) for row in rows]
        if "load" in archive:
            for schedule, load, unload in zip(schedules, *(_unpack(archive, name) for name in _HANDLING), strict=True):
                if len(load):
                    schedule.load, schedule.unload = load, unload
        return schedules, archive["record"].tobytes().decode("utf-8")


def _add(archive: zipfile.ZipFile, name: str, array: NDArray[Any]) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.save(member, array, allow_pickle=False)


def _pack(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    whole = all(array.dtype.kind in "iu" for array in arrays if array.size)
    # The checker has seen to it that no number is below SKIPPED.
    most, is_signed = max(int(array.max(initial=0)) for array in arrays), any((array < 0).any() for array in arrays)
    dtype = np.min_scalar_type(-most - 1 if is_signed else most) if whole else np.dtype(np.float64)
    packed = np.concatenate(arrays, dtype=dtype, casting="unsafe")
    for later, earlier in reversed(_neighbours(packed, [len(array) for array in arrays])):
        later ^= earlier
    return packed


def _unpack(archive: Mapping[str, NDArray[Any]], name: str) -> list[NDArray[Any]]:
    packed, sizes = archive[name], archive[f"{name}_sizes"].tolist()
    for later, earlier in _neighbours(packed, sizes):
        later ^= earlier
    dtype = np.float64 if packed.dtype.kind == "f" else np.int32 if name in ("batch_of", "machine") else np.int64
    arrays = [frozen(part, dtype) for part in np.split(packed, np.cumsum(sizes)[:-1])]
    return [arrays[place] for place in archive[f"{name}_of"].tolist()]


def _neighbours(packed: NDArray[Any], sizes: list[int]) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """Return views of the bits of each array and of the one before it, where they are equally long."""
    parts = np.split(packed.view(f"u{packed.itemsize}"), np.cumsum(sizes)[:-1])
    return [(later, earlier) for later, earlier in zip(parts[1:], parts, strict=False) if len(later) == len(earlier)]
