"""Spark's maker of Python workers, with the installed PySpark in place of Spark's zipped copy.

That copy has no bytecode, so compiling it would add a second to the first task of each worker.
"""

import re
import runpy
import sys

_ARCHIVE = re.compile(r".*[/\\](pyspark\.zip|py4j-[\d.]+-src\.zip|spark-core_[\w.-]+\.jar)")

if __name__ == "__main__":
    for archive in [entry for entry in sys.path if _ARCHIVE.fullmatch(entry)]:
        sys.path.remove(archive)
        sys.path_importer_cache.pop(archive, None)
    runpy.run_module("pyspark.daemon", run_name="__main__", alter_sys=True)
