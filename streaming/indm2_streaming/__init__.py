"""Everything that imports Spark: sources, the sink and the evaluator."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from indm2_streaming.errors import SparkError
    from indm2_streaming.job.sink import sink
    from indm2_streaming.spark.cluster import SparkEvaluator, spark_map

__all__ = ["SparkError", "SparkEvaluator", "sink", "spark_map"]

_HOMES = {
    "SparkError": "errors",
    "SparkEvaluator": "spark.cluster",
    "sink": "job.sink",
    "spark_map": "spark.cluster",
}


def __getattr__(name: str) -> Any:
    # Imported on use, so that looking for Java does not load Spark.
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
