"""The file that `Optimizer.save` writes: a NumPy archive with a JSON header, and no pickle."""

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

from indm2.catalogue.problems import rebuild
from indm2.errors import InputError
from indm2.problems.problem import Problem
from indm2.search.population import Population

File: TypeAlias = str | os.PathLike[str] | IO[bytes]
_Pools: TypeAlias = dict[str, list[NDArray[Any]]]

VERSION = 1


def write(file: File, problem: Problem, settings: dict[str, Any], state: dict[str, Any]) -> None:
    # Arrays are joined into one entry per type, since each entry of the archive costs time.
    pools: _Pools = {}
    header = {
        "version": VERSION,
        "recipe": None if problem.recipe is None else dict(problem.recipe),
        "outline": _outline(problem),
        "settings": settings,
        "state": _encode(state, pools, {}),
    }
    entries: dict[str, Any] = {dtype: np.concatenate(parts) for dtype, parts in pools.items()}
    entries["header"] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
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


def read(file: File, problem: Problem | None) -> tuple[Problem, dict[str, Any], dict[str, Any]]:
    """The problem, the optimizer's settings and its state."""
    if isinstance(file, str | os.PathLike):
        with Path(file).open("rb") as stream:
            return read(stream, problem)
    _check_stream(file, "read")
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            entries = dict(archive)
        header = json.loads(entries["header"].tobytes())
        version = header["version"]
    except (KeyError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError("file", f"is not a saved optimizer, or is damaged: {error}") from None
    if version > VERSION:
        raise InputError("file", f"has format {version}; this release reads up to {VERSION}")
    if problem is None:
        if header["recipe"] is None:
            raise InputError("problem", "was written in Python, so pass it again to load()")
        problem = rebuild(header["recipe"])
    saved, offered = ((recipe or {}).get("name") for recipe in (header["recipe"], problem.recipe))
    if saved and offered and saved != offered:
        raise InputError("problem", f"is {offered}, but {saved} was saved")
    for aspect, given in _outline(problem).items():
        if given != header["outline"][aspect]:
            raise InputError("problem", f"differs from the saved one in its {aspect}")
    return problem, header["settings"], _decode(header["state"], entries)


def _check_stream(file: object, method: str) -> None:
    if not hasattr(file, method) or isinstance(file, io.TextIOBase):
        raise InputError("file", f"must be a path or a binary file, got {type(file).__name__}")


def _outline(problem: Problem) -> dict[str, Any]:
    return {
        "bounds": [problem.lower.tolist(), problem.upper.tolist()],
        "objectives": list(problem.objective_names),
        "directions": list(problem.maximize),
        "integers": list(problem.integers),
        "parameters": list(problem.parameters),
    }


def _encode(value: Any, pools: _Pools, filled: dict[str, int]) -> Any:
    if isinstance(value, np.ndarray):
        dtype = value.dtype.name
        start = filled.get(dtype, 0)
        filled[dtype] = start + value.size
        pools.setdefault(dtype, []).append(value.ravel())
        return {"array": [dtype, start, value.shape]}
    if isinstance(value, Population):
        columns = {field.name: getattr(value, field.name) for field in fields(value)}
        return {"population": _encode(columns, pools, filled)}
    if isinstance(value, dict):
        return {"mapping": {key: _encode(entry, pools, filled) for key, entry in value.items()}}
    if isinstance(value, tuple):
        return [_encode(entry, pools, filled) for entry in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, entries: dict[str, NDArray[Any]]) -> Any:
    match value:
        case {"array": [dtype, start, shape]}:
            return entries[dtype][start : start + int(np.prod(shape))].reshape(shape).copy()
        case {"population": columns}:
            return Population(**_decode(columns, entries))
        case {"mapping": mapping}:
            return {key: _decode(entry, entries) for key, entry in mapping.items()}
        case list():
            return tuple(_decode(entry, entries) for entry in value)
    return value
