"""Compiled kernels on disk, keyed by a hash of all kernel sources.

Numba's own cache goes by the date of one source file. It misses an upgrade that keeps dates, and a
change in a kernel that is called from another file. It also fails without a writable folder, and on
a damaged file. Here anything that cannot be read is compiled again.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

_SOURCES = Path(__file__).parent
_BESIDE_SOURCES = _SOURCES / "__pycache__" / "compiled"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """The cache of one Numba dispatcher: a file for each signature, with a checksum."""

    cache_path = None  # Numba's statistics ask for it

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # Numba's own cache loads its whole compiler here: 0.3 s
        name = self._file_name(signature, context.codegen())
        for root in _roots():
            with contextlib.suppress(OSError):
                content = (root / _version() / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        payload = serialize.dumps(compiled._reduce())
        name = self._file_name(signature, compiled.codegen)
        for root in _roots():
            with contextlib.suppress(OSError):
                _write(root / _version() / name, hashlib.sha256(payload).digest() + payload)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        source = Path(inspect.getfile(self._function))
        key = f"{self._function.__module__}{signature}{codegen.magic_tuple()}".encode()
        key += source.read_bytes()
        return f"{source.stem}.{self._function.__name__}.{hashlib.sha256(key).hexdigest()[:16]}.nbc"


@cache
def _announce() -> None:
    """Once in a process, where a person waits: in a notebook or at a terminal."""
    if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
        print(
            "InDM2 is compiling its kernels. Only the first run takes this time.", file=sys.stderr
        )


@cache
def _version() -> str:
    digest = hashlib.sha256(f"{sys.version}{numba.__version__}{np.__version__}".encode())
    for source in sorted(_SOURCES.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _roots() -> Iterator[Path]:
    """Where compiled kernels may lie, in order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _BESIDE_SOURCES
    import platformdirs

    with contextlib.suppress(RuntimeError):  # there is no home
        own = platformdirs.user_cache_path("indm2") / "kernels"
        if own.is_absolute():
            yield own
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            temporary = Path(tempfile.gettempdir(), f"indm2-kernels-{os.getuid()}")
            temporary.mkdir(mode=0o700, exist_ok=True)
            status = temporary.lstat()
            # The files are code, so a folder that another user could write to will not do.
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield temporary


def _write(file: Path, content: bytes) -> None:
    if file.parent.parent == _BESIDE_SOURCES:  # no other installation keeps kernels there
        for outdated in set(_BESIDE_SOURCES.glob("*")) - {file.parent}:
            shutil.rmtree(outdated, ignore_errors=True)
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_suffix(f".{secrets.token_hex(4)}.partial")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
