"""A problem's inputs from users' tables: changes of its parameters, and known solutions."""

from indm2.feeds.changes import axes_of, read_changes
from indm2.feeds.solutions import read_solutions

__all__ = ["axes_of", "read_changes", "read_solutions"]
