"""Pickling a user's code for executors, which have InDM2 installed but not the user's files."""

import functools
import sys
import sysconfig
import threading
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

_OURS = {"indm2", "indm2_cli", "indm2_service", "indm2_streaming", "__main__"}
_INSTALLED = ("site-packages", "dist-packages")
_lock = threading.Lock()


def serialize(value: object) -> bytes:
    """Functions from modules that are not installed travel whole, and not by name alone."""
    with _lock:  # cloudpickle keeps one registry for the process
        registered = cloudpickle.list_registry_pickle_by_value()
        user_modules = [
            module
            for name, module in list(sys.modules.items())
            if "." not in name and name not in _OURS | registered and _is_user_module(name, module)
        ]
        for module in user_modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(value))
        except Exception:
            # Such a module holds a lock or a connection, say: executors have to import it.
            pass
        finally:
            for module in user_modules:
                cloudpickle.unregister_pickle_by_value(module)
        return bytes(cloudpickle.dumps(value))


@functools.lru_cache(maxsize=8)
def deserialize(pickled: bytes) -> Any:
    return cloudpickle.loads(pickled)


def _is_user_module(name: str, module: object) -> bool:
    if not isinstance(module, ModuleType) or vars(module).get("__name__") != name:
        return False
    place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return isinstance(place, str) and not _is_installed(place)


@functools.cache
def _is_installed(place: str) -> bool:
    path = Path(place)
    return any(part in _INSTALLED or part.endswith(".zip") for part in path.parts) or (
        path.is_relative_to(sysconfig.get_path("stdlib"))
    )
