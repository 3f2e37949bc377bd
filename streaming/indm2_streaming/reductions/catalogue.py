"""Which reduction the settings ask for."""

from indm2_streaming.reductions.latest import Latest
from indm2_streaming.reductions.reduction import Reduction
from indm2_streaming.reductions.sql import Sql
from indm2_streaming.reductions.window import Window
from indm2_streaming.settings.stream import StreamSettings


def choose_reduction(settings: StreamSettings) -> type[Reduction]:
    if settings.sql is not None:
        return Sql
    return Latest if settings.window is None else Window
