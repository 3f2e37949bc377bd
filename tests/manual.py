"""The manual's pages as a reader follows them.

A block after "Save this as `NAME`:" is a file. Other `python` and `sh` blocks are run, in order. A
`text` block after one of those holds lines that it prints. A `console` block is only shown.
"""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])

_BLOCK = re.compile(r"(?:Save\s+this\s+as\s+`([^`]+)`:\s+)?```(\w+)\n(.*?)```", re.DOTALL)
_NUMBER = re.compile(r"(-?\d[\d,]*\d(?:\.\d+)?|-?\d(?:\.\d+)?)")


class Block(NamedTuple):
    file: str
    language: str
    text: str


def blocks(text):
    return [Block(*parts) for parts in _BLOCK.findall(text)]


def _words_and_numbers(line):
    parts = _NUMBER.split(" ".join(line.split()))
    return parts[::2], [float(number.replace(",", "")) for number in parts[1::2]]


def assert_printed(shown, printed):
    """Each line is among those printed. Numbers may differ by 1 %, as on another processor."""
    lines = [_words_and_numbers(line) for line in printed.splitlines()]
    for line in shown.splitlines():
        words, numbers = _words_and_numbers(line)
        assert (words, pytest.approx(numbers, rel=0.01)) in lines, f"{line!r} not in:\n{printed}"
