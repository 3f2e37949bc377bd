"""The built-in problems that are written in Python: benchmark suites, and power dispatch."""
