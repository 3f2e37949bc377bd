"""Outside programs that some tests need. A missing one skips the test, but fails it in CI."""

import os

import pytest


def require(found, what):
    if found:
        return found
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def require_java():
    from indm2_streaming.spark.java import missing_java

    reason = missing_java()
    require(reason is None, f"Java 17 or later: {reason}")


def chromium_path():
    from benchmarks.console import find_chromium

    return require(find_chromium(), "Chromium on PATH, or its path in CHROMIUM")
