"""The responses by name."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from indm2.inputs.names import lookup
from indm2.inputs.settings import Kind
from indm2.responses.predict import Predict
from indm2.responses.response import Response
from indm2.responses.restart import Restart, RestartSettings

ResponseKind: TypeAlias = Kind[Response[Any]]
ResponseChoice: TypeAlias = str | Mapping[str, Any] | ResponseKind

_KINDS: tuple[ResponseKind, ...] = (
    Kind(
        "carry",
        "Restart, carrying the front",
        "Replace half of the population at random, and give the archived front a second chance.",
        Restart,
        RestartSettings(),
    ),
    Kind(
        "paper",
        "The paper's restart",
        "Replace half of the population at random, and clear the archives.",
        Restart,
        RestartSettings(archives="clear"),
    ),
    Kind(
        "keep",
        "Keep everything",
        "Replace nothing; evaluate again only what the change made stale.",
        Restart,
        RestartSettings(fraction=0.0),
    ),
    Kind(
        "predict",
        "Predict from memory",
        "Remember past fronts with their parameters, and start from where they point.",
        Predict,
    ),
)
RESPONSES: Mapping[str, ResponseKind] = {kind.name: kind for kind in _KINDS}


def choose_response(choice: ResponseChoice, argument: str) -> ResponseKind:
    """The response for a name, or for settings with an optional name (`carry` by default)."""
    if isinstance(choice, Kind):
        return choice
    if not isinstance(choice, Mapping):
        return lookup(RESPONSES, choice, argument)
    options = dict(choice)
    return lookup(RESPONSES, options.pop("name", "carry"), argument).adjusted(options, argument)
