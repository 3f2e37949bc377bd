"""The InDM2 application: its server and its client."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from indm2_service.client import Client, ServiceError

__all__ = ["Client", "ServiceError"]


def __getattr__(name: str) -> Any:
    # Imported on use, so that the command line starts without an HTTP stack.
    if name in __all__:
        from indm2_service import client

        return getattr(client, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
