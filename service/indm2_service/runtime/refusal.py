"""The exception for a request that the service refuses."""


class Refusal(Exception):
    """A request that cannot be met, with the HTTP status that tells why."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
