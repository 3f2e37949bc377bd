"""Nested values in a NumPy archive with a JSON header, and no pickle."""

import io
import json
import os
import secrets
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from indm2.errors import InputError
from indm2.search.population import Population

File: TypeAlias = str | os.PathLike[str] | IO[bytes]


def write(file: File, header: dict[str, Any], state: dict[str, Any]) -> None:
    """`header` is JSON. `state` may also hold arrays and populations; its lists become tuples."""
    encoder = _Encoder()
    text = json.dumps(header | {"state": encoder.encode(state)})
    entries: dict[str, Any] = {name: np.concatenate(parts) for name, parts in encoder.pools.items()}
    entries["header"] = np.frombuffer(text.encode(), dtype=np.uint8)
    if not isinstance(file, str | os.PathLike):
        _check_stream(file, "write")
        np.savez(file, **entries)
        return
    # An interrupted save must not destroy the one before it.
    draft = Path(f"{os.fspath(file)}.{secrets.token_hex(4)}.partial")
    try:
        with draft.open("wb") as stream:
            np.savez(stream, **entries)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def read(file: File, newest: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and the state, if the header's version is at most `newest`."""
    if isinstance(file, str | os.PathLike):
        with Path(file).open("rb") as stream:
            return read(stream, newest)
    _check_stream(file, "read")
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            entries = dict(archive)
        header = json.loads(entries["header"].tobytes())
        version = header["version"]
        state = _decode(header.pop("state"), entries) if version <= newest else None
    except (KeyError, TypeError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError("file", f"is not a saved optimizer, or is damaged: {error}") from None
    if state is None:
        raise InputError("file", f"has format {version}; this release reads up to {newest}")
    return header, state


def _check_stream(file: object, method: str) -> None:
    if not hasattr(file, method) or isinstance(file, io.TextIOBase):
        raise InputError("file", f"must be a path or a binary file, got {type(file).__name__}")


class _Encoder:
    """Arrays are joined into one entry per type, since each entry of the archive costs time."""

    def __init__(self) -> None:
        self.pools: dict[str, list[NDArray[Any]]] = {}
        self._filled: dict[str, int] = {}
        self._places: dict[int, tuple[NDArray[Any], int]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if value.dtype.kind == "U":
                return {"labels": [value.ravel().tolist(), value.shape]}
            return {"array": [value.dtype.name, self._place(value), value.shape]}
        if isinstance(value, Population):
            columns = {field.name: getattr(value, field.name) for field in fields(value)}
            return {"population": self.encode(columns)}
        if isinstance(value, dict):
            return {"mapping": {key: self.encode(entry) for key, entry in value.items()}}
        if isinstance(value, tuple | list):
            return [self.encode(entry) for entry in value]
        return value.item() if isinstance(value, np.generic) else value

    def _place(self, array: NDArray[Any]) -> int:
        """Where it starts in its pool. An array that is held twice is stored once."""
        if id(array) not in self._places:
            dtype = array.dtype.name
            start = self._filled.get(dtype, 0)
            self._filled[dtype] = start + array.size
            self.pools.setdefault(dtype, []).append(array.ravel())
            self._places[id(array)] = array, start
        return self._places[id(array)][1]


def _decode(value: Any, entries: dict[str, NDArray[Any]]) -> Any:
    match value:
        case {"array": [dtype, start, shape]}:
            return entries[dtype][start : start + int(np.prod(shape))].reshape(shape).copy()
        case {"labels": [labels, shape]}:
            return np.array(labels, dtype=np.str_).reshape(shape)
        case {"population": columns}:
            return Population(**_decode(columns, entries))
        case {"mapping": mapping}:
            return {key: _decode(entry, entries) for key, entry in mapping.items()}
        case list():
            return tuple(_decode(entry, entries) for entry in value)
    return value
